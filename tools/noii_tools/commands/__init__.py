"""One module for each subcommand. Each imports its heavy parts when it runs, so that help is instant."""

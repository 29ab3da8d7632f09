"""What `noii publish` and `noii run` share: their options, the config file and their output files."""

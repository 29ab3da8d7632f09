"""The `noii` command."""

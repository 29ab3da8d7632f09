"""The errors that a user can cause and mend."""


class NoiiError(Exception):
    """A failure whose message names its cause. The command prints it without a traceback."""


class InputError(NoiiError, ValueError):
    """A file, an event or a setting that cannot be read."""

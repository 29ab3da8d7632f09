"""The failure that a bridge waits out. Any other `NoiiError` ends it."""

from noii_codecs.errors import NoiiError

NO_LEADER = "the stream has no leader"


class Setback(NoiiError):
    """It may pass: an election, a lost connection, or another bridge that wrote first."""

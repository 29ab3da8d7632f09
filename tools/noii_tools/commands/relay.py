"""`noii relay`."""

EXAMPLE = "noii relay"


def relay() -> None:
    """Carry a publisher's sockets on to more subscribers."""
    raise NotImplementedError

"""`noii bridge`."""

EXAMPLE = "noii bridge"


def bridge() -> None:
    """Copy a feed into NATS JetStream."""
    raise NotImplementedError

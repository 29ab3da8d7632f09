"""The ways in which a feed can fail its subscriber."""

from noii_codecs.errors import NoiiError


class FeedError(NoiiError):
    """The subscriber cannot give every message of the session."""


class MessagesLost(FeedError):
    """The sequences from `first` to `last` were missed, and the publisher would not send them again."""

    def __init__(self, first: int, last: int) -> None:
        super().__init__(first, last)
        self.first, self.last = first, last

    def __str__(self) -> str:
        count = self.last - self.first + 1
        return (
            f"gap in the feed: sequences {self.first} to {self.last} ({count:,} lost) could not be recovered"
        )


class PublisherSilent(FeedError):
    """Not even a heartbeat came within the timeout, and the session had not ended."""


class SessionChanged(FeedError):
    """Another session took the address before this one had ended."""


class AccessRefused(FeedError):
    """The server does not allow the client's key, or the two ends disagree about keys."""

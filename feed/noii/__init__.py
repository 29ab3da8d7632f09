"""Nasdaq-style auction imbalance data: the engine, its publisher and its subscribers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from noii.engine import Engine as Engine
    from noii.net.errors import AccessRefused as AccessRefused
    from noii.net.errors import FeedError as FeedError
    from noii.net.errors import MessagesLost as MessagesLost
    from noii.net.errors import PublisherSilent as PublisherSilent
    from noii.net.errors import SessionChanged as SessionChanged
    from noii.net.orderclient import OrderClient as OrderClient
    from noii.net.subscriber import Subscriber as Subscriber
    from noii.reading import read as read
    from noii_codecs.errors import InputError as InputError
    from noii_codecs.errors import NoiiError as NoiiError
    from noii_codecs.files import CutShort as CutShort
    from noii_codecs.messages import Message as Message

# Each name is imported when first used, so that a subscriber never loads the engine.
_HOMES = {
    "AccessRefused": "noii.net.errors",
    "CutShort": "noii_codecs.files",
    "Engine": "noii.engine",
    "FeedError": "noii.net.errors",
    "InputError": "noii_codecs.errors",
    "Message": "noii_codecs.messages",
    "MessagesLost": "noii.net.errors",
    "NoiiError": "noii_codecs.errors",
    "OrderClient": "noii.net.orderclient",
    "PublisherSilent": "noii.net.errors",
    "SessionChanged": "noii.net.errors",
    "Subscriber": "noii.net.subscriber",
    "read": "noii.reading",
}

__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'noii' has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(_HOMES[name]), name)
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})

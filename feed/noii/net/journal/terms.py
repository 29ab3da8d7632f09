"""What a session's feed depends on: its input files by their content, and its rules by their values."""

import hashlib
import os
from dataclasses import asdict
from typing import Any

from noii.rules.day import Day
from noii_codecs.errors import InputError
from noii_codecs.files import name_of
from noii_codecs.units import format_clock

Terms = dict[str, Any]

_INPUTS = {"orders": "order file", "itch": "ITCH file"}


def terms_of(day: Day, orders: str | None, itch: str | None) -> Terms:
    sections = asdict(day.rulebook).items()
    return {
        "orders": _digest(orders),
        "itch": _digest(itch),
        "close": format_clock(day.close_ns),
        "crosses": "open,close" if day.opening else "close",
        **{f"{section}.{name}": value for section, values in sections for name, value in values.items()},
    }


def difference(kept: Terms, given: Terms) -> str | None:
    """The first way in which a run differs from its journal. A rule that either lacks is not compared."""
    for name, value in given.items():
        if (old := kept.get(name, value)) == value:
            continue
        if name not in _INPUTS:
            return f"it was written under other rules: {name} was {old!r:.40}, and is now {value!r}"
        how = "a different" if old and value else "an" if old else "no"
        return f"it was written with other inputs: that run had {how} {_INPUTS[name]}"
    return None


def _digest(path: str | None) -> str | None:
    if path is None:
        return None
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        raise InputError(f"a journal needs inputs that can be read again, and {name_of(path)} is not a file")
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None

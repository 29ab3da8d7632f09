"""Order events to a file that `OrderFile` reads back."""

import os
from collections.abc import Iterable
from functools import cache
from pathlib import PurePath

import numpy as np

from noii_codecs.events import ABSENT, Action, EventBatch, OrderType, Side
from noii_codecs.files import FilePath, open_output
from noii_codecs.orders.fields import FIELDS, FLAGS
from noii_codecs.records import Rows
from noii_codecs.symbols import NO_SYMBOL
from noii_codecs.text.columns import Column, Kind, id_column, word_column

_ALL_FLAGS = sum(FLAGS.values())


def write_events(path: FilePath, batches: Iterable[EventBatch]) -> None:
    """JSON Lines for `.jsonl`, `.ndjson` and `.json`, msgpack for `.msgpack` and `.mpk`, otherwise CSV.

    A further `.gz` zips the file. The same events always give the same bytes.
    """
    from noii_codecs.text.lines import as_csv, as_json_lines, as_msgpack

    suffix = PurePath(os.fspath(path).lower().removesuffix(".gz")).suffix
    with open_output(path) as file:
        if suffix in (".msgpack", ".mpk"):
            for events, text in batches:
                file.write(as_msgpack(_columns(events), text))
        elif suffix in (".jsonl", ".ndjson", ".json"):
            for events, text in batches:
                file.write(as_json_lines(_columns(events), text))
        else:
            file.write(f"{','.join(FIELDS)}\n".encode())
            for events, text in batches:
                file.write(as_csv(_columns(events), text))


def _columns(events: Rows) -> list[Column]:
    return [
        Column("time", Kind.TIME, events["time_ns"]),
        Column("symbol", Kind.SYMBOL, np.where(events["symbol"] == NO_SYMBOL, ABSENT, events["symbol"])),
        word_column("action", events["action"], Action),
        id_column(events),
        word_column("side", events["side"], Side),
        word_column("type", events["type"], OrderType),
        Column("shares", Kind.NUMBER, events["shares"]),
        Column("price", Kind.PRICE, events["price"]),
        Column("flags", Kind.WORD, events["flags"] & _ALL_FLAGS, _flag_words()),
        Column("display", Kind.NUMBER, events["display"]),
        Column("lower", Kind.PRICE, events["lower"]),
        Column("upper", Kind.PRICE, events["upper"]),
    ]


@cache
def _flag_words() -> tuple[str, ...]:
    """Every set of flags, by its bits."""
    return tuple(
        " ".join(word for word, bit in FLAGS.items() if bits & bit) for bits in range(_ALL_FLAGS + 1)
    )

"""Reports as users get them: JSON Lines in a file, and the same values as maps."""

from typing import Any

import numpy as np

from noii_codecs.events import ABSENT, Side
from noii_codecs.reports import Outcome, ReportBatch
from noii_codecs.text.columns import Column, Kind, as_maps, id_column, word_column
from noii_codecs.text.lines import as_json_lines


def to_json_lines(batch: ReportBatch) -> bytes:
    """An object a report, without the keys that do not apply. Prices are exact."""
    return as_json_lines(_columns(batch), batch.text)


def to_maps(batch: ReportBatch) -> list[dict[str, Any]]:
    """What a JSON reader makes of `to_json_lines`."""
    return as_maps(_columns(batch), batch.text)


def _columns(batch: ReportBatch) -> list[Column]:
    reports = batch.reports
    codes, sentences = zip(("", ""), *batch.reasons[1:], strict=True)  # reason 0 is none
    return [
        Column("time", Kind.TIME, reports["time_ns"]),
        word_column("event", reports["event"], Outcome),
        Column("symbol", Kind.SYMBOL, reports["symbol"]),
        id_column(reports),
        word_column("side", reports["side"], Side),
        Column("shares", Kind.NUMBER, np.where(reports["shares"], reports["shares"], ABSENT)),
        Column("price", Kind.PRICE, np.where(reports["price"], reports["price"], ABSENT)),
        Column("reason", Kind.WORD, reports["reason"], codes),
        Column("text", Kind.WORD, reports["reason"], sentences),
    ]

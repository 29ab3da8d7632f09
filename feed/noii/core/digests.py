"""What is read off the market's tables for people: newswire snapshots, and the summary of a run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from noii.book.market import REASONS, Market
from noii.book.records import Contingency
from noii_codecs.reports import Outcome, Wording
from noii_codecs.symbols import unpack_symbol
from noii_codecs.units import DOLLAR, format_time


def snapshots(market: Market, minimum_shares: int) -> list[dict[str, Any]]:
    """The Order Imbalance Snapshot of Rule 4754(a)(8). The indications must be settled."""
    listed = slice(1, market.symbol_count + 1)
    symbols, indications = market.array("symbols")[listed], market.array("indications")[listed]
    large = (np.abs(indications["imbalance"]) >= minimum_shares) & (
        symbols["contingency"] == Contingency.NONE
    )
    fields = indications[large][["imbalance", "near", "reference"]].tolist()
    return [
        {
            "type": "snapshot",
            "time": format_time(market.now_ns),
            "symbol": unpack_symbol(name),
            "imbalance": abs(imbalance),
            "side": "B" if imbalance > 0 else "S",
            "near": near / DOLLAR or None,
            "reference": reference / DOLLAR or None,
            "cross": "C",
        }
        for name, (imbalance, near, reference) in zip(symbols["name"][large].tolist(), fields, strict=True)
    ]


def summary(market: Market, reasons: Sequence[Wording]) -> list[str]:
    tally = market.array("tally").reshape(len(Outcome), REASONS)
    accepted, rejected = tally[Outcome.ACCEPTED], tally[Outcome.REJECTED]
    lines = [
        f"symbols: {market.symbol_count:,}; orders accepted: {accepted.sum():,}; rejected: {rejected.sum():,}"
    ]
    for reason in np.argsort(-rejected, kind="stable")[: np.count_nonzero(rejected)]:
        lines.append(f"{rejected[reason]:>9,} rejected, {reasons[reason].code}: {reasons[reason].text}")
    skipped = {
        "with an unknown order reference": market.unknown_references,
        "of an unknown type": market.unknown_types,
        "that were malformed or repeated a reference": market.malformed_messages,
    }
    return lines + [f"ITCH messages skipped {why}: {count:,}" for why, count in skipped.items() if count]

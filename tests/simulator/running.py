"""A simulated day run through the engine, and its likeness to a real close.

`python -m tests.simulator.running` prints the figures of the default close.
"""

from collections import Counter

import numpy as np

from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs.binaryfile import index_frames
from noii_codecs.decoding.arrays import to_numpy
from noii_codecs.messages import decode_block
from noii_codecs.reports import Outcome
from noii_codecs.symbols import unpack_symbol
from noii_tools.simulator.market import simulate


class Run:
    """The engine's output: the indicators that are not empty, the other messages, and counts of reports."""

    def __init__(self, day, batch):
        self.others, self.reported, self._indicators = [], Counter(), []
        symbols = [unpack_symbol(symbol) for symbol in np.unique(batch.events["symbol"]).tolist() if symbol]
        session = Session(day, self, symbols=symbols, reporting=True)
        session.submit(batch)
        session.finish()
        self.indicators = np.concatenate(self._indicators)
        self.crosses = [message for message in self.others if message.type == "cross"]

    def messages(self, frames, count):
        block = index_frames(frames)
        rows = to_numpy([block])
        self._indicators.append(rows[rows["side"] != "O"])
        self.others += decode_block(block._replace(starts=block.starts[block.data[block.starts] != ord("I")]))

    def reports(self, batch):
        kinds = batch.reports["event"].astype(int) * 256 + batch.reports["reason"]
        for kind, count in zip(*np.unique(kinds, return_counts=True), strict=True):
            self.reported[Outcome(kind // 256), batch.reasons[kind % 256].code] += int(count)

    def snapshots(self, snapshots):
        pass

    def reasons(self, outcome):
        return {code: count for (event, code), count in self.reported.items() if event == outcome}


def likeness(run):
    """Shares of the NOIIs of the symbols that have a cross, unless the name says otherwise."""
    rows = run.indicators[run.indicators["type"] == "noii"]
    reference, near, far = rows["reference"], rows["near"], rows["far"]
    sign = np.select([rows["side"] == "B", rows["side"] == "S"], [1, -1])
    ordered = (sign * (far - near) >= 0) & (sign * (near - reference) >= 0)
    shares = run.indicators["imbalance"]
    first, last = (run.indicators["time"] == run.indicators["time"][end] for end in (0, -1))
    return {
        "far, near and reference in order": ordered[(sign != 0) & ~np.isnan(far)].mean(),
        "one price where no imbalance": ((far == near) & (near == reference))[sign == 0].mean(),
        "no imbalance": (sign == 0).mean(),
        "no far price": np.isnan(far).mean(),
        "no near price": np.isnan(near).mean(),
        "furthest near price": np.nanmax(abs(near / reference - 1)),
        "furthest far price": np.nanmax(abs(far / reference - 1)),
        "reference on a half cent": ((reference >= 1) & (np.round(reference * 10_000) % 100 != 0)).mean(),
        "variation L": (rows["variation"] == "L").mean(),
        "symbols that cross nothing": np.mean([cross.shares == 0 for cross in run.crosses]),
        "last imbalance over first": shares[last].sum() / shares[first].sum(),
    }


if __name__ == "__main__":
    for fact, share in likeness(Run(plan_day(), simulate(plan_day()))).items():
        print(f"{share:8.2%}  {fact}")

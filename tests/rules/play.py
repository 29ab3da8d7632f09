"""Playing a small table of events through the engine, and reading back what came of it."""

import noii
from noii_codecs.events import Flag
from noii_codecs.units import format_time, parse_time

RULEBOOKS = ["2017", "2018", "2020", "2021"]
_ACTIONS = {"cancel", "modify", "prev_close", "trade", "pause", "halt", "resume", "contingency"}
_FLAGS = {flag.name.lower() for flag in Flag}


def event(line):
    """`15:00 b1 buy loc 100 10.00 reject`, `15:01 modify b1 shares=50` or `15:02 trade price=10`."""
    time, *words = line.split()
    fields = dict(word.split("=") for word in words if "=" in word)
    flags = [word for word in words if word in _FLAGS]
    words = [word for word in words if "=" not in word and word not in _FLAGS]
    names = ["action", "id"] if words[0] in _ACTIONS else ["id", "side", "type", "shares", "price"]
    return {"time": time, "symbol": "X", "flags": flags, **dict(zip(names, words, strict=False)), **fields}


def just_before(time):
    return format_time(parse_time(time) - 1)


class Played:
    def __init__(self, table, rules="2021", **day):
        engine = noii.Engine(rules, **day)
        events = [event(line) for line in table.strip().splitlines() if line.strip()]
        outputs = engine.submit(sorted(events, key=lambda row: parse_time(row["time"]))), engine.finish()
        self.messages = [message for output in outputs for message in output.messages]
        self.reports = [report for output in outputs for report in output.reports]
        self.snapshots = [snapshot for output in outputs for snapshot in output.snapshots]

    def told(self, outcome, *keys):
        """The chosen fields of the reports of one outcome; by default id, shares and price."""
        keys = keys or ("id", "shares", "price")
        return [
            tuple(report.get(key) for key in keys) for report in self.reports if report["event"] == outcome
        ]

    def sent(self, kind, *keys):
        found = [message for message in self.messages if message.type == kind]
        return [tuple(clock(m.time) if key == "time" else getattr(m, key) for key in keys) for m in found]

    def indicator(self, time="15:59:59"):
        (found,) = (m for m in self.messages if m.type in ("noii", "eoii") and m.time_ns == parse_time(time))
        return found

    @property
    def rejected(self):
        return dict(self.told("rejected", "id", "reason"))

    @property
    def fills(self):
        return dict(self.told("filled", "id", "shares"))

    @property
    def close(self):
        return self.told("close", "price", "reason")


def clock(time):
    return time.removesuffix(".000000000")


QUOTE = """
    09:00 bid buy limit 500 9.99
    09:00 ask sell limit 500 10.01
"""

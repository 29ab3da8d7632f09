"""The settings of a run: from flags, then from a config file, then the defaults."""

import datetime
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from noii.net.addresses import DEFAULT_ADDRESS, IPC, addresses_of
from noii.net.places import host_and_port
from noii.net.transports.plan import DEFAULT_MTU, DEFAULT_PACE_MBPS, DEFAULT_TTL, MAX_MTU, MIN_MTU
from noii.rules.day import Day, has_opening, plan_day
from noii.rules.loader import DEFAULT_RULES, rulebook_names
from noii.rules.settings import check_keys, read_toml
from noii_codecs.errors import InputError
from noii_codecs.units import parse_time, unexpected

MIN_SPEED = 0.001
MAX_LINGER_SECONDS = 86_400

_PATHS = {
    "orders",
    "itch",
    "reports",
    "record",
    "rules",
    "key",
    "allow",
    "operators",
    "journal",
    "soup_logins",
}


@dataclass(frozen=True)
class Settings:
    """Each is named as its key in a config file."""

    config: str | None = None
    orders: str | None = None
    sort: bool = False
    itch: str | None = None
    rules: str = DEFAULT_RULES
    rulebook: dict[str, Any] = field(default_factory=dict)  # laid over `rules`
    date: str | None = None
    close: str | None = None
    crosses: str = "close"
    reports: str | None = None
    record: str | None = None
    bind: str = DEFAULT_ADDRESS
    speed: float = 1.0
    start: str | None = None
    wait_for: int = 0
    linger: float = 2.0
    live: bool = False
    accept_orders: bool = False
    insecure: bool = False
    journal: str | None = None
    key: str | None = None
    allow: str | None = None
    operators: str | None = None
    metrics: str | None = None
    mold: str | None = None
    mold_requests: str | None = None
    mold_interface: str | None = None
    mold_pace: float = DEFAULT_PACE_MBPS
    mold_ttl: int = DEFAULT_TTL
    mold_mtu: int = DEFAULT_MTU
    soup: str | None = None
    soup_logins: str | None = None

    @property
    def inputs(self) -> list[str | None]:
        rules = None if self.rules in rulebook_names() else self.rules
        return [
            self.config,
            self.orders,
            self.itch,
            rules,
            self.key,
            self.allow,
            self.operators,
            self.soup_logins,
        ]

    def day(self) -> Day:
        return plan_day(self.rules, self.date, self.close, self.crosses, self.rulebook)


def read_config(path: str) -> dict[str, Any]:
    """Every value is checked, even one that a flag will replace. Paths count from the file's folder."""
    table = {key.replace("-", "_"): value for key, value in read_toml(path).items()}
    check_keys(table, READERS, path)
    values = {}
    for key, value in table.items():
        try:
            if isinstance(value, dict) and key != "rulebook":
                raise InputError(
                    f"expected a value, not a table; a rulebook's tables are named [rulebook.{key}]"
                )
            values[key] = READERS[key](value)
        except InputError as error:
            raise InputError(f"{path}: {key}: {error}") from None
    folder = Path(path).parent
    for key in values.keys() & _PATHS:
        if values[key] not in (rulebook_names() if key == "rules" else ["-"]):
            values[key] = str(folder / os.path.expanduser(values[key]))
    try:
        Settings(**values).day()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return values


def _text(expected: str, *other_types: type) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        if type(value) not in (str, *other_types) or not str(value).strip() or "\0" in str(value):
            raise unexpected(expected, _as_written(value))
        return str(value)

    return read


def _number(expected: str, lowest: float, highest: float) -> Callable[[Any], float]:
    def read(value: Any) -> float:
        try:
            if not isinstance(value, bool) and lowest <= (number := float(value)) <= highest:
                return number
        except (TypeError, ValueError, OverflowError):
            pass
        raise unexpected(expected, _as_written(value))

    return read


def _whole(lowest: int, highest: int) -> Callable[[Any], int]:
    def read(value: Any) -> int:
        if type(value) is not int or not lowest <= value <= highest:
            raise unexpected(f"a whole number from {lowest} to {highest}", _as_written(value))
        return value

    return read


def _speed(value: Any) -> float:
    read = _number(f"a number from {MIN_SPEED}, or 'max'", MIN_SPEED, math.inf)
    return math.inf if str(value).strip().lower() == "max" else read(value)


def _count(value: Any) -> int:
    if type(value) not in (int, str) or not str(value).isdecimal() or len(str(value)) > 9:
        raise unexpected("a whole number from 0", _as_written(value))
    return int(value)


def _time(value: Any) -> str:
    text = _text("a time such as 15:55:00", datetime.time)(value)
    parse_time(text)
    return text


def _crosses(value: Any) -> str:
    text = _text("'close' or 'open,close'")(value)
    has_opening(text)
    return text


def _address(value: Any) -> str:
    return addresses_of(_text(f"an address such as {DEFAULT_ADDRESS} or {IPC}PATH")(value)).feed


def _port(value: Any) -> str:
    place = _text("a port such as 9100, or HOST:PORT", int)(value)
    if "@" in place:  # not repeated, as it may hold a password
        raise InputError("expected a port or HOST:PORT, with no login; --soup-logins names a file of those")
    host_and_port(place)
    return place


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise unexpected("true or false", _as_written(value))
    return value


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise unexpected("tables such as [rulebook.close]; the key that names a rulebook is 'rules'", value)
    return value


def _as_written(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


_path = _text("a path in quotes")

READERS: dict[str, Callable[[Any], Any]] = {
    "orders": _path,
    "sort": _switch,
    "itch": _path,
    "rules": _text("a rulebook's name or a path", int),
    "rulebook": _table,
    "date": _text("a date such as 2024-11-29", datetime.date),
    "close": _time,
    "crosses": _crosses,
    "reports": _path,
    "record": _path,
    "bind": _address,
    "speed": _speed,
    "start": _time,
    "wait_for": _count,
    "linger": _number(f"seconds, from 0 to {MAX_LINGER_SECONDS}", 0, MAX_LINGER_SECONDS),
    "live": _switch,
    "accept_orders": _switch,
    "insecure": _switch,
    "journal": _path,
    "key": _path,
    "allow": _path,
    "operators": _path,
    "metrics": _port,
    "mold": _port,
    "mold_requests": _port,
    "mold_interface": _text("an interface's name or IPv4 address"),
    "mold_pace": _number("megabits a second, from 0.1 to 100000", 0.1, 100_000),
    "mold_ttl": _whole(0, 255),
    "mold_mtu": _whole(MIN_MTU, MAX_MTU),
    "soup": _port,
    "soup_logins": _path,
}

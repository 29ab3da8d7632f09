"""Loading a rulebook: following `extends`, reading each value, and holding it to the filings' limits."""

import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from noii.rules.rulebook import FULL_DAY_CLOSE_NS, OPEN_NS, Rulebook
from noii.rules.settings import check_keys, read_toml
from noii.rules.values import NEVER
from noii_codecs.errors import InputError
from noii_codecs.units import HOUR, MINUTE, format_clock

DEFAULT_RULES = "2021"

_BOOKS = Path(__file__).with_name("books")
_SECTIONS: dict[str, Any] = {section.name: section.type for section in fields(Rulebook)}
_AUXILIARY_NS = 15 * HOUR + 40 * MINUTE  # Rule 4754(b)(5): nothing may be moved earlier than this
_AUXILIARY_EMOC_NS = 15 * HOUR + 25 * MINUTE

Values = dict[str, dict[str, Any]]


def rulebook_names() -> list[str]:
    return sorted(path.stem for path in _BOOKS.glob("*.toml"))


def load_rulebook(rules: str | Path = DEFAULT_RULES, overrides: Mapping[str, Any] | None = None) -> Rulebook:
    """A built-in rulebook by name or a user's by path, with `overrides` laid over it like one more file."""
    values = _read_chain(_locate(rules, Path()), ())
    _lay_over(values, overrides or {}, "rulebook settings")
    rulebook = Rulebook(**{name: section(**values[name]) for name, section in _SECTIONS.items()})
    try:
        _check_limits(rulebook)
    except ValueError as error:
        raise InputError(f"{'rulebook settings' if overrides else rules}: {error}") from None
    return rulebook


def _locate(rules: object, folder: Path) -> Path:
    if str(rules) in rulebook_names():
        return _BOOKS / f"{rules}.toml"
    if not os.path.exists(path := folder / str(rules)):
        names = ", ".join(rulebook_names())
        raise InputError(f"no rulebook {str(rules)!r}: give one of {names}, or the path of a TOML file")
    return path


def _read_chain(path: Path, children: tuple[Path, ...]) -> Values:
    if path.resolve() in children:
        raise InputError(f"{path}: this rulebook extends itself")
    table = read_toml(path)
    parent = table.pop("extends", None if path.parent == _BOOKS else DEFAULT_RULES)
    values: Values = {name: {} for name in _SECTIONS}
    if parent is not None:
        values = _read_chain(_locate(parent, path.parent), (*children, path.resolve()))
    _lay_over(values, table, str(path))
    return values


def _keys(section: Any) -> dict[str, Any]:
    return {field.name.removesuffix("_ns"): field for field in fields(section)}


def _lay_over(values: Values, table: Mapping[str, Any], where: str) -> None:
    for name, settings in table.items():
        if name not in _SECTIONS and (
            homes := [home for home in _SECTIONS if name in _keys(_SECTIONS[home])]
        ):
            raise InputError(f"{where}: {name!r} belongs under [{'] or ['.join(homes)}]")
        check_keys([name], [*_SECTIONS, "extends"], where)
        if name not in _SECTIONS or not isinstance(settings, Mapping):
            raise InputError(f"{where}: expected a table such as [close], not {name} = {settings!r}")
        keys = _keys(_SECTIONS[name])
        check_keys(settings, keys, f"{where}, [{name}]")
        for key, value in settings.items():
            read = keys[key].type.__metadata__[1]
            try:
                values[name][keys[key].name] = read(value)
            except ValueError as expected:
                raise InputError(f"{where}: {name}.{key} is {value!r}; expected {expected}") from None


def _check_limits(rulebook: Rulebook) -> None:
    def within(section: str, key: str, earliest_ns: int, latest_ns: int, why: str = "") -> None:
        time_ns = getattr(getattr(rulebook, section), f"{key}_ns")
        if time_ns != NEVER and not earliest_ns <= time_ns <= latest_ns:
            span = f"{format_clock(earliest_ns)} to {format_clock(latest_ns)}"
            raise ValueError(f"{section}.{key} is {format_clock(time_ns)}; it must be from {span}{why}")

    auxiliary = " (the auxiliary procedures of Rule 4754(b)(5))"
    within("hours", "entry_from", 0, 9 * HOUR)
    within("hours", "entry_until", FULL_DAY_CLOSE_NS, 23 * HOUR)
    for name, earliest_ns, cross_ns, why in (
        ("close", _AUXILIARY_NS, FULL_DAY_CLOSE_NS, auxiliary),
        ("open", 9 * HOUR, OPEN_NS, ""),
    ):
        auction = getattr(rulebook, name)
        for key in "entry_until", "io_until", "cancel_until", "noii_from", "eoii_from":
            within(name, key, earliest_ns, cross_ns, why)
        within(name, "late_until", auction.entry_until_ns, cross_ns, " (not before entry_until)")
        within(name, "error_until", auction.cancel_until_ns, cross_ns, " (not before cancel_until)")
        within(name, "eoii_from", earliest_ns, auction.noii_from_ns, " (not after noii_from), or false")
    within("emoc", "entry_until", _AUXILIARY_EMOC_NS, _AUXILIARY_NS, auxiliary)
    within("luld", "close_from", _AUXILIARY_NS, FULL_DAY_CLOSE_NS)
    within("luld", "give_up_at", FULL_DAY_CLOSE_NS, rulebook.hours.entry_until_ns)
    for key in "alternate_until", "vwap_from":
        within("contingency", key, OPEN_NS, FULL_DAY_CLOSE_NS)
    for key in "first_at", "second_at":
        within("newswire", key, _AUXILIARY_NS, FULL_DAY_CLOSE_NS - 1)

"""The values of a decoded message's `type`: one for each layout, and `eoii` beside `noii`."""

from collections.abc import Iterable
from difflib import get_close_matches

from noii_codecs.errors import InputError
from noii_codecs.indicators import EOII_FIELDS, is_eoii
from noii_codecs.jit import inline
from noii_codecs.layouts import CROSS, INDICATOR, LAYOUTS, keys_of
from noii_codecs.machine import get
from noii_codecs.records import Bytes

_DEFAULT = {"noii": INDICATOR, "eoii": INDICATOR, "cross": CROSS}
TYPES = _DEFAULT | {layout.name: layout for layout in LAYOUTS.values()}

_TRACKING, _TIME, _CROSS, _NEAR, _FAR = map(INDICATOR.span, EOII_FIELDS)
_is_eoii = inline(is_eoii)


def parse_types(names: Iterable[str] | None) -> tuple[str, ...]:
    """The types meant by names, ITCH letters or `all`, in a fixed order."""
    chosen = set()
    for name in _DEFAULT if names is None else names:
        meant = [
            kind for kind, layout in TYPES.items() if name.lower() in (kind, "all") or name == layout.letter
        ]
        if not meant:
            nearest = get_close_matches(name.lower(), TYPES, 1)
            hint = f"did you mean {nearest[0]}?" if nearest else f"expected all, {', '.join(TYPES)}"
            raise InputError(f"{name!r} is not a message type; {hint}")
        chosen.update(meant)
    return tuple(kind for kind in TYPES if kind in chosen)


def columns_of(types: Iterable[str]) -> list[str]:
    """Every key of these types, once. Which messages then turn up makes no difference to it."""
    return list(dict.fromkeys(["type", "time", *(key for kind in types for key in keys_of(TYPES[kind]))]))


@inline
def is_eoii_at(data: Bytes, start: int) -> bool:
    early: bool = _is_eoii(
        get(data, start, _TRACKING),
        get(data, start, _TIME),
        get(data, start, _CROSS),
        get(data, start, _NEAR),
        get(data, start, _FAR),
    )
    return early

"""Numbers as spreadsheets show them. A mark before three last digits may be a decimal one, or group them."""

import re
from collections.abc import Iterable

from noii_codecs.errors import InputError

UNKNOWN = ""
"""The decimal mark of a file whose numbers show neither, or both."""

_DOLLARS = re.compile(r"^([+-]?)(?:US)?\$\s*(?=[-.,\d])|(?<=\d)\s*(?:\$|USD)$")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,'\u2019 \xa0\u202f])\d{3}(?:\1\d{3})*(?:\.\d*)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_FRACTION = re.compile(r"[^.,]*(?:([.,])\d{3})*(?!\1)([.,])\d+(?:[eE][+-]?\d+)?", re.ASCII)
_MILLIONS = re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3}){2,}", re.ASCII)
_SWAP_MARKS = str.maketrans(".,", ",.")


def _bare(text: str) -> str:
    return _DOLLARS.sub(r"\1", text.strip(), count=1)


def plain_number(text: str) -> str:
    """`$1,200.50` as `1200.50`. Text of another form stays as it is."""
    text = _bare(text)
    return text.replace(match[1], "") if (match := _GROUPED.fullmatch(text)) else text


def _mark_shown(text: str) -> str:
    match = None if _EITHER.fullmatch(text) else _FRACTION.fullmatch(text)
    return match[2] if match else UNKNOWN


def decimal_mark(numbers: Iterable[str], default: str) -> str:
    """The one decimal mark that the numbers prove, or `default` if they prove none."""
    marks = {_mark_shown(_bare(number)) for number in numbers} - {UNKNOWN}
    return UNKNOWN if len(marks) > 1 else marks.pop() if marks else default


def with_point(text: str, mark: str, whole: bool) -> str:
    """A number from a file whose decimal `mark` is a comma or UNKNOWN, written with a point."""
    bare = _bare(text)
    if either := _EITHER.fullmatch(bare):
        if whole and either[1] != mark and (mark or either[1] == ","):
            return bare.replace(either[1], "")
        if whole or either[1] != mark:
            raise _ambiguous(text, bare, either[1])
    elif _mark_shown(bare) != "," and not _MILLIONS.fullmatch(bare):
        return text
    return bare.translate(_SWAP_MARKS)


def _ambiguous(text: str, bare: str, mark: str) -> InputError:
    thousands, decimal = bare.replace(mark, ""), bare.replace(mark, ".").rstrip("0").rstrip(".")
    return InputError(
        f"{text!r} is ambiguous in this file, as it may mean {thousands} or {decimal}; "
        f"write {thousands}, or {bare}0 for the decimal"
    )

"""Reading on past a bad row, so that one run lists all that there is to mend."""

import logging
from collections.abc import Callable

from noii_codecs.errors import InputError
from noii_codecs.files import FileError
from noii_codecs.orders.sources import Source

log = logging.getLogger("noii")

FAULTS_LISTED = 20
FAULTS_COUNTED = 1000


def take_rows(source: Source, name: str, take: Callable[[object], None]) -> None:
    """Give every row to `take`. Those that it or the source refuses become one InputError, a line each."""
    faults: list[str] = []
    try:
        for row in source:
            try:
                if isinstance(row, InputError):
                    raise row
                take(row)
            except FileError:
                raise
            except InputError as fault:
                faults.append(f"{name}, {source.place}: {fault}")
                if len(faults) == FAULTS_COUNTED:
                    break
    except FileError:
        raise
    except InputError as fault:  # the rows after it cannot be told apart
        faults.append(f"{name}, {source.place}: {fault}")
    if (rest := len(faults) - FAULTS_LISTED) > 0:
        at_least = "at least " * (len(faults) == FAULTS_COUNTED)
        faults[FAULTS_LISTED:] = [f"and {at_least}{rest:,} more that cannot be read"]
    if faults:
        raise InputError("\n      ".join(faults))
    for remark, number in source.cursor.remarks.items():
        log.warning("%s, line %d: %s", name, number, remark)

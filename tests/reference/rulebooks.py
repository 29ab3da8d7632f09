"""The four rulebooks, side by side."""

from types import SimpleNamespace

from tests.reference.units import SECOND, at

NAMES = ("2017", "2018", "2020", "2021")

TIMES = {
    "moc_until": ("15:50", "15:55", "15:55", "15:55"),
    "late_loc_until": ("15:55", "15:58", "15:58", "15:58"),
    "free_until": ("15:50", "15:55", "15:50", "15:50"),
    "error_until": ("15:55", "15:58", "15:58", "15:58"),
    "eoii_from": ("15:50", "15:55", "15:50", "15:50"),  # as noii_from where there is no EOII
    "noii_from": ("15:50", "15:55", "15:55", "15:55"),
    "moo_until": ("09:28",) * 4,
    "late_loo_until": ("09:28", "09:28", "09:28", "09:29:30"),
    "open_free_until": ("09:28", "09:28", "09:28", "09:25"),
    "open_eoii_from": ("09:28", "09:28", "09:28", "09:25"),
    "open_noii_from": ("09:28",) * 4,
    "entry_from": ("04:00",) * 4,
    "recent_sale_from": ("09:15",) * 4,
    "open": ("09:30",) * 4,
    "alternate_by": ("15:00",) * 4,
    "emoc_match": ("15:35",) * 4,
    "luld_from": ("15:50",) * 4,
    "vwap_from": ("15:55",) * 4,
    "first_snapshot": ("15:55",) * 4,
    "second_snapshot": ("15:58",) * 4,
    "close": ("16:00",) * 4,
    "last_sale_report": ("16:15",) * 4,
    "give_up": ("17:00",) * 4,
    "entry_until": ("20:00",) * 4,
}

CHOICES = {
    "noii_every": (5 * SECOND, SECOND, SECOND, SECOND),
    "loc_error_modify": (False, False, True, True),
    "reject_flag": (False, True, True, True),
    "reference_counts_book": (True, True, False, False),
    "emoc": (False, False, True, True),
    "moves_to_locked": (False, False, True, True),
    "benchmarks": (False, False, False, True),
    "primary": (True, True, False, False),
    "open_price_test": (False, False, False, True),
}


def rulebook(name, close="16:00"):
    column = NAMES.index(name)
    early = at("16:00") - at(close)
    times = {key: at(row[column]) for key, row in TIMES.items()}
    moved = {key: time - early if time >= at("15:00") else time for key, time in times.items()}
    return SimpleNamespace(**moved, **{key: row[column] for key, row in CHOICES.items()})

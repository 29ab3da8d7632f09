"""What a rulebook holds. Each class is a table of its TOML file, and a record that the kernels read.

A key in the file is the field's name less its `_ns`.
"""

from dataclasses import dataclass

from noii.rules.values import Interval, Percent, Price, Shares, Switch, Time, TimeOrNever
from noii_codecs.units import HOUR, MINUTE

OPEN_NS = 9 * HOUR + 30 * MINUTE
FULL_DAY_CLOSE_NS = 16 * HOUR
LAST_SALE_DELAY_NS = 15 * MINUTE


@dataclass(frozen=True)
class Hours:
    entry_from_ns: Time
    entry_until_ns: Time


@dataclass(frozen=True)
class Auction:
    """The windows and indicators of the closing cross, or of the opening cross."""

    entry_until_ns: Time
    late_until_ns: Time
    io_until_ns: Time
    cancel_until_ns: Time
    error_until_ns: Time
    error_modifies_limit: Switch  # may an error in a priced order be modified, or only cancelled?
    late_may_reject: Switch  # may a late order ask to be rejected instead of repriced?
    second_reference: Switch  # does the first NOII's reference price cap late orders too?
    eoii_from_ns: TimeOrNever
    eoii_interval_ns: Interval
    noii_from_ns: Time
    noii_interval_ns: Interval
    threshold_percent: Percent
    threshold_minimum: Price
    price_test: Switch  # must the cross lie near the previous close, the last sale or the quote?

    @property
    def first_indicator_ns(self) -> int:
        return min(self.eoii_from_ns, self.noii_from_ns)


@dataclass(frozen=True)
class SearchRules:
    reference_counts_continuous: Switch
    moves_to_locked_order: Switch


@dataclass(frozen=True)
class Emoc:
    offered: Switch
    entry_until_ns: Time


@dataclass(frozen=True)
class Luld:
    close_from_ns: Time
    benchmarks: Switch
    give_up_at_ns: Time


@dataclass(frozen=True)
class ContingencyRules:
    primary: Switch
    alternate_until_ns: Time
    vwap_from_ns: Time


@dataclass(frozen=True)
class Newswire:
    first_at_ns: TimeOrNever
    second_at_ns: TimeOrNever
    minimum_shares: Shares


@dataclass(frozen=True)
class Rulebook:
    hours: Hours
    close: Auction
    open: Auction
    search: SearchRules
    emoc: Emoc
    luld: Luld
    contingency: ContingencyRules
    newswire: Newswire

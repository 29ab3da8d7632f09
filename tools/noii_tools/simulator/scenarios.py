"""Ready-made days, and the limits of a simulation."""

from typing import NamedTuple

SYMBOLS = 12_809
"""The size of Nasdaq's directory on 2026-06-12."""

EVENTS_PER_SYMBOL = 156
MOST_SYMBOLS = 65_535
MOST_EVENTS = 20_000_000


class Scenario(NamedTuple):
    """How a day differs from an ordinary one."""

    direction: int = 0  # 1 where the whole market is being bought, -1 where it is being sold
    paused_share: float = 0  # of the active symbols
    size: float = 1  # of the closing cross, as a multiple of the usual
    tilt: float = 0.15  # a typical imbalance over its paired shares
    close: str | None = None  # unless the user names a date or a close
    contingency: bool = False


ORDINARY = Scenario()

SCENARIOS = {
    "limit-down": Scenario(direction=-1, paused_share=0.05, tilt=0.3),
    "limit-up": Scenario(direction=1, paused_share=0.05, tilt=0.3),
    "rebalance": Scenario(size=5, tilt=0.8),
    "early-close": Scenario(close="13:00"),
    "contingency": Scenario(contingency=True),
}

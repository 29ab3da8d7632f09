"""The collars of a reopening (Rule 4120(c)(10)) and the benchmarks of an LULD closing cross."""

from noii.book.prices import BUY, clamp, nearest_tick
from noii.book.records import Stop
from noii_codecs.jit import inline, kernel
from noii_codecs.units import CENT, DOLLAR

_LOW_BAND, _LOW_BAND_STEP = 3 * DOLLAR, 15 * CENT


@inline
def collar_step(band: int) -> int:
    """5% of the band that was hit, to the nearest cent."""
    return _LOW_BAND_STEP if band <= _LOW_BAND else (band + 10 * CENT) // (20 * CENT) * CENT


@kernel
def widen_collar(stop: Stop, side: int) -> None:
    """Move the upper collar where buyers press, or the lower where sellers do."""
    stop.pressed = side
    if side == BUY:
        stop.upper = clamp(stop.upper + collar_step(stop.band))
    else:
        stop.lower = clamp(stop.lower - collar_step(stop.band))


@kernel
def set_benchmarks(stop: Stop) -> None:
    """Rule 4754(b)(6)(E): move the bound that was last pressed outwards by 10%, and at least a minimum."""
    bound = stop.upper if stop.pressed == BUY else stop.lower
    minimum = DOLLAR // 2 if bound <= DOLLAR else DOLLAR
    move_in_tenths = max(bound, 10 * minimum)
    tenths = 10 * bound + (move_in_tenths if stop.pressed == BUY else -move_in_tenths)
    benchmark = clamp((tenths + 5) // 10 if tenths < 10 * DOLLAR else nearest_tick(tenths // 10))
    if stop.pressed == BUY:
        stop.upper = benchmark
    else:
        stop.lower = benchmark

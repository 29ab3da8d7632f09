"""Times in nanoseconds since midnight, prices in units of $0.0001, and the ticks."""

from decimal import Decimal

SECOND = 10**9
MINUTE = 60 * SECOND
CENT = 100
DOLLAR = 10_000
TOP_PRICE = 1_999_999_900
TOP_SIZE = 999_999


def at(text):
    hours, minutes, seconds = [*text.split(":"), "0"][:3]
    return (int(hours) * 60 + int(minutes)) * MINUTE + int(Decimal(seconds) * SECOND)


def clock(time_ns):
    seconds, rest = divmod(time_ns, SECOND)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{rest:09}"


def units(text):
    return int(Decimal(str(text)) * DOLLAR)


def dollars(price):
    return f"{price // DOLLAR}.{price % DOLLAR:04}"


def clamp(price):
    return min(max(price, 1), TOP_PRICE)


def tick_at(price):
    return 1 if price < DOLLAR else CENT


def on_tick(price):
    return price % tick_at(price) == 0


def on_half_cent(price):
    return price > DOLLAR and price % CENT == CENT // 2


def round_down(price):
    return price - price % tick_at(price)


def round_up(price):
    return price + -price % tick_at(price)


def round_half_up(price):
    return round_down(price + tick_at(price) // 2)


def tick_below(price):
    return round_down(price - 1)


def tick_above(price):
    return round_up(price + 1)

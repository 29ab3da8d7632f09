"""Prices are integers in $0.0001 and times are nanoseconds since midnight, US Eastern."""

DOLLAR = 10_000
CENT = 100

SECOND = 1_000_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR


def format_price(price: int) -> str:
    """Dollars, exactly, with two to four decimals: `20.00`, `10.005`, `0.4975`."""
    dollars, fraction = divmod(abs(price), DOLLAR)
    decimals = f"{fraction:04d}".rstrip("0").ljust(2, "0")
    return f"{'-' if price < 0 else ''}{dollars}.{decimals}"


def format_time(time_ns: int) -> str:
    """`15:55:00.000000000`."""
    seconds, fraction = divmod(time_ns, SECOND)
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}.{fraction:09d}"


def format_clock(time_ns: int) -> str:
    """`15:55:00`, with only as many decimals as the time needs."""
    return format_time(time_ns).rstrip("0").rstrip(".")

"""Bytes for a parser: anything at all, or good input with a few cuts, flips and splices."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

SPLICES = st.binary(max_size=8) | st.sampled_from(
    [
        *(bytes([byte]) * count for byte in b'\0\xff9"[{\x91-' for count in (1, 2, 4, 8, 40, 3000)),
        *b"\n \r , . : = \\ e999 nan -1 0 true 0.0001 \xef\xbb\xbf \xff\xfe \xdb \xdf \\ud800 \xc2\xb2".split(
            b" "
        ),
    ]
)


def examples(count):
    return settings(
        max_examples=count, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
    )


@st.composite
def damaged(draw, data):
    data, chance = bytearray(data), draw(st.randoms(use_true_random=True))
    for splice in draw(st.lists(SPLICES, min_size=1, max_size=4)):
        at = chance.randint(0, len(data))  # Hypothesis's own integers would favour the first bytes
        data[at : at + chance.choice([0, 1, len(splice), len(splice), chance.randint(0, len(data))])] = splice
    return bytes(data)


def hostile(*samples):
    near = st.sampled_from(samples).flatmap(damaged)
    return st.integers(0, 5).flatmap(lambda pick: near if pick else st.binary(max_size=200))

import re
from urllib.parse import unquote_to_bytes

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from noii_codecs.layouts import CROSS, DELETE, INDICATOR, SYSTEM
from noii_codecs.messages import encode
from noii_tools.bridge.subjects import Subjects
from tests.bridge.streams import ask, copy, end
from tests.net.feeds import LAST

AWKWARD = [
    b"BRK.A",
    b"BRK%2EA",
    b"BRK",
    b"*",
    b">",
    b"A B",
    b" A",
    b"",
    b"\0",
    b"\xff\xc3\xa9",
    b"a\r\nb",
    b"A",
]


def indicator(symbol, paired=0):
    message = encode(INDICATOR, paired=paired)
    return message[:28] + symbol.ljust(8) + message[36:]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.binary(max_size=8) | st.text(" .*>%2E0A\t", max_size=8).map(str.encode))
@example(b"")
def test_any_symbol_is_one_safe_token_that_gives_it_back(symbol):
    match = re.fullmatch(r"noii\.symbol\.([A-Za-z0-9%-]+)\.I", Subjects("noii").of(indicator(symbol)))
    assert unquote_to_bytes(match[1]).ljust(8) == symbol.ljust(8)


@pytest.mark.parametrize(
    ("message", "subject"),
    [
        (indicator(b"BRK.A"), "noii.symbol.BRK%2EA.I"),
        (encode(CROSS, symbol="AAPL"), "noii.symbol.AAPL.Q"),
        (encode(SYSTEM, event="O"), "noii.market.S"),
        (encode(DELETE, locate=7), "noii.market.D"),
        (b"I too short", "noii.market.I"),
        (b"*", "noii.market.%2A"),
        (b" ", "noii.market.%20"),
    ],
)
def test_subjects(message, subject):
    assert Subjects("noii").of(message) == subject


def test_the_server_gives_each_symbols_latest_indicator(url, stream, start_publisher):
    sweeps = [[indicator(symbol, paired) for symbol in AWKWARD] for paired in (1, 2)]
    copy(end(start_publisher(), [*sweeps[0], *sweeps[1], encode(CROSS, symbol="A"), LAST]), url, stream)

    async def latest(jetstream):
        return [(await jetstream.get_last_msg(stream, Subjects(stream).of(each))).data for each in sweeps[0]]

    assert ask(url, latest) == sweeps[1]

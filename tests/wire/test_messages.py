import pickle

import pytest

from noii_codecs import layouts
from noii_codecs.binaryfile import frame, index_frames
from noii_codecs.errors import InputError
from noii_codecs.layouts import EOII, HAS_FLAGS, INDICATOR, LAYOUTS, LULD_CLOSE, MARKET_BUY, MARKET_SELL
from noii_codecs.messages import decode, decode_block, encode
from noii_codecs.units import parse_time
from tests.wire.samples import NOII_NS, cross, indicator

AAPL = "4141504c20202020"


def test_an_indicator_byte_for_byte():
    shares, prices = "0000000000002710 00000000000003e8", "00030e08 00030da4 00030d40"
    assert indicator(far=200_200) == bytes.fromhex(
        f"49 0001 8002 341d32254800 {shares} 42 {AAPL} {prices} 43 4c"
    )


@pytest.mark.parametrize(
    ("layout", "fields", "body"),
    [
        (layouts.SYSTEM, {"event": "O"}, "4f"),
        (
            layouts.CROSS,
            {"shares": 2**32, "symbol": "AAPL", "price": 1, "match": 2, "cross": "C"},
            f"0000000100000000 {AAPL} 00000001 0000000000000002 43",
        ),
        (
            layouts.TRADING_ACTION,
            {"symbol": "AAPL", "state": "P", "reason": "LUDP"},
            f"{AAPL} 50 20 4c554450",
        ),
        (
            layouts.COLLAR,
            {"symbol": "AAPL", "reference": 2, "upper": 3, "lower": 1, "extensions": 4},
            f"{AAPL} 00000002 00000003 00000001 00000004",
        ),
    ],
)
def test_other_messages_byte_for_byte(layout, fields, body):
    assert encode(layout, locate=1, time=2, **fields)[1:] == bytes.fromhex(f"0001 0000 000000000002 {body}")


def test_every_type_has_nasdaqs_size():
    sizes = "I50 Q40 S12 R39 H25 J35 Y20 K28 N20 O48 h21 V35 W12 L26 A36 F40 E31 C36 X23 D19 U35 P44 B19"
    assert {f"{layout.letter}{layout.size}" for layout in LAYOUTS.values()} == set(sizes.split())


def test_a_record_has_the_decoded_keys_as_attributes():
    message = decode(indicator())
    expected = {"type": "noii", "time": "15:55:00.000000000", "symbol": "AAPL", "cross": "C", "paired": 10000}
    expected |= {"imbalance": 1000, "side": "B", "reference": 20.0, "near": 20.01, "far": None}
    expected |= {"variation": "L", "market": "buy"}
    assert list(message.to_dict().items()) == list(expected.items())
    assert {key: getattr(message, key) for key in expected} == expected
    assert (message.time_ns, message.locate, message.luld) == (NOII_NS, 1, False)
    assert "symbol='AAPL'" in str(message) and "near=20.01" in str(message)


def test_a_record_is_a_value():
    message = decode(cross())
    assert bytes(message) == cross()
    assert {message, pickle.loads(pickle.dumps(message))} == {decode(cross())} != {decode(cross(shares=1))}
    with pytest.raises(AttributeError):
        message.price = 1


@pytest.mark.parametrize(
    ("tracking", "kind", "market", "luld"),
    [
        (HAS_FLAGS, "noii", None, False),
        (HAS_FLAGS | EOII, "eoii", None, False),
        (HAS_FLAGS | MARKET_SELL | LULD_CLOSE, "noii", "sell", True),
        (EOII | MARKET_BUY | LULD_CLOSE, "noii", None, False),
    ],
)
def test_tracking_bits_count_only_when_marked_present(tracking, kind, market, luld):
    message = decode(indicator(tracking=tracking))
    assert (message.type, message.market, message.luld) == (kind, market, luld)


@pytest.mark.parametrize(
    ("time", "fields", "kind"),
    [
        ("15:49:59.999999999", {}, "noii"),
        ("15:50:00", {}, "eoii"),
        ("15:54:59.999999999", {}, "eoii"),
        ("15:55:00", {}, "noii"),
        ("12:50:00", {}, "eoii"),
        ("15:50:00", {"far": 1}, "noii"),
        ("15:50:00", {"cross": "H"}, "noii"),
        ("15:50:00", {"tracking": HAS_FLAGS}, "noii"),
        ("09:25:00", {"cross": "O"}, "eoii"),
        ("09:28:00", {"cross": "O"}, "noii"),
    ],
)
def test_nasdaqs_own_eoii_is_known_by_its_window(time, fields, kind):
    assert decode(indicator(**{"tracking": 0, "near": 0, "time": parse_time(time)} | fields)).type == kind


def test_unknown_codes_are_kept():
    message = decode(indicator(side="Z", cross="?", variation="~"))
    assert (message.side, message.cross, message.variation) == ("Z", "?", "~")


@pytest.mark.parametrize("message", [b"", b"?" * 50, indicator()[:-1], indicator() + b" "])
def test_one_unreadable_message_is_refused(message):
    with pytest.raises(InputError):
        decode(message)


@pytest.mark.parametrize("odd", [[], [b"I"], [b"?" * 50], [indicator() + b" "]])
def test_a_block_gives_only_its_readable_messages(odd):
    sweep = [indicator(paired=paired, variation="\0") for paired in range(200)]
    assert list(map(bytes, decode_block(index_frames(frame(sweep + odd))))) == sweep


@pytest.mark.parametrize(
    "fields",
    [{"symbol": "TOOLONGXX"}, {"symbol": "É"}, {"near": 2**32}, {"near": -1}, {"near": 20.01}, {"no": 1}],
)
def test_a_value_that_does_not_fit_is_refused(fields):
    with pytest.raises(InputError):
        encode(INDICATOR, **fields)

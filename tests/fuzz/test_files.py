"""Whatever a file holds, its reader gives an answer or an InputError. Bounds checks are on."""

import gzip
import io
import json
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import msgpack
import numba
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import noii
from noii.net.access.keys import read_key_pair, read_public_keys
from noii.output import Discard
from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs import binaryfile, layouts, mold
from noii_codecs.binaryfile import frame
from noii_codecs.decoding.writers import write_blocks
from noii_codecs.errors import InputError
from noii_codecs.jit import kernel
from noii_codecs.layouts import LAYOUTS
from noii_codecs.messages import encode
from noii_codecs.orders import OrderFile, orderfile
from noii_codecs.units import parse_time
from noii_tools.running.settings import read_config
from tests.fuzz.damage import damaged, examples, hostile
from tests.net.feeds import packet
from tests.wire.samples import arbitrary_messages

ROOT = Path(__file__).parents[2]
ITCH = frame(arbitrary_messages(40))
CSV = (ROOT / "configs/orders.csv").read_bytes()
HEADER, *LINES = (line.split(",") for line in CSV.decode().splitlines())
ROWS = [{name: cell for name, cell in zip(HEADER, line, strict=True) if cell} for line in LINES]
ORDERS = {
    "csv": CSV,
    "json": "".join(json.dumps(row) + "\n" for row in ROWS).encode(),
    "msgpack": b"".join(map(msgpack.packb, ROWS)),
    "gzip": gzip.compress(CSV, mtime=0),
}
ODD_VALUES = rb"""
    0 1 -1 0.5 100 101 1e300 1e-300 inf nan 99999999999999999999 true [] [[1]] ["a"] {} {a=1} "" "x" "never"
    "~nobody-at-all/x" "\u0000" "\u00b2" "/" "2021" 00:00:00 15:59:59.999999 23:59:59 0001-01-01 9999-12-31
    2024-11-29T15:00:00Z
""".split()
KEY = b"rq:rM>}U?@Lns47E1%kR.o@n%FcmmsL/@{H8]yf7"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(data):
        path.write_bytes(data)
        return path

    path = tmp_path_factory.mktemp("fuzz") / "input"
    return save


def settings_in(folder):
    """Without their comments, so that the damage falls on what is read; and with the keys shown in them."""
    texts = (path.read_bytes().splitlines() for path in sorted(folder.glob("*.toml")))
    lines = ([line.removeprefix(b"# ") if b" = " in line else line for line in text] for text in texts)
    return [b"\n".join(line.split(b"#")[0].strip() for line in text) for text in lines]


RULEBOOKS, CONFIGS = settings_in(ROOT / "feed/noii/rules/books"), settings_in(ROOT / "configs")


@st.composite
def with_odd_values(draw, texts):
    """Valid TOML still, so that it gets past the parser."""
    lines, chance = draw(st.sampled_from(texts)).splitlines(), draw(st.randoms(use_true_random=True))
    at = chance.choice([at for at, line in enumerate(lines) if b" = " in line])
    lines[at] = lines[at].split(b" = ")[0] + b" = " + chance.choice(ODD_VALUES)
    return b"\n".join(lines)


@kernel
def item(data, index):
    return data[index]


def test_bounds_checks_are_on():
    with pytest.raises(IndexError):
        numba.njit(lambda data: item(data, 2))(np.zeros(3)[:2])
    with pytest.raises(IndexError):
        binaryfile._find_starts(np.frombuffer(bytearray(ITCH), np.uint8), np.zeros(100, np.int64)[:2])


@examples(150)
@given(
    data=hostile(ITCH, gzip.compress(ITCH, mtime=0)),
    form=st.sampled_from(["table", "jsonl", "csv", "msgpack", "parquet"]),
)
def test_a_recording(saved, data, form):
    with suppress(InputError):
        recording = noii.read(saved(data), types="all", partial=True)
        messages = [message.to_dict() for message in recording]
        assert len(recording.to_numpy()) == sum(each["type"] in ("noii", "eoii") for each in messages)
        write_blocks(recording.blocks(), recording.selection.types, form, io.BytesIO())


@examples(300)
@given(data=hostile(packet(1, arbitrary_messages(3))), size=st.integers(0, 200))
def test_a_packet(data, size):
    with suppress(InputError):
        parsed = mold.parse_packet(data)
        packets = mold.build_packets(parsed.session, 1, parsed.frames, size)
        assert b"".join(each[mold.HEADER.size :] for each in packets) == parsed.frames
        assert parsed.block().frames() == parsed.frames


@pytest.mark.parametrize("form", ORDERS)
@examples(150)
@given(data=st.data())
def test_an_order_file_through_the_scanner_and_the_engine(saved, form, data):
    path = saved(data.draw(hostile(ORDERS[form])))
    with suppress(InputError), patch.object(orderfile, "SCAN_FROM_BYTES", 1):
        Session(plan_day(), Discard(), orders=OrderFile(path), reporting=True).finish()


def itch_day(chance):
    """Messages that are whole, and that meet each other's orders, with fields at their extremes."""

    def value(name, field):
        if field.kind is layouts.Kind.TEXT:
            return chance.choice(["X", "Y", "", "\0"] if name == "symbol" else "BSBSHPQTCO ")
        highest = 256**field.length - 1
        if name == "time":
            return chance.choice([highest, 0]) if chance.random() < 0.01 else clock
        usual = [1, 2, 3] if name == "locate" or name.endswith("ref") else [1, 100, 199_900, 200_000, 200_100]
        return chance.choice([*usual * 3, 0, highest, highest // 2 + 1]) & highest

    clock = parse_time(chance.choice(["09:20", "15:40"]))
    for layout in chance.choices([*LAYOUTS.values(), *[LAYOUTS[code] for code in b"AAAAFUEHJR"] * 3], k=120):
        clock += chance.randrange(25 * 10**9)
        yield encode(layout, **{name: value(name, field) for name, field in layout.fields.items()})


@examples(100)
@given(
    chance=st.randoms(use_true_random=True),
    rules=st.sampled_from(["2017", "2021"]),
    crosses=st.sampled_from(["close", "open,close"]),
    data=st.data(),
)
def test_itch_through_the_engine(saved, chance, rules, crosses, data):
    orders, whole = (
        OrderFile(saved(CSV.replace(b"AAPL", b"X").replace(b"MSFT", b"Y"))),
        frame(itch_day(chance)),
    )
    path = saved(data.draw(st.just(whole) | damaged(whole) | hostile(ITCH)))
    with suppress(InputError):
        Session(
            plan_day(rules, crosses=crosses), Discard(), orders=orders, itch=path, reporting=True
        ).finish()


def test_the_undamaged_settings_are_good(saved):
    assert all(plan_day(saved(text)) for text in RULEBOOKS)
    assert all(read_config(str(saved(text))) for text in CONFIGS)


@examples(300)
@given(data=hostile(*RULEBOOKS) | with_odd_values(RULEBOOKS))
@example(data=b'extends = "%s"' % (b"9" * 3000))
def test_a_rulebook(saved, data):
    with suppress(InputError):
        day = plan_day(saved(data), crosses="open,close")
        Session(day, Discard(), orders=OrderFile(ROOT / "configs/orders.csv")).finish()


@examples(300)
@given(data=hostile(*CONFIGS) | with_odd_values(CONFIGS))
@example(data=b'orders = "~nobody-at-all/x"')
def test_a_config(saved, data):
    with suppress(InputError):
        read_config(str(saved(data)))


@examples(200)
@given(data=hostile(b'metadata\ncurve\n public-key = "%s"\n secret-key = "%s"\n' % (KEY, KEY)))
def test_a_key_file(saved, data):
    for read in read_key_pair, read_public_keys:
        try:
            read(saved(data))
        except InputError as error:
            assert KEY[:12].decode() not in str(error)

import msgpack
import numpy as np

from noii_codecs.events import ABSENT
from noii_codecs.symbols import NO_SYMBOL, pack_symbol
from noii_codecs.text.columns import Column, Kind, as_maps
from noii_codecs.text.lines import as_msgpack


def test_columns_are_packed_as_the_library_packs_their_maps():
    edges = [
        sign * 2**bits + step for bits in (0, 5, 7, 8, 15, 16, 31, 32) for sign in (1, -1) for step in (-1, 0)
    ]
    cases = {
        Kind.NUMBER: edges,
        Kind.PRICE: edges,
        Kind.TIME: [0, 57_599_999_999_999],
        Kind.SYMBOL: [NO_SYMBOL, pack_symbol('A"'), pack_symbol("ABCDEFGH")],
        Kind.ID: [3 << 8 | length for length in (1, 31, 32, 64)],
        Kind.WORD: [0, 1, 2],
    }
    columns = [
        Column(kind.name, kind, np.resize([*values, ABSENT], len(edges) + 1), ("", "buy", "long " * 8))
        for kind, values in cases.items()
    ]
    text = np.arange(40, 120, dtype=np.uint8)
    assert as_msgpack(columns, text) == b"".join(map(msgpack.packb, as_maps(columns, text)))

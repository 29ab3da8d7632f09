"""Messages as a NumPy file: the columns of the Arrow table, in types that need no pickle."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from tempfile import TemporaryFile
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from numpy.lib.format import dtype_to_descr, write_array_header_1_0

from noii_codecs.binaryfile import Block
from noii_codecs.decoding.tables import schema_of, to_arrow
from noii_codecs.decoding.types import TYPES
from noii_codecs.layouts import LAYOUTS, Kind
from noii_codecs.records import Rows

_FIELDS = [field for layout in LAYOUTS.values() for field in layout.fields.values()]
_OTHER_WIDTHS = {"type": max(map(len, TYPES)), "market": len("sell"), "near_time": 32}


def write_npy(blocks: Iterable[Block], types: Sequence[str], file: BinaryIO) -> None:
    """The header holds the count, so the rows wait in a temporary file."""
    schema, count = schema_of(types), 0
    dtype = _rows(schema.empty_table()).dtype
    with TemporaryFile() as waiting:
        for block in blocks:
            waiting.write(_rows(to_arrow(block, schema)).tobytes())
            count += len(block.starts)
        header = {"descr": dtype_to_descr(dtype), "fortran_order": False, "shape": (count,)}
        write_array_header_1_0(file, header)
        waiting.seek(0)
        shutil.copyfileobj(waiting, file)


def _rows(table: pa.Table) -> Rows:
    columns = dict(_columns(table))
    rows = np.empty(len(table), [(key, column.dtype) for key, column in columns.items()])
    for key, column in columns.items():
        rows[key] = column
    return rows


def _columns(table: pa.Table) -> Iterator[tuple[str, Rows]]:
    """A price comes twice: as dollars, and exactly, as the integer on the wire."""
    for key in table.column_names:
        column = table[key].combine_chunks()
        if key == "time":
            yield key, table["time_ns"].to_numpy().astype("m8[ns]")
        elif pa.types.is_decimal(column.type):
            exact = _unscaled(column)
            yield key, np.where(exact, exact / 10**column.type.scale, np.nan)
            yield f"{key}_e{column.type.scale}", exact
        elif pa.types.is_string(column.type):
            coded = column.fill_null("").dictionary_encode()
            yield key, np.array(coded.dictionary.to_pylist(), f"U{_width(key)}")[coded.indices.to_numpy()]
        else:
            yield key, column.fill_null(0).to_numpy()


def _unscaled(prices: Any) -> Rows:
    whole = pa.decimal128(prices.type.precision, 0)
    integers: Rows = prices.view(whole).cast(pa.uint64()).fill_null(0).to_numpy()
    return integers.astype(np.int64) if prices.type.precision < 19 else integers


def _width(key: str) -> int:
    return _OTHER_WIDTHS.get(key) or max(f.length for f in _FIELDS if f.name == key and f.kind is Kind.TEXT)

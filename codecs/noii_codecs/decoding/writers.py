"""Writing blocks of messages in each output format."""

from collections.abc import Iterable, Sequence
from typing import BinaryIO

import msgpack

from noii_codecs.binaryfile import Block
from noii_codecs.decoding.lines import Printer
from noii_codecs.decoding.styles import Aligned, Csv, JsonLines, Msgpack, Style
from noii_codecs.layouts import BREAKER_LEVELS
from noii_codecs.messages import iter_block
from noii_codecs.writebehind import WriteBehind

ROW_GROUP = 1 << 18

_STYLES = {"table": Aligned, "jsonl": JsonLines, "csv": Csv}


def write_blocks(blocks: Iterable[Block], types: Sequence[str], form: str, file: BinaryIO) -> None:
    """Write blocks that have passed a `Selection` of `types`. Text and msgpack are flushed as they come."""
    if form == "parquet":
        _write_parquet(blocks, types, file)
    elif form == "arrow":
        _write_arrow(blocks, types, file)
    elif form == "npy":
        from noii_codecs.decoding.npy import write_npy

        write_npy(blocks, types, file)
    elif form == "msgpack":
        _write_msgpack(blocks, types, file)
    else:
        _write_lines(blocks, _STYLES[form](types), file)


def _write_lines(blocks: Iterable[Block], style: Style, file: BinaryIO) -> None:
    printer = Printer(style)
    file.write(style.header().encode())
    for block in blocks:
        file.write(printer.print(block))
        file.flush()


def _write_msgpack(blocks: Iterable[Block], types: Sequence[str], file: BinaryIO) -> None:
    printer = Printer(Msgpack(types))
    for block in blocks:
        if BREAKER_LEVELS.code in block.data[block.starts]:  # only Python rounds 8-byte prices exactly
            file.writelines(msgpack.packb(message.to_dict()) for message in iter_block(block))
        else:
            file.write(printer.print(block))
        file.flush()


def _write_arrow(blocks: Iterable[Block], types: Sequence[str], file: BinaryIO) -> None:
    import pyarrow as pa

    from noii_codecs.decoding.tables import schema_of, to_arrow

    schema = schema_of(types)
    with pa.ipc.new_file(file, schema) as writer:
        for block in blocks:
            writer.write_table(to_arrow(block, schema))


def _write_parquet(blocks: Iterable[Block], types: Sequence[str], file: BinaryIO) -> None:
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    from noii_codecs.decoding.tables import schema_of, to_arrow

    schema = schema_of(types)
    with (
        ParquetWriter(file, schema, compression="zstd", store_decimal_as_integer=True) as writer,
        WriteBehind() as writing,
    ):
        group, rows = [], 0
        for block in blocks:
            group.append(to_arrow(block, schema))
            rows += len(block.starts)
            if rows >= ROW_GROUP:
                writing.start(writer.write_table, pa.concat_tables(group))
                group, rows = [], 0
        if group:
            writing.start(writer.write_table, pa.concat_tables(group))

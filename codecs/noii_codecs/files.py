"""Files as commands take them: `-` for a standard stream, gzip and zstd, and failures told in one line."""

import os
import secrets
import shutil
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import BinaryIO, cast

from isal import igzip, isal_zlib

from noii_codecs.errors import InputError, NoiiError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

FilePath = str | os.PathLike[str]
Progress = Callable[[int], None]
"""Is told the size of each piece of a file that is read, before any unzipping."""

CHUNK_BYTES = 1 << 20
_GZIP_MAGIC = b"\x1f\x8b"
_ZSTD_MAGICS = b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"  # pzstd begins with a frame to be skipped


class FileError(InputError):
    """A fault of a whole input. The message names the input."""


class CutShort(FileError):
    """Input that stops part of the way through. All that came before the cut has been given."""


def name_of(source: FilePath) -> str:
    """An input as a message names it."""
    return "standard input" if source == "-" else os.fspath(source)


def size_of(source: FilePath) -> int:
    """The bytes of a file on disk. It is 0 for a stream, which may keep its reader waiting."""
    return os.path.getsize(source) if source != "-" and os.path.isfile(source) else 0


def read_chunks(
    source: FilePath, size: int = CHUNK_BYTES, progress: Progress | None = None
) -> Generator[bytes]:
    """The content, unzipped if it is gzip or zstd, in pieces of up to about `size` bytes as they arrive."""
    try:
        with open(0 if source == "-" else source, "rb", buffering=0, closefd=source != "-") as file:
            _widen_pipe(file.fileno(), size)

            def read() -> bytes:
                chunk = file.read(size)
                if progress:
                    progress(len(chunk))
                return chunk

            head, chunks = peek(iter(read, b""), len(_ZSTD_MAGICS[0]))
            if head.startswith(_GZIP_MAGIC):
                chunks = _unzip(chunks, size, name_of(source))
            elif head.startswith(_ZSTD_MAGICS):
                chunks = _unzstd(chunks, size, name_of(source))
            yield from chunks
    except zstd.ZstdError as error:
        raise FileError(f"cannot read {name_of(source)}: its zstd data is damaged ({error})") from None
    except OSError as error:
        raise FileError(f"cannot read {name_of(source)}: {error.strerror or error}") from None
    except isal_zlib.error:  # type: ignore[misc]
        raise FileError(f"cannot read {name_of(source)}: its gzip data is damaged") from None


def _widen_pipe(descriptor: int, size: int) -> None:
    """A pipe gives only 64 KiB at a time unless it is asked, and each piece has a cost of its own."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):  # not a pipe, or past the user's allowance
            if fcntl.fcntl(descriptor, fcntl.F_GETPIPE_SZ) < size:
                fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, size)


def peek(chunks: Iterator[bytes], length: int) -> tuple[bytes, Iterator[bytes]]:
    """At least `length` bytes if there are so many, and the chunks again from their start."""
    head = b""
    while len(head) < length and (chunk := next(chunks, b"")):
        head += chunk
    return head, chain([head] if head else [], chunks)


def _unzip(chunks: Iterator[bytes], size: int, name: str) -> Iterator[bytes]:
    """Unzip every member. Unlike a gzip file object, this gives all that precedes a cut."""
    member = None
    for zipped in chunks:
        while member is not None or (zipped := zipped.lstrip(b"\0")):
            member = member or isal_zlib.decompressobj(16 + isal_zlib.MAX_WBITS)
            if plain := member.decompress(zipped, size):
                yield plain
            if member.eof:
                zipped, member = member.unused_data, None
            elif not (zipped := member.unconsumed_tail) and not plain:
                break
    if member is not None:
        raise CutShort(f"{name} is cut short: its gzip data ends early")


def _unzstd(chunks: Iterator[bytes], size: int, name: str) -> Iterator[bytes]:
    frame = None
    for zipped in chunks:
        while zipped or (frame and not frame.needs_input):
            frame = frame or zstd.ZstdDecompressor()
            if plain := frame.decompress(zipped, size):
                yield plain
            zipped, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
    if frame is not None:
        raise CutShort(f"{name} is cut short: its zstd data ends early")


@contextmanager
def open_output(target: FilePath, inputs: Iterable[FilePath | None] = ()) -> Iterator[BinaryIO]:
    """Write a file, zipped if it is named `.gz`. It replaces an old one only if the block ends well.

    A target that is one of `inputs` is refused. An OSError in the block is taken as a failure to write.
    """
    if target != "-" and any(source and source != "-" and _same(source, target) for source in inputs):
        raise InputError(f"cannot write {target}: it is also an input")
    try:
        with ExitStack() as stack:
            file = stack.enter_context(_destination(target))
            if os.fspath(target).lower().endswith(".gz"):
                zipped = igzip.IGzipFile("", "wb", fileobj=file, mtime=0)  # type: ignore[no-untyped-call]
                file = cast(BinaryIO, stack.enter_context(zipped))
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "standard output" if target == "-" else target
        raise NoiiError(f"cannot write {name}: {error.strerror or error}") from None


def _same(one: FilePath, other: FilePath) -> bool:
    return os.path.isfile(one) and os.path.isfile(other) and os.path.samefile(one, other)


@contextmanager
def _destination(target: FilePath) -> Iterator[BinaryIO]:
    if target == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif os.path.exists(target) and not os.path.isfile(target):  # a device or a pipe cannot be replaced
        with open(target, "wb") as file:
            yield file
    else:
        path = Path(os.path.realpath(target))
        draft = path.with_name(f".{path.name[:48]}.{secrets.token_hex(4)}.part")
        try:
            with open(draft, "xb") as file:
                if path.exists():
                    path.open("ab").close()  # a rename would overwrite even a file that is read-only
                    shutil.copymode(path, draft)
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

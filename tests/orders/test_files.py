"""Opening inputs and outputs."""

import gzip
import os
import random
import zlib

import pytest

from noii_codecs.errors import InputError, NoiiError
from noii_codecs.files import CutShort, open_output, read_chunks


@pytest.mark.parametrize("size", [1, 7, 4096])
def test_gzip_comes_in_bounded_pieces(tmp_path, size):
    content = bytes(20_000) + random.Random(1).randbytes(300)
    (tmp_path / "in").write_bytes(gzip.compress(content) * 2)
    chunks = list(read_chunks(tmp_path / "in", size))
    assert b"".join(chunks) == content * 2
    assert max(map(len, chunks)) <= size


def test_cut_gzip_gives_what_precedes_the_cut(tmp_path):
    zipped = gzip.compress(bytes(random.Random(1).choices(b"abc", k=500)))
    for cut in range(2, len(zipped)):
        (tmp_path / "in").write_bytes(zipped[:cut])
        chunks = []
        with pytest.raises(CutShort):
            chunks.extend(read_chunks(tmp_path / "in"))
        assert b"".join(chunks) == zlib.decompressobj(31).decompress(zipped[:cut])


def test_failures_name_the_file_and_the_cause(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent: No such file"):
        next(read_chunks(tmp_path / "absent"))
    with (
        pytest.raises(NoiiError, match=r"cannot write .*out: No such file"),
        open_output(tmp_path / "no/out"),
    ):
        pass


def test_a_failed_run_leaves_the_old_output(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), open_output(tmp_path / "out") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_link_and_a_mode_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    with open_output(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), real.read_bytes(), os.stat(real).st_mode & 0o777) == (True, b"new", 0o600)
    with pytest.raises(InputError, match="also an input"), open_output(link, [None, real]):
        pass

import gzip
import itertools
import threading

import pytest

import noii
from noii_codecs.binaryfile import frame
from noii_codecs.readahead import DEPTH, read_ahead
from noii_codecs.writebehind import WriteBehind
from tests.wire.samples import cross, indicator


def readers():
    return {thread for thread in threading.enumerate() if thread.name == "noii-read-ahead"}


@pytest.mark.parametrize("count", [0, DEPTH - 1, DEPTH, 100])
def test_an_error_comes_after_all_that_preceded_it(count):
    def items():
        yield from range(count)
        raise OSError("gone")

    before, taken = readers(), []
    with pytest.raises(OSError, match="gone"):
        taken.extend(read_ahead(items()))
    assert taken == list(read_ahead(iter(range(count)))) == list(range(count))
    assert readers() <= before


def test_a_dropped_reader_leaves_no_thread_and_has_read_little():
    before, numbers = readers(), itertools.count()
    ahead = read_ahead(numbers)
    assert list(itertools.islice(ahead, 20)) == list(range(20))
    (thread,) = readers() - before
    del ahead
    assert not thread.is_alive()
    assert next(numbers) <= 20 + DEPTH


@pytest.mark.parametrize("later", [[], [3]])
def test_writes_keep_their_order_and_stop_at_an_error(later):
    written = []
    with pytest.raises(ZeroDivisionError), WriteBehind() as writing:
        for number in [1, 2, 0, *later]:
            writing.start(lambda number: written.append(6 // number), number)
    assert written == [6, 3]


@pytest.mark.parametrize("store", [bytes, lambda frames: gzip.compress(frames, 1)], ids=["plain", "gzip"])
def test_the_rows_of_many_blocks_keep_their_order(tmp_path, store):
    sweep = frame([*(indicator(paired=paired) for paired in range(999)), cross()])
    (path := tmp_path / "close.itch").write_bytes(store(sweep * 150))
    assert noii.read(path).to_numpy()["paired"].tolist() == list(range(999)) * 150

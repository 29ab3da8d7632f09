import pytest

from noii_codecs.binaryfile import frame


@pytest.fixture
def recorded(tmp_path):
    """Write messages as a BinaryFILE, and give its path."""

    def record(messages):
        path = tmp_path / "feed.itch"
        path.write_bytes(frame(messages))
        return path

    return record

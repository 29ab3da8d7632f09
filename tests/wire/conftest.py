import pytest

import noii
from noii_codecs.binaryfile import frame


@pytest.fixture
def recorded(tmp_path):
    """Write messages as a BinaryFILE, and give its path."""

    def record(messages):
        path = tmp_path / "feed.itch"
        path.write_bytes(frame(messages))
        return path

    return record


@pytest.fixture
def read(tmp_path):
    """The messages of a file with this content, and what `CutShort` said, if anything."""

    def read(content):
        (tmp_path / "source").write_bytes(content)
        messages = []
        try:
            messages.extend(map(bytes, noii.read(tmp_path / "source", types="all")))
        except noii.CutShort as cut:
            return messages, str(cut)
        return messages, ""

    return read

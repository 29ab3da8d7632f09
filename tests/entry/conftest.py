import pytest

from tests.entry.venues import Venue
from tests.net.conftest import address, connect  # noqa: F401


@pytest.fixture
def venue(address):  # noqa: F811
    with Venue(address) as venue:
        yield venue

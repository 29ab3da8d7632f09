"""What both ends of the sockets agree on, beyond MoldUDP64 and ITCH."""

from noii_codecs.symbols import SYMBOL_LENGTH
from noii_codecs.units import SECOND

HEARTBEAT_NS = SECOND
PACKET_BYTES = 65_000  # at most, on the feed

# On the recovery socket, a reply of one frame is a packet. A reply of two begins with one of these.
LATEST = b"latest"  # also the request
TICKS = b"ticks"  # the request adds a sequence, in 8 bytes
REFUSED = b"refused"

NEWSWIRE_TOPIC = b"!WIRE".ljust(SYMBOL_LENGTH)

PASSWORD_VARIABLE = "NOII_SOUP_PASSWORD"  # for a soup:// address that has a user and no password

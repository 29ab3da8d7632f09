"""Order events from files and from maps, and back to files."""

from noii_codecs.orders.orderfile import OrderFile
from noii_codecs.orders.rows import events_from_maps
from noii_codecs.orders.writer import write_events

__all__ = ["OrderFile", "events_from_maps", "write_events"]

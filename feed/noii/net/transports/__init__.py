"""Sending the sequenced stream as Nasdaq does: MoldUDP64 over UDP, and SoupBinTCP."""

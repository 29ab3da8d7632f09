"""The publisher: one sequenced stream, the sockets that serve it, and the timer that drives it."""

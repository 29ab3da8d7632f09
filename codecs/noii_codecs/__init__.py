"""Bytes to records and back. Nothing here knows a book, a clock or a socket."""

"""Blocks of ITCH messages, filtered and turned into arrays, tables and lines of text."""

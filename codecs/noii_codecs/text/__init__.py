"""Columns of integers written out as CSV, JSON Lines or maps."""

"""Rulebooks as data, the exchange calendar, and the schedule of a day."""

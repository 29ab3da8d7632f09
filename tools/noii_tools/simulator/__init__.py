"""Seeded order flow for a whole market, shaped like a real close and within the rules of its day."""

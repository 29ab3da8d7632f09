"""Nasdaq-style auction imbalance data: the engine, its publisher and its subscribers."""

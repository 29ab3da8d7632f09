"""The jitted auctions: one price search, the indicators, the crosses and their fills."""

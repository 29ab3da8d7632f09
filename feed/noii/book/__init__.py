"""The jitted order book: orders, price levels, entry rules and continuous matching."""

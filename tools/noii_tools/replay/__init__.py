"""A recorded feed, published again."""

"""Live order entry: the order socket, and what the publisher keeps about each client."""

"""The latency harness: a publisher, subscribers and an order client, each in a process of its own."""

"""Who may connect, and how much they may ask: CURVE keys, the allow-list, and limits on clients."""

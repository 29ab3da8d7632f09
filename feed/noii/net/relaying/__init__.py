"""The relay: a publisher's feed, by-symbol and recovery sockets, carried on to more subscribers."""

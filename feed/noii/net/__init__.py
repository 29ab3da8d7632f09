"""The feed on sockets: the publisher and its subscribers."""

"""Behind `noii bridge`: a feed copied into a NATS JetStream stream, in order and each message once."""

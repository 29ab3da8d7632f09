"""Follow one symbol's indicators in the stream of `noii bridge`, until its first session ends.

python examples/nats_consumer.py AAPL nats://127.0.0.1:4222
"""

import asyncio
import re
import struct
import sys
from contextlib import suppress

import nats

INDICATOR = struct.Struct(">11xQQc8xIII2x")
TRIES = 15


async def subscribe(jetstream: nats.js.JetStreamContext) -> nats.js.JetStreamContext.PushSubscription:
    """A cluster may place the consumer on a server that has just died, and then nobody answers."""
    for _ in range(TRIES):
        with suppress(nats.errors.TimeoutError):
            return await jetstream.subscribe("noii.>", stream="noii", ordered_consumer=True)
    raise TimeoutError("JetStream does not answer")


async def follow(symbol: str, url: str = "nats://127.0.0.1:4222") -> None:
    token = re.sub(r"[^A-Za-z0-9-]", lambda letter: f"%{ord(letter[0]):02X}", symbol)
    async with await nats.connect(url) as client:
        stream = await subscribe(client.jetstream(timeout=2))
        async for message in stream.messages:
            name = message.headers["Nats-Msg-Id"]
            if message.subject == f"noii.symbol.{token}.I":
                paired, imbalance, side, _far, near, _reference = INDICATOR.unpack(message.data)
                print(name, "paired", paired, "imbalance", imbalance, side.decode(), "near", near / 10_000)
            elif name.endswith((".gap", ".end")):
                print(name, message.data.decode())
                if name.endswith(".end"):
                    break


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    asyncio.run(follow(*sys.argv[1:]))

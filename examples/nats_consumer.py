"""Follow one symbol's indicators in the stream of `noii bridge`, until a session ends.

python examples/nats_consumer.py AAPL nats://127.0.0.1:4222
"""

import asyncio
import re
import struct
import sys

import nats

INDICATOR = struct.Struct(">11xQQc8xIII2x")


async def follow(symbol: str, url: str) -> None:
    token = re.sub(r"[^A-Za-z0-9-]", lambda letter: f"%{ord(letter[0]):02X}", symbol)
    async with await nats.connect(url) as client:
        stream = await client.jetstream().subscribe("noii.>", ordered_consumer=True)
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
    asyncio.run(follow(*sys.argv[1:]))

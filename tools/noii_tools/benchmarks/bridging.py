"""The whole market's sweeps through `noii bridge`, into one NATS server and into a cluster of three."""

import asyncio
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from noii.net.publishing.publisher import Publisher
from noii_codecs.binaryfile import frame
from noii_codecs.errors import NoiiError
from noii_codecs.layouts import INDICATOR
from noii_codecs.messages import encode
from noii_tools.benchmarks.books import MARKET_SYMBOLS, names
from noii_tools.benchmarks.nats_servers import NATS_SERVER, Servers
from noii_tools.benchmarks.timing import Result, duration

_NOII = Path(sys.executable).with_name("noii")
_SWEEPS = 12  # a second apart, and then as many at once; longer than the stream's duplicate window
_LOOK_SECONDS = 0.01


def bridge(folder: Path, scale: float) -> Iterator[Result]:
    if not NATS_SERVER or not find_spec("nats"):
        yield Result("`noii bridge`", "skipped: it needs nats-server and nats-py", "", "", "", None)
        return
    symbols, sweeps = max(round(MARKET_SYMBOLS * scale), 1), max(round(_SWEEPS * scale), 2)
    for count, copies in (1, "1 replica"), (3, "3 replicas"):
        (home := folder / str(count)).mkdir()
        with Servers(home, count) as servers, Publisher(f"ipc://{home}/feed") as publisher:
            publisher.start()
            with _bridging(publisher, servers) as process:
                delays, rate = asyncio.run(_measure(publisher, servers, process, symbols, sweeps))
        work = f"`noii bridge`, {copies} on this machine"
        spread = f"{duration(statistics.median(delays))}, at worst {duration(max(delays))}"
        yield Result(f"{work}: a sweep of {symbols:,} stored", spread, "", "", "under 1 s", max(delays) < 1)
        yield Result(
            f"{work}: catching up", f"{rate:,.0f} messages/s", f"the feed {MARKET_SYMBOLS:,}",
            f"{rate / MARKET_SYMBOLS:.1f}x the speed", "1x", rate >= MARKET_SYMBOLS,
        )  # fmt: skip


@contextmanager
def _bridging(publisher: Publisher, servers: Servers) -> Iterator["subprocess.Popen[str]"]:
    command = [str(_NOII), "bridge", "--from", publisher.addresses.feed, "--to", ",".join(servers.urls)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            publisher.wait_for(1, lambda: process.poll() is not None)
            yield process
        finally:
            process.kill()


async def _measure(
    publisher: Publisher, servers: Servers, process: "subprocess.Popen[str]", symbols: int, sweeps: int
) -> tuple[list[float], float]:
    """The seconds that each sweep took to be stored, and the messages a second when many come at once."""
    import nats

    listed = enumerate(names(symbols), 1)
    sweep = frame(
        encode(INDICATOR, locate=locate, symbol=name, side="N", cross="C") for locate, name in listed
    )
    published = 0

    async def store(count: int) -> float:
        nonlocal published
        began = time.perf_counter()
        for _ in range(count):
            publisher.messages(sweep, symbols)
        published += count * symbols
        while process.poll() is None:
            if (await client.jsm().stream_info("noii")).state.messages == published:
                return time.perf_counter() - began
            await asyncio.sleep(_LOOK_SECONDS)
        raise NoiiError(f"the bridge failed: {process.communicate()[1]}")

    async with await nats.connect(servers.urls) as client:
        await store(1)
        delays = []
        for _ in range(sweeps):
            delays.append(await store(1))
            await asyncio.sleep(1 - delays[-1])
        return delays, sweeps * symbols / await store(sweeps)

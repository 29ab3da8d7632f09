"""A simulated close, from its publisher through a socket to the screen."""

import numpy as np
from rich.console import Console

from noii.net.subscriber import Subscriber
from noii.rules.day import plan_day
from noii_codecs.events import Action
from noii_codecs.records import Rows
from noii_codecs.symbols import unpack_symbol
from noii_tools.demo.board import Board
from noii_tools.demo.lines import print_lines
from noii_tools.demo.venue import Venue
from noii_tools.simulator.market import simulate

SYMBOLS = 200
_ON_THE_BOARD = 12
_IN_A_PIPE = 3


def show_close(seed: int, speed: float) -> None:
    day, console = plan_day(), Console()
    batch = simulate(day, SYMBOLS, seed, paused=1)
    with (
        Venue.anywhere() as venue,
        Subscriber(venue.addresses.feed, types="all") as feed,
        venue.playing(day, batch, speed, on_failure=feed.close),
    ):
        title = f"A simulated close of {SYMBOLS} symbols, live from {venue.addresses.feed}"
        if console.is_interactive:
            Board(day, title, _worth_watching(batch.events, _ON_THE_BOARD)).show(feed, console)
        else:
            print_lines(feed, title, _worth_watching(batch.events, _IN_A_PIPE))


def _worth_watching(events: Rows, count: int) -> list[str]:
    """The busiest symbols, and last the one that will be paused."""
    paused = events["symbol"][events["action"] == Action.PAUSE].tolist()
    symbols, counts = np.unique(events["symbol"], return_counts=True)
    busiest = [
        symbol for symbol in symbols[np.argsort(-counts, kind="stable")].tolist() if symbol not in paused
    ]
    return [unpack_symbol(symbol) for symbol in busiest[: count - len(paused)] + paused]

"""The close as a live board that fits 80 columns by 24 lines."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from noii.rules.day import Day
from noii_codecs.messages import Message
from noii_codecs.units import format_clock
from noii_tools.demo.words import Tally, dollars, imbalance_side, news

_WIDTH = 79
_BAR_CELLS = 5  # on each side of the axis
_SIDE_STYLES = {"buy": "green", "sell": "red", "": "dim"}
_AXIS = " sell│buy"
_COLUMNS = {"Paired": 9, "Imbalance": 9, _AXIS: 11, "Reference": 9, "Near": 8, "Far": 8, "Close": 8}
_PHASES = {
    "eoii": ("EOII", "cyan", "every 10 s: paired shares, the imbalance and the reference price"),
    "noii": ("NOII", "magenta", "every second, with the near and far prices; offsetting orders come in"),
    "cross": ("CROSS", "green", "each symbol closes at the one price that trades the most shares"),
}


class Board:
    """The latest of each watched symbol. Its bar is the imbalance beside the largest that it has had."""

    def __init__(self, day: Day, title: str, watched: Sequence[str]) -> None:
        self._day, self._title = day, title
        self._tally = Tally()
        self._phase, self._time_ns = "eoii", day.first_indicator_ns
        self._indicators: dict[str, Message | None] = dict.fromkeys(watched)
        self._largest = dict.fromkeys(watched, 1)
        self._closes: dict[str, float | None] = {}
        self._paused: set[str] = set()
        self._news: list[str] = []

    def show(self, feed: Iterable[Message], console: Console) -> None:
        """Follow the feed to its end, and leave the last board on the screen."""
        with Live(self, console=console, refresh_per_second=12):
            for message in feed:
                self.take(message)

    def take(self, message: Message) -> None:
        self._tally.add(message)
        if (kind := message.type) in _PHASES:
            self._phase, self._time_ns = kind, message.time_ns
            if (symbol := message.symbol) not in self._indicators:
                return
            if kind == "cross":
                self._closes[symbol] = message.price
            else:
                self._largest[symbol] = max(self._largest[symbol], message.imbalance)
                self._indicators[symbol] = message
        elif text := news(message):
            self._paused.add(message.symbol)
            self._news.append(f"{format_clock(message.time_ns)} {message.symbol} {text}")

    def __rich__(self) -> RenderableType:
        name, colour, meaning = _PHASES[self._phase]
        clock = format_clock(self._time_ns)
        return Group(
            _line((self._title.ljust(_WIDTH - len(clock)), "bold"), (clock, f"bold {colour}")),
            self._timeline(colour),
            _line((f" {name} ", f"bold reverse {colour}"), (f" {meaning}", "")),
            self._table(),
            *(_line((text, "yellow")) for text in [*self._news[-2:], "", ""][:2]),
            _line((str(self._tally), "dim")),
        )

    def _timeline(self, colour: str) -> Text:
        start_ns, end_ns = self._day.first_indicator_ns, self._day.close_ns
        start, end = f"{format_clock(start_ns)[:5]} ", f" {format_clock(end_ns)[:5]}"
        cells = _WIDTH - len(start) - len(end)
        done = cells * (self._time_ns - start_ns) // (end_ns - start_ns)
        return _line((start, "dim"), ("━" * done, colour), ("─" * (cells - done), "dim"), (end, "dim"))

    def _table(self) -> Table:
        table = Table(box=box.SIMPLE_HEAD, padding=0, width=_WIDTH, show_edge=False, border_style="dim")
        table.add_column("Symbol", no_wrap=True)
        for heading, width in _COLUMNS.items():
            table.add_column(
                heading, justify="left" if heading == _AXIS else "right", width=width, no_wrap=True
            )
        for symbol, indicator in self._indicators.items():
            name = Text(symbol, "bold yellow" if symbol in self._paused else "bold")
            table.add_row(name, *(self._cells(symbol, indicator) if indicator else ()))
        return table

    def _cells(self, symbol: str, indicator: Message) -> list[Text]:
        side = imbalance_side(indicator)
        bar = "■" * -(-_BAR_CELLS * indicator.imbalance // self._largest[symbol])
        sell, buy = (bar, "") if side == "sell" else ("", bar)
        style = _SIDE_STYLES[side]
        return [
            Text(f"{indicator.paired:,}"),
            Text(f"{indicator.imbalance:,}", style),
            Text.assemble((sell.rjust(_BAR_CELLS), style), ("│", "dim"), (buy, style)),
            *(Text(dollars(price)) for price in (indicator.reference, indicator.near, indicator.far)),
            Text(dollars(self._closes[symbol]) if symbol in self._closes else "", "bold"),
        ]


def _line(*parts: tuple[str, str]) -> Text:
    return Text.assemble(*parts, no_wrap=True, overflow="ellipsis")

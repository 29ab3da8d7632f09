"""The board as a Textual application: its layout and its keys."""

import asyncio
import signal
from collections import deque
from collections.abc import Callable
from functools import lru_cache
from itertools import groupby
from typing import ClassVar

from rich.segment import Segment
from rich.style import Style
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.events import Key, MouseScrollDown, MouseScrollUp
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from noii_codecs.errors import InputError
from noii_codecs.symbols import SYMBOL_LENGTH
from noii_codecs.units import SECOND, parse_time
from noii_tools.looking.schedule import Schedule
from noii_tools.looking.words import plain
from noii_tools.watch import status
from noii_tools.watch.feeds import Feed, Playback
from noii_tools.watch.history import history
from noii_tools.watch.lines import BOLD, DIM, INK, PAPER, WARNING, Line, spread
from noii_tools.watch.market import MAX_SYMBOLS
from noii_tools.watch.table import Table

FRAMES_A_SECOND = 10
_SKIP_NS = 30 * SECOND
_FIND, _GO_TO = "Find: ", "Go to (HH:MM or HH:MM:SS): "
_PROMPT_LENGTHS = {_FIND: SYMBOL_LENGTH, _GO_TO: 18}
_KEYS = {"q": "quit", "/": "find", "d": "$/shares", "s": "side", "enter": "history"}
_FILE_KEYS = {"space": "pause", "←→": "30s", "g": "go", "+-": "speed"}


@lru_cache(1024)
def _style(text: str) -> Style:
    return Style.parse(f"{INK} on {PAPER}") + Style.parse(text)


class Sheet(Widget):
    """Lines that fill the screen. Only those that have changed are sent to the terminal."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Line] = []

    def show(self, lines: list[Line]) -> None:
        shown, self.lines = self.lines, lines
        changed = [y for y, line in enumerate(lines) if y >= len(shown) or line != shown[y]]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_line(self, y: int) -> Strip:
        runs = groupby(self.lines[y] if y < len(self.lines) else [], lambda run: run[1])
        segments = [Segment("".join(text for text, _ in run), _style(style)) for style, run in runs]
        return Strip(segments).adjust_cell_length(self.size.width, _style(""))


class Board(App[None]):
    """It ends with return code 130 after Ctrl-C, and by itself if the feed fails before its first message."""

    TITLE = "noii watch"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "interrupt", priority=True)]

    def __init__(self, feed: Feed, schedule: Schedule, table: Table) -> None:
        super().__init__()
        self.feed, self.table, self.sheet = feed, table, Sheet()
        self.notices: deque[str] = deque(maxlen=1)  # shown until the next key
        self._schedule = schedule
        self._zoomed = False
        self._prompt = self._typed = ""
        self._drawn: object = None
        self._middle: list[Line] = []

    def compose(self) -> ComposeResult:
        yield self.sheet

    def on_mount(self) -> None:
        self.set_interval(1 / FRAMES_A_SECOND, self.draw)
        for number in signal.SIGINT, signal.SIGTERM:  # so that the terminal is given back as it was
            asyncio.get_running_loop().add_signal_handler(number, self.action_interrupt, number)

    def draw(self) -> None:
        feed, (width, height) = self.feed, self.size
        if feed.error and not feed.market.count and feed.ended:
            self.exit()
        notices = [str(feed.error)] if feed.error and feed.ended and not self.notices else list(self.notices)
        with feed.lock:
            top = status.heading(feed, self._schedule, width)
            bottom = [[(f" {plain(text)}", WARNING)] for text in notices]
            bottom += [status.health(feed, width), self._keys(width)]
            rows = max(height - len(top) - len(bottom), 0)
            state = id(feed.market), feed.market.count, repr(self.table), self._zoomed, width, rows
            if state != self._drawn:
                self._drawn, self._middle = state, _fit(self._market_lines(width, rows), rows)
        self.sheet.show(top + self._middle + bottom)

    def _market_lines(self, width: int, height: int) -> list[Line]:
        market, table = self.feed.market, self.table
        slots = table.rank(market)
        history_rows = height - 3 if self._zoomed else height * 2 // 5 if height >= 18 else 0
        table_rows = height - history_rows - 1
        lines = [status.totals(market, table.in_dollars, width)]
        lines += _fit(table.lines(market, slots, width, table_rows), table_rows)
        if len(slots) and history_rows > 0:
            lines += history(market, int(slots[table.place(slots)]), width, history_rows)
        return lines

    def _keys(self, width: int) -> Line:
        if self._prompt:
            typed = [(f" {self._prompt}", WARNING), (self._typed, BOLD), ("▏", INK)]
            return spread(
                typed, [("enter", BOLD), (" accept  ", DIM), ("esc", BOLD), (" cancel ", DIM)], width
            )
        keys = _KEYS | (_FILE_KEYS if isinstance(self.feed, Playback) else {"↑↓": "move"})
        gap = " " * (width >= 100)
        return [run for key, word in keys.items() for run in ((f" {key}", BOLD), (f" {word}{gap}", DIM))]

    def action_interrupt(self, number: int = signal.SIGINT) -> None:
        self.exit(return_code=128 + number)

    def on_key(self, event: Key) -> None:
        self.notices.clear()
        key = event.character if event.is_printable and event.character else event.key
        if self._prompt:
            self._type(key)
        elif action := self._actions().get(key):
            action()
        self.draw()

    def on_mouse_scroll_down(self, event: MouseScrollDown) -> None:
        self._move(1)

    def on_mouse_scroll_up(self, event: MouseScrollUp) -> None:
        self._move(-1)

    def _actions(self) -> dict[str, Callable[[], object]]:
        table, feed, page = self.table, self.feed, max(self.size.height // 2, 1)
        actions: dict[str, Callable[[], object]] = {
            "q": self.exit,
            "/": lambda: self._ask(_FIND),
            "d": table.change_unit,
            "s": table.change_side,
            "enter": lambda: self._zoom(not self._zoomed),
            "escape": lambda: self._zoom(False) if self._zoomed else table.reset(),
            "up": lambda: self._move(-1),
            "down": lambda: self._move(1),
            "pageup": lambda: self._move(-page),
            "pagedown": lambda: self._move(page),
            "home": table.release,
            "end": lambda: self._move(MAX_SYMBOLS),
        }
        if isinstance(feed, Playback):
            actions |= {
                " ": feed.toggle_pause,
                "left": lambda: self._jumped(feed.skip(-_SKIP_NS)),
                "right": lambda: self._jumped(feed.skip(_SKIP_NS)),
                "g": lambda: self._ask(_GO_TO),
                "-": lambda: feed.change_speed(faster=False),
            } | dict.fromkeys("+=", lambda: feed.change_speed(faster=True))
        return actions

    def _move(self, rows: int) -> None:
        with self.feed.lock:
            self.table.move(self.feed.market, rows)

    def _zoom(self, zoomed: bool) -> None:
        self._zoomed = zoomed
        self._move(0)  # so that the symbol stays when another outgrows it

    def _jumped(self, done: bool) -> None:
        if not done:
            self.notices.append("A pipe cannot go back. Save it to a file, and watch that.")

    def _ask(self, prompt: str) -> None:
        self._prompt, self._typed = prompt, ""

    def _type(self, key: str) -> None:
        prompt = self._prompt
        if key == "backspace":
            self._typed = self._typed[:-1]
        elif key == "escape":
            self._typed = ""
        elif len(key) == 1 and key.isascii() and len(self._typed) < _PROMPT_LENGTHS[prompt]:
            self._typed += key.upper()
        if key in ("enter", "escape"):
            self._prompt = ""
        if prompt == _FIND:
            self.table.search(self._typed.strip())
        elif key == "enter" and self._typed and isinstance(self.feed, Playback):
            try:
                self._jumped(self.feed.go_to(parse_time(self._typed)))
            except InputError:
                self.notices.append(f"{self._typed} is not a time: expected one such as 15:55 or 15:59:30")


def _fit(lines: list[Line], height: int) -> list[Line]:
    return (lines + [[]] * height)[: max(height, 0)]

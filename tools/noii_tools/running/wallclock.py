"""--live: the system clock is read once, and the monotonic clock carries Eastern time on from there."""

import datetime
import logging
from dataclasses import replace
from zoneinfo import ZoneInfo

from noii.net.publishing.clock import Clock
from noii.rules.day import Day
from noii_codecs.errors import InputError
from noii_codecs.units import EASTERN, HOUR, MINUTE, SECOND, format_clock
from noii_tools.running.settings import Settings

log = logging.getLogger("noii")


class WallClock:
    """`time_ns` is the Eastern time of day at the moment `origin_ns` of the monotonic clock."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        seconds, fraction_ns = divmod(clock.epoch_ns(), SECOND)
        self.origin_ns = clock.now_ns()
        moment = datetime.datetime.fromtimestamp(seconds, ZoneInfo(EASTERN))
        self.date = moment.date()
        self.time_ns = moment.hour * HOUR + moment.minute * MINUTE + moment.second * SECOND + fraction_ns

    def now_ns(self) -> int:
        return self.time_ns + self._clock.now_ns() - self.origin_ns

    def day(self, settings: Settings) -> Day:
        """Today, by the exchange calendar, unless a date or a close is given."""
        day = settings.day()
        if settings.date is None and settings.close is None:
            try:
                day = replace(settings, date=self.date.isoformat()).day()
            except InputError as error:
                raise InputError(f"{error}; give --date or --close to run --live all the same") from None
        if self.time_ns > day.close_ns:
            now, close = format_clock(self.time_ns // SECOND * SECOND), format_clock(day.close_ns)
            log.warning("it is %s Eastern, after the close at %s: the session is sent at once", now, close)
        return day

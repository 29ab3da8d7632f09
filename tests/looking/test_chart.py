"""What the chart draws, read back from its axes."""

import io

import numpy as np
import pytest

import noii
from noii_codecs.binaryfile import frame, index_frames
from noii_codecs.errors import InputError
from noii_codecs.units import SECOND, format_clock, parse_time
from noii_tools.looking import TYPES
from noii_tools.looking.schedule import Schedule
from noii_tools.plot.chart import compose, draw
from noii_tools.plot.story import Gatherer
from tests.looking.feeds import CLOSE, action, indicator, trade

DAY = [
    indicator("09:28", "A", cross="O"),
    trade("09:30", "A", 20, cross="O"),
    indicator("09:30:00.1", "A", cross="O"),
    action("11:00", "A", "P"),
    indicator("11:00:01", "A", cross="H"),
    trade("11:05", "A", 21, cross="H"),
    action("11:05", "A", "T"),
    action("14:00", "A", "H"),
    indicator("14:00:01", "A", cross="H"),
    trade("14:05", "A", 22, cross="H"),
    action("14:05", "A", "T"),
]


def story_of(symbol, messages=CLOSE, **choice):
    gatherer = Gatherer(symbol)
    gatherer.gather([index_frames(frame(messages))])
    return gatherer.story("the feed", **choice)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_steps_gaps_signs_and_cutoffs():
    figure = compose(story_of("aapl"), Schedule())
    prices, _, imbalance = figure.axes
    (far,) = (line for line in prices.lines if line.get_label().startswith("Far, "))
    np.testing.assert_array_equal(far.get_ydata()[::2], [np.nan, np.nan, 260, np.nan, 200.6])
    assert far.get_xdata()[-1] * SECOND == parse_time("16:00")
    marks = {format_clock(int(text.get_position()[0]) * SECOND): text.get_text() for text in prices.texts}
    assert list(marks) == ["15:50:00", "15:55:00", "15:58:00", "16:00:00"]
    assert marks["15:55:00"].startswith("MOC")
    assert imbalance.get_ylim()[0] < -3000 < 6000 < imbalance.get_ylim()[1]
    assert figure.get_suptitle() == "AAPL  closing cross: 5,000 shares at $200.20"
    assert 200.6 < prices.get_ylim()[1] < 201
    assert "Far off the scale, to 260.00" in legend(figure)


def test_a_pause_and_its_collars():
    labels = legend(compose(story_of("AAP"), Schedule()))
    assert "Paused from 15:53:00" in labels
    assert "Collars 45.00 to 55.00, off the scale" in labels


@pytest.mark.parametrize(
    ("choice", "price", "stops"),
    [({}, 20, []), ({"cross": "H"}, 22, ["halted"]), ({"at_ns": parse_time("11:10")}, 21, ["paused"])],
)
def test_choosing_an_auction(choice, price, stops):
    story = story_of("A", DAY, **choice)
    assert (story.trade.price, [stop[0] for stop in story.stops]) == (price, stops)


@pytest.mark.parametrize(
    ("symbol", "choice", "complaint"),
    [
        ("PENY", {}, "no symbol PENY; did you mean PENNY"),
        ("QUIET", {}, "no auction of QUIET"),
        ("AAPL", {"cross": "O"}, "no opening cross of AAPL, only its closing cross"),
    ],
)
def test_nothing_to_draw(symbol, choice, complaint):
    with pytest.raises(InputError, match=complaint):
        story_of(symbol, **choice)


def test_of_several_days_the_last_is_drawn(caplog):
    days = [indicator(time, "A", day) for day in (1, 2) for time in ("15:50", "15:55")]
    assert [each.imbalance for each in story_of("A", days).indicators] == [2, 2]
    assert "2 days of A" in caplog.text


def test_equal_prices_do_not_hide_one_another():
    prices = compose(story_of("A", [indicator("15:55", "A", 1, 20, 20, 20)]), Schedule()).axes[0]
    curves = sorted((each for each in prices.lines if ", last" in each.get_label()), key=lambda c: c.zorder)
    widths = [curve.get_linewidth() for curve in curves]
    assert widths[0] > widths[1] > widths[2]


def test_dollar_signs_are_not_mathematics():
    file = io.BytesIO()
    draw(story_of("$\\x$", [indicator("15:55", "$\\x$")]), Schedule(), file, "svg")
    assert b"$\\x$  closing cross: 1 indicator" in file.getvalue()


@pytest.mark.parametrize(("symbol", "label"), [("BATRK", "Near, last 29.63"), ("HDS", "Cross 40.43")])
def test_a_single_real_message(shared_data, symbol, label):
    gatherer = Gatherer(symbol)
    gatherer.gather(noii.read(shared_data / "20191230-open.itch", types=TYPES).blocks())
    figure = compose(gatherer.story(""), Schedule())
    assert label in legend(figure)
    assert np.ptp(figure.axes[0].get_xlim()) == 10

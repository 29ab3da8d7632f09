"""Gap repair, with no socket."""

import random

import pytest

from noii.net.errors import MessagesLost, PublisherSilent, SessionChanged
from noii.net.subscribing import repair as module
from noii.net.subscribing.repair import Repair, Run
from noii_codecs.mold import end_marker, heartbeat, parse_packet
from noii_codecs.units import SECOND
from tests.net.feeds import HEADER, SESSION, packet, unframe

MESSAGES = [b"m%d" % number for number in range(1, 401)]
END = end_marker(SESSION, 401)


def part(first, last):
    return packet(first, MESSAGES[first - 1 : last])


def fed(*packets, start="beginning", timeout_ns=None):
    repair = Repair(start, timeout_ns, 0)
    for data in packets:
        repair.on_packet(parse_packet(data))
    return repair


def output(repair):
    taken = [unframe(entry.frames) if isinstance(entry, Run) else [entry] for entry in repair.take()]
    return [item for items in taken for item in items]


def pass_time(repair, first_second, last_second):
    for step in range(first_second * 4, last_second * 4):
        repair.poll(step * SECOND // 4)


@pytest.mark.parametrize("seed", range(40))
def test_every_message_comes_once_through_loss_duplication_and_reordering(seed, monkeypatch):
    monkeypatch.setattr(module, "MAX_HELD_BYTES", 2000 if seed % 2 else 1 << 20)
    chance, repair, flying = random.Random(seed), fed(), []
    edges = [0, *sorted(chance.sample(range(1, 400), 60)), 400]
    feed = [part(edges[n] + 1, edges[n + 1]) for n in range(61)]

    def transmit(data, fetched, step):
        copies = chance.choices([0, 1, 2], [2, 6, 2])[0]
        flying.extend((step + chance.randrange(5), data, fetched) for _ in range(copies))

    for step in range(5000):
        if step != 60:  # the last packet is always lost
            transmit(feed[step] if step < 60 else END, False, step)
        for _, data, fetched in [each for each in flying if each[0] == step]:
            repair.on_packet(parse_packet(data), fetched=fetched)
        if repair.done:
            break
        if (request := repair.poll(step * SECOND // 10)) and (wanted := HEADER.unpack(request))[2]:
            transmit(part(wanted[1], wanted[1] + chance.randint(1, wanted[2]) - 1), True, step + 1)
    assert output(repair) == MESSAGES
    assert repair.done and repair.counters.lost == 0
    assert min(repair.counters.gaps, repair.counters.recovered, repair.counters.duplicates) > 0


def test_a_gap_is_kept_open_while_a_restarted_publisher_gets_back_to_it():
    repair = fed(part(1, 3), part(9, 10))
    for step in range(4 * module.MAX_TRIES):
        assert repair.poll(step * module.RETRY_NS) == HEADER.pack(SESSION, 4, 5)
        repair.on_packet(parse_packet(heartbeat(SESSION, 2)), fetched=True)
    repair.on_packet(parse_packet(part(4, 8)), fetched=True)
    assert output(repair) == MESSAGES[:10]


def test_only_what_is_missing_is_asked_for_and_only_once_until_a_retry():
    repair = fed(part(1, 3), part(9, 10))
    assert repair.poll(0) == HEADER.pack(SESSION, 4, 5)
    assert repair.poll(SECOND // 4) is None
    assert repair.poll(SECOND // 2) == HEADER.pack(SESSION, 4, 5)


def test_an_overlap_is_trimmed_and_counted():
    repair = fed(part(1, 5), part(3, 8))
    assert (output(repair), repair.counters.duplicates) == (MESSAGES[:8], 3)


def test_catching_up_is_told_from_live():
    repair = fed(part(4, 5))
    repair.on_packet(parse_packet(part(1, 3)), fetched=True)
    repair.on_packet(parse_packet(part(6, 7)))
    assert [(run.next_sequence, run.live) for run in repair.take()] == [(4, False), (6, False), (8, True)]


def test_gaps_that_nobody_repairs_are_named_exactly():
    repair = fed(part(1, 2), part(6, 6), END)
    pass_time(repair, 0, 7)
    seen = [(item.first, item.last) if isinstance(item, MessagesLost) else item for item in output(repair)]
    assert seen == [b"m1", b"m2", (3, 5), b"m6", (7, 400)]
    assert repair.done and repair.counters.lost == 397


def test_a_gap_outlives_a_restart_of_the_publisher():
    repair = fed(part(3, 4))
    pass_time(repair, 0, 25)
    repair.on_packet(parse_packet(heartbeat(SESSION, 5)))
    pass_time(repair, 25, 26)
    repair.on_packet(parse_packet(part(1, 2)), fetched=True)
    assert output(repair) == MESSAGES[:4]


def test_silence_is_a_dead_publisher_only_once_one_was_heard_or_a_timeout_was_set():
    unheard, heard, impatient = fed(), fed(heartbeat(SESSION, 1)), fed(timeout_ns=SECOND)
    for repair in unheard, heard, impatient:
        pass_time(repair, 0, 31)
    assert output(unheard) == []
    assert [type(error) for error in output(heard) + output(impatient)] == [PublisherSilent] * 2


def test_a_subscriber_that_was_frozen_does_not_blame_the_publisher():
    repair = fed(heartbeat(SESSION, 1))
    repair.poll(600 * SECOND)
    assert not repair.done


def test_a_swamped_subscriber_asks_how_far_the_session_has_got():
    repair = fed(part(1, 2))
    assert repair.poll(0) is None
    assert repair.poll(0, swamped=True) == HEADER.pack(SESSION, 0, 0)


def test_a_new_session_is_never_spliced_on():
    first, error = output(fed(part(1, 1), packet(2, [b"other"], b"NEW"), part(2, 2)))
    assert first == b"m1" and isinstance(error, SessionChanged)


@pytest.mark.parametrize(("start", "first"), [(7, 7), ("now", 5)])
def test_a_later_start_is_no_gap(start, first):
    repair = fed(part(5, 10), start=start)
    assert (output(repair), repair.counters.gaps) == (MESSAGES[first - 1 : 10], 0)


def test_a_reply_that_overtakes_the_feed_is_no_gap_but_each_skip_of_the_feed_is():
    repair = fed(part(1, 2))
    for data in heartbeat(SESSION, 7), part(3, 6):
        repair.on_packet(parse_packet(data), fetched=True)
    for data, gaps in (part(3, 6), 0), (part(9, 9), 1), (part(10, 10), 1), (heartbeat(SESSION, 12), 2):
        repair.on_packet(parse_packet(data))
        assert repair.counters.gaps == gaps


def test_a_late_start_is_one_gap_whichever_socket_shows_it():
    repair = fed()
    repair.on_packet(parse_packet(part(1, 2)), fetched=True)
    repair.on_packet(parse_packet(part(9, 9)))
    assert repair.counters.gaps == fed(part(9, 9)).counters.gaps == 1

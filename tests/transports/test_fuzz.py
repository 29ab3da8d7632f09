"""Any bytes from the wire are understood or refused, and bookkeeping agrees with plain sets."""

from contextlib import suppress

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from noii.net.subscribing.lanes import LANES, Lanes
from noii.net.subscribing.repair import RETRY_NS, Repair
from noii.net.transports.conversation import MAX_PACKET_BYTES, Conversation
from noii_codecs import mold, soup
from noii_codecs.binaryfile import frame, index_frames
from noii_codecs.errors import InputError
from tests.net.feeds import HEADER, SESSION, packet, send, unframe, unpack
from tests.transports.peers import MESSAGES, login, soup_packet

fuzz = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
messages = st.lists(st.binary(max_size=9) | st.binary(min_size=254, max_size=257), max_size=6)


@fuzz
@given(messages, st.integers(0, 600), st.binary(max_size=8))
def test_sequenced_packets_round_trip_and_a_cut_one_waits(sent, cut, junk):
    data, filled = b"".join(soup_packet(b"S" + each) for each in sent), [each or b"\0" for each in sent]
    assert soup.sequenced(index_frames(frame(filled))) == b"".join(
        soup_packet(b"S" + each) for each in filled
    )
    frames, count, used = soup.leading_messages(data[:cut])
    assert frames + soup.leading_messages(data[used:])[0] == frame(filled) and len(unframe(frames)) == count
    frames, count, used = soup.leading_messages(data + junk)
    assert len(index_frames(frames).starts) == count >= len(sent) and used <= len(data + junk)


@fuzz
@given(messages, st.integers(0, 600), st.binary(max_size=8))
def test_a_datagram_is_whole_or_refused(sent, cut, junk):
    datagram = packet(1, sent)
    assert mold.parse_datagram(datagram).frames == frame(each or b"\0" for each in sent)
    with suppress(InputError):
        parsed = mold.parse_datagram(datagram[:cut] + junk)
        assert len(unframe(parsed.frames)) == parsed.message_count


def test_the_servers_survive_anything(publish, listener):
    publisher = publish(listener.getsockname()[1], start=False)
    send(publisher, MESSAGES)
    bodies = st.builds(bytes.__add__, st.sampled_from([b"L", b"R", b"O", b"U", b"+"]), st.binary(max_size=50))
    logins = st.builds(login, sequence=st.integers(0, 10**20 - 1) | st.text("0123 -_²", max_size=20))
    requests = st.builds(HEADER.pack, st.just(SESSION), st.integers(0, 4000), st.integers(0, 0xFFFF))

    @fuzz
    @given(st.lists(st.binary(max_size=60) | bodies.map(soup_packet) | logins, max_size=6))
    def converse(pieces):
        talk, said = Conversation(publisher.stream, None, publisher.transports.soup._chunks, 0), b""
        with suppress(InputError):
            for piece in pieces:
                talk.hear(piece, 0)
                said += talk.say(0)
                assert len(talk._unread) <= MAX_PACKET_BYTES + 1
        if bodies := unframe(said):
            first = int(bodies[0][11:])
            assert bodies[1:] == [b"S" + each for each in MESSAGES[first - 1 :][: len(bodies) - 1]]

    @fuzz
    @given(st.binary(max_size=21) | requests)
    def ask(request):
        if reply := publisher.transports.rerequests.answer(request, ("host", 1), 0):
            first, count, found = unpack(reply)
            assert found == MESSAGES[first - 1 :][:count] and len(reply) <= 1472
            assert first == HEADER.unpack(request)[1] and 0 < count <= HEADER.unpack(request)[2]

    converse()
    ask()


@fuzz
@given(st.lists(st.tuples(st.integers(1, 40), st.integers(0, 6)), max_size=25))
def test_what_is_missing_is_exactly_what_has_not_come(spans):
    repair, come = Repair("beginning", None, 0), set()
    for first, count in spans:
        repair.on_packet(mold.parse_packet(packet(first, [b"m"] * count)))
        come |= set(range(first, first + count))
        assert [each for hole in repair.missing() for each in hole] == sorted(
            set(range(1, repair.head)) - come
        )


def test_lanes_are_bounded_and_an_unanswered_one_is_asked_ever_less_often():
    lanes, missing = Lanes(), [range(5, 9), range(1000, 1 << 63)]
    first = lanes.due(missing, 0)
    assert len(first) == LANES and first[:3] == [range(5, 9), range(1000, 1025), range(1025, 2049)]
    assert lanes.due([range(7, 9), missing[1]], 1) == [range(7, 9)]
    lanes, step_ns = Lanes(), RETRY_NS // 100
    asked = [step for step in range(310) if lanes.due(missing, step * step_ns)]
    assert asked == [0, 15, 45, 105, 205, 305]

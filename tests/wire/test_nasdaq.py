"""Against itchfeed, an independent reader, on Nasdaq's own files and on every type of message."""

import zlib

import pytest
from itch.parser import MessageParser

import noii
from noii_codecs import mold
from noii_codecs.layouts import DECIMALS, LAYOUTS, Kind
from noii_codecs.messages import decode_block, decode_text
from noii_codecs.units import format_time
from tests.wire.samples import arbitrary_messages

# What itchfeed calls each of our fields.
THEIR_NAMES = {
    "S": "event=event_code",
    "R": "market=market_category financial_status=financial_status_indicator lot_size=round_lot_size "
    "lots_only=round_lots_only issue_class=issue_classification subtype=issue_sub_type "
    "short_threshold=short_sale_threshold_indicator ipo=ipo_flag luld_tier=luld_ref etp=etp_flag "
    "leverage=etp_leverage_factor inverse=inverse_indicator",
    "H": "state=trading_state",
    "Y": "action=reg_sho_action",
    "L": "primary=primary_market_maker mode=market_maker_mode state=market_participant_state",
    "V": "level1=level1_price level2=level2_price level3=level3_price",
    "W": "level=breached_level",
    "K": "release_seconds=ipo_release_time qualifier=ipo_release_qualifier price=ipo_price",
    "J": "reference=auction_collar_reference_price upper=upper_auction_collar_price "
    "lower=lower_auction_collar_price extensions=auction_collar_extention",
    "h": "market=market_code action=operational_halt_action",
    "F": "mpid=attribution",
    "E": "shares=executed_shares",
    "C": "shares=executed_shares price=execution_price",
    "X": "shares=cancelled_shares",
    "U": "new_ref=new_order_reference_number",
    "Q": "price=cross_price",
    "I": "paired=paired_shares imbalance=imbalance_shares side=imbalance_direction far=far_price "
    "near=near_price reference=current_reference_price variation=variation_indicator",
    "N": "interest=interest_flag",
    "O": "eligible=open_eligibility_status minimum=minimum_allowable_price maximum=maximum_allowable_price "
    "near=near_execution_price near_time=near_execution_time lower=lower_price_range_collar "
    "upper=upper_price_range_collar",
}
EVERYWHERE = (
    "locate=stock_locate tracking=tracking_number time=timestamp symbol=stock ref=order_reference_number "
    "side=buy_sell_indicator match=match_number cross=cross_type"
)
NAMES = {
    code: dict(pair.split("=") for pair in f"{EVERYWHERE} {THEIR_NAMES.get(chr(code), '')}".split())
    for code in LAYOUTS
}


def gunzip(cut):
    return zlib.decompressobj(31).decompress(cut)


def assert_same(ours, theirs):
    code = theirs.message_type[0]
    for name, field in LAYOUTS[code].fields.items():
        value = getattr(theirs, NAMES[code].get(name, name))
        if field.kind is Kind.TEXT:
            value = decode_text(value)
        elif field.kind is Kind.TIME:
            value = format_time(value)
        elif field.kind in DECIMALS:
            value = value / 10 ** DECIMALS[field.kind] or None
        assert getattr(ours, name) == value, (ours, name)


def test_every_type(recorded):
    messages = arbitrary_messages(1_000)
    for ours, message in zip(noii.read(recorded(messages), types="all"), messages, strict=True):
        assert_same(ours, MessageParser().get_message_type(message))


@pytest.mark.parametrize(
    ("name", "unzip", "count"),
    [("20191230-open.itch", bytes, 1_000), ("20191230-start-of-day.itch.gz", gunzip, 251_837)],
)
def test_real_files(shared_data, name, unzip, count):
    path = shared_data / name
    ours = list(noii.read(path, types="all", partial=True))
    assert len(ours) == count
    for message, theirs in zip(ours, MessageParser().parse_stream(unzip(path.read_bytes())), strict=True):
        assert_same(message, theirs)


def test_a_real_packet(shared_data):
    capture = (shared_data / "pcap/NetOrderImbalanceIndicatorMessage.pcap").read_bytes()
    payload = capture[24 + 16 + 18 + 20 + 8 :]  # past the file, record, VLAN Ethernet, IP and UDP headers
    packet = mold.parse_packet(payload)
    [message] = decode_block(packet.block())
    assert_same(message, MessageParser().get_message_type(bytes(message)))
    assert mold.build_packets(packet.session, packet.sequence, packet.frames, 1_400) == [payload]

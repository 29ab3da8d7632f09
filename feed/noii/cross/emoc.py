"""The match of Early Market On Close orders (Rule 4754(b)(1) as proposed in SR-NASDAQ-2020-037)."""

from noii.book.ladder import find_level
from noii.book.market import Market
from noii.book.orders import enqueue, shrink, split_off
from noii.book.prices import BUY, NO_PRICE, SELL
from noii.book.records import CLOSE, MATCHED, NONE, Symbol
from noii_codecs.events import OrderType
from noii_codecs.jit import kernel


@kernel
def match_emoc(market: Market, symbol: Symbol) -> None:
    """Match buys with sells, oldest first. What is left becomes MOC and keeps its place."""
    shares = min(_emoc_shares(market, symbol, BUY), _emoc_shares(market, symbol, SELL))
    for side in range(2):
        unmatched = shares
        row = find_level(market, symbol, NO_PRICE, CLOSE + side).first
        while row != NONE:
            order = market.orders[row]
            if order.type == OrderType.EMOC:
                order.type = OrderType.MOC
                matched = min(order.shares, unmatched)
                unmatched -= matched
                if matched == order.shares:
                    order.flags |= MATCHED
                elif matched > 0:
                    twin_row = split_off(market, row, matched)
                    market.orders[twin_row].flags |= MATCHED
                    shrink(market, row, matched)
                    enqueue(market, twin_row)
            row = order.after


@kernel
def _emoc_shares(market: Market, symbol: Symbol, side: int) -> int:
    shares = 0
    row = find_level(market, symbol, NO_PRICE, CLOSE + side).first
    while row != NONE:
        order = market.orders[row]
        shares += order.shares if order.type == OrderType.EMOC else 0
        row = order.after
    return shares

"""The kernel that packs messages as msgpack maps. It follows the same steps as `printing`."""

from noii_codecs.binaryfile import Offsets
from noii_codecs.decoding.printing import Form, Step, Words, first_step, print_time, print_word, text_end
from noii_codecs.jit import entry_point, inline
from noii_codecs.layouts import HAS_FLAGS
from noii_codecs.machine import get
from noii_codecs.packing import close_text, pack_price, pack_unsigned
from noii_codecs.records import Bytes, Table


@inline
def _text(out: Bytes, head: int, data: Bytes, first: int, step: Step, words: Words) -> int:
    at = head + 1
    for place in range(first, text_end(data, first, step.length)):
        at = print_word(out, at, words, step.words + data[place])
    return close_text(out, head, at) if at > head + 1 else print_word(out, head, words, step.absent)


@entry_point
def pack_maps(
    data: Bytes, starts: Offsets, slots: Offsets, steps: Table[Step], words: Words, care: Bytes, out: Bytes
) -> int:
    """Pack messages that have passed a `Selection`, and give the length packed. Prices must fit 53 bits."""
    at = 0
    for start in starts:
        for index in range(first_step(data, start, slots), len(steps)):
            step = steps[index]
            at = print_word(out, at, words, step.before)
            if step.form == Form.END:
                break
            value = get(data, start, (step.offset, step.length))
            if step.form == Form.TEXT:
                at = _text(out, at, data, start + step.offset, step, words)
            elif step.form == Form.TIME:
                at = close_text(out, at, print_time(out, at + 1, value))
            elif step.form == Form.INTEGER:
                at = pack_unsigned(out, at, value)
            elif step.form == Form.PRICE and value:
                at = pack_price(out, at, value, 10**step.decimals)
            else:
                flagged = step.words + (value & 0xFF) if value & HAS_FLAGS else step.absent
                at = print_word(out, at, words, flagged)
    return at

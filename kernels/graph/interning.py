"""A hash table that numbers texts as they come, and asks for each cache line some texts ahead.

A slot holds the upper half of a text's hash above its number plus 1, or else 0. The slots are a power of two in
number, and at most half full. Text is in Arrow's layout.
"""

import numpy as np

from ..bitsets.bits import at, prefetch
from ..compiler.jit import entry, inline
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly

_LOW = 2**32 - 1
_AHEAD = 8
_ODD = np.uint64(0x9E3779B97F4A7C15)


@inline
def _home(word: int, slots: Int64s) -> int:
    return word >> 32 & (len(slots) - 1)


@entry
def move_slots(old: ReadOnly[Int64s], slots: Int64s) -> None:
    for word in old:
        if word:
            slot = _home(word, slots)
            while slots[slot]:
                slot = (slot + 1) & (len(slots) - 1)
            slots[slot] = word


@entry
def intern_texts(
    offsets: ReadOnly[Int64s],
    data: ReadOnly[Bytes],
    slots: Int64s,
    known_offsets: Int64s,
    known_data: Bytes,
    count: int,
    tags: Int64s,
    numbers: Int32s,
) -> int:
    """Number the texts, append the new ones to the `count` that are known, and give the new count."""
    for text in range(len(numbers)):
        state, own = _ODD, at(data, offsets[text])
        for place in range(offsets[text + 1] - offsets[text]):
            state = (state ^ np.uint64(own[place])) * _ODD
        tags[text] = np.int64((state ^ state >> np.uint64(32)) * _ODD) & ~_LOW
    for text in range(len(numbers)):
        if text + 3 * _AHEAD < len(numbers):
            prefetch(slots, _home(tags[text + 3 * _AHEAD], slots))
            prefetch(known_offsets, max(0, (slots[_home(tags[text + 2 * _AHEAD], slots)] & _LOW) - 1))
            prefetch(known_data, known_offsets[max(0, (slots[_home(tags[text + _AHEAD], slots)] & _LOW) - 1)])
        own, size, slot = at(data, offsets[text]), offsets[text + 1] - offsets[text], _home(tags[text], slots)
        while slots[slot]:
            number = (slots[slot] & _LOW) - 1
            if (
                slots[slot] & ~_LOW == tags[text]
                and known_offsets[number + 1] - known_offsets[number] == size
            ):
                known, place = at(known_data, known_offsets[number]), 0
                while place < size and known[place] == own[place]:
                    place += 1
                if place == size:
                    break
            slot = (slot + 1) & (len(slots) - 1)
        if not slots[slot]:
            for place in range(size):
                known_data[known_offsets[count] + place] = own[place]
            known_offsets[count + 1] = known_offsets[count] + size
            count += 1
            slots[slot] = tags[text] | count
        numbers[text] = (slots[slot] & _LOW) - 1
    return count

"""The slots of a stack's scratch: bitsets, and arrays with an int32 per vertex.

The helpers that all kernels share have the slots named here, and a kernel asks for its own. Only one kernel
runs on a stack, so no two users of a slot ever meet.
"""

SCRATCH_SETS, SCRATCH_COUNTS = 20, 12

KEPT = 0  # the vertices that a repack keeps
UNPACKED = 1  # the frame's three bitsets before it
FULL = UNPACKED + 3  # for each of two sides, the members that can afford no more misses
FITTING, FOUND, BESIDE_MEMBERS, REACHED, EXPANDED, PRESENT, _FIRST_FREE_SET = range(FULL + 2, FULL + 9)
STRONGER, WEAKER = REACHED, EXPANDED  # no rule needs both pairs


def kernel_sets(count: int) -> range:
    return _slots(_FIRST_FREE_SET, count, SCRATCH_SETS)


def kernel_counts(count: int) -> range:
    return _slots(0, count, SCRATCH_COUNTS)


def _slots(first: int, count: int, room: int) -> range:
    if first + count > room:
        raise ValueError(f"a kernel asks for {count} scratch slots, and {room - first} are free")
    return range(first, first + count)

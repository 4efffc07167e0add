"""One integer per vertex of a bitset word, as a single value: an int32, or a byte where that is enough.

Lanes add and subtract like numbers, and comparing them gives a bitset word. So a pruning rule tests 64
vertices at once: `candidates[word] &= degrees >= needed`. They are plain LLVM vectors, which become
AVX-512, AVX2, NEON or scalar code, whichever the processor has. `compiler/intrinsics/lanes.py` defines each operation.
"""

from typing import Any

from ..compiler.jit import intrinsic

Lanes = Any
BLOCK = 8  # the words that byte lanes fill

load, store = intrinsic("load"), intrinsic("store")
load_bytes, store_bytes = intrinsic("load_bytes"), intrinsic("store_bytes")
popcounts, shared_in_block = intrinsic("popcounts"), intrinsic("shared_in_block")
where, minimum = intrinsic("where"), intrinsic("minimum")
least, greatest, total = intrinsic("least"), intrinsic("greatest"), intrinsic("total")

"""Some frames of a stack, as a value that any thread on any machine can load.

Any subsequence of a stack's frames is a stack too. It needs the subgraphs from its first frame's level on,
each of which is the one before, shrunken.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.matrix import pitch
from .stack import DEPTH, FRAME_LENGTH, HEAD, LEVEL, LEVEL_LENGTH, OUTSIDERS, SIDES, Stack


def level_cells(words: int, sides: int, outsiders: int = 0) -> int:
    """`level_length`, for Python."""
    return sides * words * (pitch(words) + outsiders) + 7 & -8


def frames_of(stack: Stack) -> NDArray[np.int64]:
    """A view with a row per frame."""
    depth, length = stack.state[DEPTH : FRAME_LENGTH + 1].tolist()
    return stack.frames[: depth * length].reshape(depth, length)


class Subproblem(NamedTuple):
    """The arrays are held as bytes, which pickle fastest."""

    words: tuple[int, ...]  # of each level
    frames: bytes
    matrices: bytes
    ids: bytes
    size: int  # the first frame's candidates, and one for each other frame
    outsiders: tuple[int, ...] = ()  # of each level, if any has some

    @classmethod
    def of(
        cls, ids: NDArray, members: int, sources: NDArray, targets: NDArray, directed: bool
    ) -> "Subproblem":
        """A first frame from arcs between places in `ids`. The first `members` places are the members."""
        words = (len(ids) + 63) // 64
        frame = np.zeros(HEAD + 3 * words, np.int64)
        kinds = np.arange(64 * words) // np.array([[members], [len(ids)]]) == 0
        bits = np.packbits([kinds[0], kinds[1] & ~kinds[0]], bitorder="little")
        frame[HEAD : HEAD + 2 * words] = bits.view("i8")
        matrix = np.zeros(level_cells(words, 1 + directed), np.int64).reshape(1 + directed, words, -1)
        for side, (rows, bits) in zip(matrix, ((sources, targets), (targets, sources)), strict=False):
            # No arc comes twice, so a sum will do, and NumPy has a quick loop for that in one dimension.
            np.add.at(side.reshape(-1), (bits >> 6) * side.shape[1] + rows, np.int64(1) << (bits & 63))
        padded = np.resize(ids, 64 * words).astype(np.int32)
        return cls((words,), frame.tobytes(), matrix.tobytes(), padded.tobytes(), len(ids) - members)

    @classmethod
    def cut(cls, stack: Stack, frames: NDArray[np.int64]) -> "Subproblem":
        """A copy of some rows of `frames_of(stack)`."""
        first, last = frames.item(0, LEVEL), frames.item(-1, LEVEL)
        levels = stack.levels[first * LEVEL_LENGTH : (last + 1) * LEVEL_LENGTH].tolist()
        words, matrix_start, ids_start, _ = levels[:LEVEL_LENGTH]
        last_words, last_matrix, last_ids, last_outsiders = levels[-LEVEL_LENGTH:]
        frames = frames[:, : HEAD + 3 * words].copy()
        frames[:, LEVEL] -= first
        candidates = int.from_bytes(frames[0, HEAD + words : HEAD + 2 * words].tobytes()).bit_count()
        matrix_end = last_matrix + level_cells(last_words, stack.state.item(SIDES), last_outsiders)
        return cls(
            tuple(levels[::LEVEL_LENGTH]),
            frames.tobytes(),
            stack.matrices[matrix_start:matrix_end].tobytes(),
            stack.ids[ids_start : last_ids + 64 * last_words].tobytes(),
            candidates + len(frames) - 1,
            tuple(levels[OUTSIDERS::LEVEL_LENGTH]),
        )

    def load(self, stack: Stack) -> None:
        """The stack must have room."""
        levels, matrix_start, ids_start = [], 0, 0
        for words, outsiders in itertools.zip_longest(self.words, self.outsiders, fillvalue=0):
            levels += [words, matrix_start, ids_start, outsiders]
            matrix_start += level_cells(words, stack.state.item(SIDES), outsiders)
            ids_start += 64 * words
        stack.levels[: len(levels)] = levels
        for target, data in (
            (stack.frames, self.frames),
            (stack.matrices, self.matrices),
            (stack.ids, self.ids),
        ):
            target.data.cast("B")[: len(data)] = data
        length = HEAD + 3 * self.words[0]
        stack.state[DEPTH], stack.state[FRAME_LENGTH] = len(self.frames) // (8 * length), length

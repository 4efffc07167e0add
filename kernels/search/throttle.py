"""A costly rule is tried at every node while it pays, and only now and then while it does not."""

from ..compiler.jit import inline
from .stack import Stack

_MOST_CREDIT = 1 << 12


@inline
def is_due(stack: Stack, cell: int) -> bool:
    stack.state[cell] += stack.state[cell] < 0
    return stack.state[cell] >= 0


@inline
def settle_account(stack: Stack, cell: int, gain: int) -> None:
    """A loss of n makes the rule sit out n nodes, once its credit is spent."""
    stack.state[cell] = min(stack.state[cell] + gain, _MOST_CREDIT)

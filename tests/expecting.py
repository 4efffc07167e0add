"""Ways to expect an InputWarning, which otherwise fails a test."""

import contextlib

import pytest

import gthinker_py as gt


def may_warn(*messages):
    """A mark for a test of many inputs, some of which give a warning that holds one of these patterns."""
    return pytest.mark.filterwarnings(*(f"ignore:.*{each}:gthinker_py.InputWarning" for each in messages))


def warns_if(condition, message):
    return pytest.warns(gt.InputWarning, match=message) if condition else contextlib.nullcontext()


# For damaged or random bytes, which may look like any doubtful input.
may_give_any_warning = may_warn("")

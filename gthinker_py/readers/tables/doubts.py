"""What may have been misread in the first rows of a text table."""

import re
from collections.abc import Iterable, Iterator

from ...errors import InputError
from ...notices import verbatim
from .blocks import skipped_edge
from .columns import Sample, column, is_integer, is_number, loose_words
from .names import twins


def about_titles(titles: Iterable[tuple[int, str]], labels: set[str], numeric: bool) -> Iterator[str]:
    """For the numbered lines that were skipped above the table."""
    for number, text in titles:
        words = loose_words(text)
        known = [is_integer(word) if numeric else word in labels for word in words[:2]]
        if len(words) > 1 and (all(known) or (not numeric and any(known) and all(map(is_number, words[2:])))):
            yield skipped_edge(number, text)


def _shape(label: str) -> str:
    """TP53 and BRCA1 have the same."""
    for pattern, sign in (("[A-Z]+", "A"), ("[a-z]+", "a"), ("[0-9]+", "0")):
        label = re.sub(pattern, sign, label)
    return label


def about_first_edge(number: int, table: Sample, ends: tuple[int, int], head: str) -> Iterator[str]:
    """It may be a header if neither end is seen again, nor are they codes like those below them."""
    if len(table) <= 3 or len(table[0]) <= max(ends):
        return
    first = [table[0][end] for end in ends]
    later = {label for end in ends for label in column(table[1:], end)}
    if not later.isdisjoint(first):
        return
    shapes = set(map(_shape, first))
    if "0" in "".join(shapes) and not twins(first) and shapes <= set(map(_shape, later)):
        return
    # Files joined end to end repeat their header, so a label must recur without the other.
    counts = [
        len(re.findall(rf'{re.escape(each)}(?<![^\s,;|"].{{{len(each)}}})(?![^\s,;|"])', head))
        for each in first
    ]
    if counts[0] == counts[1]:
        yield (
            f"Line {number} ({verbatim(first[0])}, {verbatim(first[1])}) was read as an edge. "
            "If it is a header, give --header."
        )


def about_lists(table: Sample, ends: tuple[int, int], may_refuse: bool) -> Iterator[str]:
    """Whether the targets are lists of neighbours, such as `b,c,d`."""
    sources, targets = (column(table, end) for end in ends)
    lists = [cell for cell in targets if "," in cell or ";" in cell]
    if len(lists) < 2 or any("," in cell or ";" in cell for cell in sources):
        return
    listed = [[each.strip(" '\"[]{}") for each in re.split("[,;]", cell)] for cell in lists]
    is_evident, lists_sources = (
        2 * sum(all(each) and not known.isdisjoint(each) for each in listed) > len(lists)
        for known in ({*sources, *targets}, set(sources))
    )
    has_a_row_each = len(set(sources)) == len(sources)
    if not is_evident and not (has_a_row_each and any(len(each) > 3 for each in listed)):
        return
    if may_refuse and lists_sources and has_a_row_each:
        raise InputError(
            f"its targets look like lists of neighbours, as in {lists[0][:60]!r}. Give --format adjlist, "
            "or --format edges if each is one label."
        )
    yield (
        f"{lists[0][:60]!r} was read as one label. If it lists neighbours, give --format adjlist "
        "on a file of those two columns."
    )

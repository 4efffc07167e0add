"""What the names of columns say of them."""

import re
from collections.abc import Sequence

ROLES = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("bait", "prey"),
    ("payer", "payee"),
    ("caller", "callee"),
    ("subject", "object"),
    ("startid", "endid"),  # Neo4j
    ("idsinteractora", "idsinteractorb"),  # MITAB
    ("officialsymbolinteractora", "officialsymbolinteractorb"),  # BioGRID, whose numeric ids can be missing
]
# These could also be labels, so they make a header only if they are not seen again.
WEAK_ROLES = [
    ("u", "v"),
    ("i", "j"),
    ("start", "end"),
    ("parent", "child"),
    ("head", "tail"),
    ("ego", "alter"),
]
WEIGHTS = ("weight", "score", "combinedscore", "correlation", "cor", "r", "confidence", "value")
KINDS = r"(node|vertex|id|name|gene|protein|interactor|symbol|user|person|author|actor|item|word|character)+"
STOCK_NAMES = r"(v|x|var|col|column|c|field)"  # what R, Spark and spreadsheets call unnamed columns

_FILLER = r"(?:node|vertex|id|name|label)*"
_TWIN_WORDS = (*zip("10axi", "21byj", strict=True), ("left", "right"), ("from", "to"), ("source", "target"))
_ID_SPACE = re.compile(r"(?i):(START_ID|END_ID)(?:\((.*)\))?$")
_MEASURES = {
    *(*WEIGHTS, "amount", "count", "rating", "distance", "pvalue", "sign", "price", "n", "w"),
    *("time", "timestamp", "date", "datetime", "year", "month", "day", "ts", "t", "since", "duration"),
    *("type", "kind", "predicate", "relation", "index", "idx", "row", "rownumber", "unnamed"),
}
_ROW_IDS = r"|id|no|nr|key|(edge|link|row|record|event|txn|tx|transaction|interaction)(id|no|nr|number|key)"
_TIME_OR_ID = re.compile(
    r"(?i)time(?!nt)|(?<!i)date|year|(^|[\W_])(id|ts|at|day|month|epoch)$|^unnamed|^__index"
)
_THINGS = (
    r"user|account|customer|client|person|device|card|phone|email|address|ip|merchant|shop|store|product|item|movie"
    r"|book|song|tag|paper|author|actor|gene|drug|disease|pathway|company|event|group|club"
)
_SAME_KIND = r"friend|follow|neighbo|parent|child|manager|partner|contact|other|peer|refer|related|co[a-z]"


def key_of(name: str) -> str:
    return re.sub(r"[\W_]", "", (found[1] if (found := _ID_SPACE.search(name)) else name).lower())


def id_space(name: str) -> str | None:
    """That of an endpoint in the header of a Neo4j import file."""
    return found[2] or "global" if (found := _ID_SPACE.search(name)) else None


def by_role(names: Sequence[str], roles: list[tuple[str, str]]) -> tuple[int, int] | None:
    keys = [key_of(name) for name in names]
    joined = " ".join(keys)
    roles = [role for role in roles if role[0] in joined and role[1] in joined]
    for pattern in ("{}", _FILLER + "{}" + _FILLER):
        for role in roles:
            sources, targets = (
                [index for index, key in enumerate(keys) if re.fullmatch(pattern.format(end), key)]
                for end in role
            )
            if sources and targets:
                return sources[0], targets[0]
    return None


def names_roles(row: Sequence[str]) -> bool:
    """Whether the row says `source` and `target` or the like, which makes it a header wherever it stands."""
    return by_role(row, ROLES) is not None


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"\d+|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+", name)]


def twins(names: Sequence[str]) -> list[tuple[int, int, str]]:
    """Columns such as `gene1` and `gene2`, or `from_account` and `to_account`, with the rest of their names."""
    position, found = {key_of(name): index for index, name in reversed(list(enumerate(names)))}, set()
    for index in position.values():
        words, key = _words(names[index]), key_of(names[index])
        splits = [
            ("".join(words[:place]), word, "".join(words[place + 1 :])) for place, word in enumerate(words)
        ]
        for before, word, after in [*splits, (key[:-1], key[-1:], "")]:
            for first, second in _TWIN_WORDS:
                if word == first and before + after and before + second + after in position:
                    found.add((index, position[before + second + after], before + after))
    return sorted(found)


def is_measure(name: str) -> bool:
    """Whether it names a weight, a time, a kind of edge or the rows' own ids."""
    words = [word for word in _words(name) if not word.isdigit()]
    is_stamp = words[-1:] == ["at"]  # as in created_at
    return bool(is_stamp or _MEASURES.intersection(words[-1:])) or bool(re.fullmatch(_ROW_IDS, key_of(name)))


def names_ids(name: str) -> bool:
    """As `account_id` and `DeviceID` do."""
    return name[-2:].lower() == "id" and len(words := _words(name)) > 1 and words[-1] == "id"


def names_time_or_id(name: str) -> bool:
    return bool(_TIME_OR_ID.search(name) or re.fullmatch(_ROW_IDS, key_of(name))) or names_ids(name)


def are_two_kinds(first: str, second: str) -> bool:
    """As `account_id` and `device_id` are, and `user_id` and `friend_id` are not."""
    if names_roles((first, second)) or twins((first, second)) or by_role((first, second), WEAK_ROLES):
        return False
    stems = [
        re.fullmatch(rf"(.+?)(?:id|no|number|key)|({_THINGS})s?", key_of(name)) for name in (first, second)
    ]
    kinds = {stem[1] or stem[2] for stem in stems if stem}
    if len(kinds) < 2 or min(kinds, key=len) in max(kinds, key=len):
        return False
    return not any(re.match(_SAME_KIND, kind) and not re.fullmatch(_THINGS, kind) for kind in kinds)


def prefixes_of(names: Sequence[str]) -> tuple[str, str]:
    """What each side's labels begin with, so that they stay apart."""
    kinds = [id_space(name) or name.strip() for name in names]
    if len(set(kinds)) < 2 or not all(kinds) or any(name.isdigit() or ":" in name for name in kinds):
        return "L", "R"
    return f"{kinds[0]}:", f"{kinds[1]}:"

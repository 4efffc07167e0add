"""Telling a file's format from its content, and failing that from its name."""

import re

from ..errors import InputError

_UNREAD_MAGIC = {
    "an old Excel workbook (xls)": rb"\xd0\xcf\x11\xe0",
    "a 7z archive": rb"7z\xbc\xaf",
    "a NumPy array": rb"\x93NUMPY",
    "an Arrow IPC file": rb"ARROW1\0",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an HDF5 file": rb"\x89HDF\r\n",
    "an R data file": rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]",
    "a Python pickle": rb"\x80[\x02-\x05][\x95c}\]]",
    "an SQLite database": rb"SQLite format 3\0",
    "a graph-tool file (gt)": rb"\xe2\x9b\xbe gt",
    "a PDF document": rb"%PDF-\d",
}
# These are matched at the first line that is no comment.
_BY_TEXT = {
    "graphml": r"(?s)(<[?!].*?)?<(\w+:)?graphml\b",
    "gexf": r"(?s)(<[?!].*?)?<gexf\b",
    "gml": r"((Creator|Version|comment)\s.*\s+)*graph\s*\[",
    "pajek": r"(?i)\*(vertices\s+\d|(network|partition|vector|permutation|cluster)\b.*\n\s*\*vertices|network\b)",
    "json": r'\{\s*"[^"\n]*"\s*:|\[\s*[\[{]|\[[^\]\n]*,[^\]\n]*\]\s*\n\[',
    "pairs": r"""\((-?\d+|'[^']*'|"[^"]*"), ?(-?\d+|'[^']*'|"[^"]*")(,[^()]*)?\),?[ \t]*\n""",
    "tuples": r"\([^()\n]*,[^()\n]*\) \([^()\n]*,[^()\n]*\)( \{.*\}| [-+.\deE]+)? *\n",
    "multiline": r".+ \d+\n(.+ 0\n)*[^\s{]+ \{.*\}\n",
    "dimacs": r"(c([ \t].*)?\n\s*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+",
}
_UNREAD_TEXT = {
    "a web page (HTML)": r"(?i)<!doctype html|<html[ >]",
    "XML": r"<\?xml\b",
    "Graphviz DOT": r'(?s:/\*.*?\*/\s*|//[^\n]*\s*)*+(strict\s+)?(di)?graph(\s+(\w+|".*"))?\s*\{',
    "LEDA": r"LEDA\.GRAPH",
    "Tulip": r"\(tlp\s",
    "RDF": r"@prefix\s|<https?://\S+>\s+<https?://",
    "GDF": r"(?i)nodedef>",
    "UCINET DL": r"(?i)dl[\s,]+n\s*=",
    "a Git LFS pointer": r"version https://git-lfs",
}
_BY_SUFFIX = {
    ".tgf": "tgf",
    ".sif": "sif",
    ".metis": "metis",
    ".adjlist": "adjlist",
    ".grh": "rows",
    ".lgl": "lgl",
}
NETWORKX_HEADER = r"#.*\n# GMT .*\n#.*\n"
_LGL = r"# \S+\n(?:[^#\s]+(?: [-+.\deE]+)?\n)+# \S+\n"


def _unread(name: str) -> InputError:
    return InputError(f"this looks like {name}, which is not read. Save it as CSV or GraphML.")


def binary_format(head: bytes) -> str | None:
    if head.startswith(b"PAR1\x15"):  # the magic and a Thrift field: PAR1 alone is also a gene
        return "parquet"
    if head.startswith(b"PK\x03\x04"):  # other zip files are unpacked before they get here
        return "npz" if re.match(rb"(?s).{30}[^\0]*?\.npy", head[:300]) else "xlsx"
    if head.startswith(b"\x04\0\0\0"):
        return "iterqc"
    for name, magic in _UNREAD_MAGIC.items():
        if re.match(magic, head):
            raise _unread(name)
    return None


def text_format(head: bytes, suffix: str) -> str | None:
    """A format that announces itself, or None for what may be a table."""
    text = head[: 1 << 18].decode(errors="replace").lstrip("\ufeff")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > min(len(text), 4096) // 50:
        raise InputError("this is a binary file, not an edge list.")
    if re.match(r"(?i)\s*%+\s*MatrixMarket\s+matrix\s+array", text):
        return "mtx array"
    comments = re.match(r"(?:\s*+[#%].*)*+\s*", text)
    start = text[comments.end() if comments else 0 :]
    for name, pattern in _BY_TEXT.items():
        if re.match(pattern, start):
            return name
    for name, pattern in _UNREAD_TEXT.items():
        if re.match(pattern, start[:16384]):
            raise _unread(name)
    if suffix == ".g6":
        raise _unread("graph6")
    if (
        (lgl := re.match(_LGL, text))
        and re.search(r"(?m)^[^#\s]+$|\.\d+$", lgl[0])
        and text.count("\n# ") > 1
    ):
        return "lgl"
    if _is_tgf(text):
        return "tgf"
    return "adjlist" if re.match(NETWORKX_HEADER, text) else _BY_SUFFIX.get(suffix)


def _is_tgf(text: str) -> bool:
    """Nodes, a line with only #, and edges among those nodes."""
    above, mark, below = text.partition("\n#\n")
    if not mark or above.startswith(("#", "%")):
        return False
    nodes, edges = ([line.split() for line in part.split("\n") if line.strip()] for part in (above, below))
    if all(len(words) > 1 and all(map(str.isdigit, words[:2])) for words in nodes):  # those are edges too
        return False
    ids = {words[0] for words in nodes}
    are_nodes = len(ids) == len(nodes) and not any(
        words[0] != words[1] in ids for words in nodes[:200] if words[1:]
    )
    return are_nodes and bool(edges) and all(ids.issuperset(words[:2]) for words in edges[:200])


class NotAnEdgeList(InputError):
    """The rows do not look like edges. `formats` might fit, each of which checks itself."""

    def __init__(self, message: str, *formats: str) -> None:
        super().__init__(message)
        self.formats = formats

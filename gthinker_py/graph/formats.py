"""Recognising the formats that are not read, so that none of them passes for two columns."""

import re

from ..errors import InputError

_BY_MAGIC = {
    "an Excel workbook (xlsx)": rb"(?s)PK\x03\x04.*(\[Content_Types\]\.xml|xl/|docProps/)",
    "a zip archive": rb"PK(\x03\x04|\x05\x06)",
    "an Excel workbook (xls)": rb"\xd0\xcf\x11\xe0",
    "a tar archive": rb"(?s).{257}ustar(\0|  \0)",
    "a 7z archive": rb"7z\xbc\xaf",
    "a NumPy array": rb"\x93NUMPY",
    "an Arrow IPC file": rb"ARROW1\0",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "a PDF document": rb"%PDF-\d",
}
# Matched at the first line that is no comment.
_BY_TEXT = {
    "GraphML": r"(?s)(<[?!].*?)?<graphml\b",
    "GEXF": r"(?s)(<[?!].*?)?<gexf\b",
    "a web page (HTML)": r"(?i)<!doctype html|<html[ >]",
    "XML": r"<\?xml\b",
    "GML": r"((Creator|Version|comment)\s.*\s+)*graph\s*\[",
    "Pajek": r"(?i)\*(vertices\s+\d|network\b)",
    "DIMACS": r"(c([ \t].*)?\n\s*)*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+|(c([ \t].*)?\n){3}(.*\n)*?[ea] \d+ \d+",
    "Graphviz DOT": r'(strict\s+)?(di)?graph(\s+(\w+|".*"))?\s*\{',
    "JSON": r'\{\s*"[^"\n]*"\s*:|\[\s*[\[{]',
    "GDF": r"(?i)nodedef>",
    "UCINET DL": r"(?i)dl[\s,]+n\s*=",
    "a Git LFS pointer": r"version https://git-lfs",
}
_BY_SUFFIX = {
    ".sif": "Cytoscape SIF",
    ".graph": "METIS",
    ".metis": "METIS",
    ".adjlist": "an adjacency list",
    ".g6": "graph6",
}


def unsupported(format_name: str) -> InputError:
    return InputError(
        f"this looks like {format_name}, which is not read. Give an edge list, Matrix Market or Parquet."
    )


def refuse_foreign_bytes(head: bytes, suffix: str) -> None:
    for name, magic in _BY_MAGIC.items():
        if re.match(magic, head):
            raise unsupported(name)
    if suffix in _BY_SUFFIX:
        raise unsupported(f"{_BY_SUFFIX[suffix]} (by its extension, {suffix})")


def refuse_foreign_text(text: str) -> None:
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > min(len(text), 4096) // 50:
        raise InputError("this is a binary file, not an edge list.")
    comments = re.match(r"(?:\s*+[#%].*)*+\s*", text)
    start = comments.end() if comments else 0
    for name, pattern in _BY_TEXT.items():
        if re.match(pattern, text[start : start + 16384]):
            raise unsupported(name)

"""Formats that people try and that we do not read, so that a refusal can name them."""

import re
from collections.abc import Collection

from engine.errors import InputError

_EXPORT = "export its links as CSV or GraphML"
_BY_BYTES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"SQLite format 3": "a SQLite database",
    b"\xd4\xc3\xb2\xa1": "a packet capture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
}
_BY_MEMBER = {
    "content.xml": "an OpenDocument file",
    "visio/document.xml": "a Visio drawing",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint file",
    "xl/workbook.bin": "a binary Excel workbook",
    "Index/Document.iwa": "a Numbers or Pages file",
}
_BY_START = {
    r"<network\b[^>]*>\s*<(?:layer|node\b[^>]*xCoord|attribute\b|planningDomain)": "a Net2Plan design",
    r"<(?:mxfile|mxGraphModel)\b": "a draw.io drawing",
    r"<gexf\b": "a GEXF graph",
    r"<(?:!doctype html|html)\b": "a web page",
    r"<svg\b": "an SVG picture",
    r"<kml\b": "a KML map",
    r"<lab\b": "an EVE-NG lab",
    r"<Workbook\b": "an Excel 2003 XML workbook",
    r"<(?:Network|Nodes)>\s*\n\w+[\t ]+\w": "a Cisco WAE plan file",
}
_BY_KEYS = {
    ("project_id", "topology"): "a GNS3 project",
    ("features", "type"): "a GeoJSON map",
    ("elements",): "a Cytoscape or GNPy network",
    ("count", "results"): "a reply of NetBox's REST API",
    ("clab", "nodes"): "the topology-data.json of containerlab, not its YAML file",
}
_BY_LINE = {
    r"\s*(?:strict +)?(?:di)?graph\b[^\n{,;]*\s*\{": "a Graphviz DOT graph",
    r"\*vertices +\d": "a Pajek network",
    r"interface \S+\n +\w|set (?:interfaces|protocols) \S+ \S|(?:interfaces|protocols) \{$": "a router's configuration",
    r"(?:nodes|links|lab):[ \t]*\n *[-\w]": "YAML, but not containerlab's",
}
_PROLOG = re.compile(r"(?:\s*+(?:<\?.*?\?>|<!--.*?-->))*+\s*+", re.DOTALL)


def _refusal(what: str) -> InputError:
    return InputError.at("", f"this is {what}, which is not a format that we read; {_EXPORT}", "unknown_format")


def refuse_by_bytes(content: bytes) -> None:
    for start, what in _BY_BYTES.items():
        if content.startswith(start):
            raise _refusal(what)


def refuse_by_members(names: Collection[str]) -> None:
    for name, what in _BY_MEMBER.items():
        if name in names:
            raise _refusal(what)


def refuse_by_markup(head: str) -> None:
    """Before the XML is parsed, since some of these only look like XML."""
    body = _PROLOG.sub("", head, count=1)
    for start, what in _BY_START.items():
        if re.match(start, body, re.IGNORECASE):
            raise _refusal(what)


def refuse_by_keys(keys: Collection[str]) -> None:
    for needed, what in _BY_KEYS.items():
        if all(key in keys for key in needed):
            raise _refusal(what)


def refuse_by_lines(head: str) -> None:
    for line, what in _BY_LINE.items():
        if re.search(f"^(?:{line})", head[:5000], re.IGNORECASE | re.MULTILINE):
            raise _refusal(what)

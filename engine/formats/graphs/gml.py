"""GML, as the Internet Topology Zoo writes it. networkx refuses the Zoo's parallel edges and repeated labels."""

import html
import re
from dataclasses import dataclass, field
from typing import Any

from engine.errors import InputError
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.records import ARROWS, add_graph_edge, add_graph_node, describe_graph
from engine.formats.drafting.values import BadValue, flag, shown
from engine.formats.raw.markup import MAX_DEPTH
from engine.formats.raw.source import Source

# Comments and keys such as Creator may come first.
_START = re.compile(r'(?:\s*+(?:#[^\n]*+|\w++\s++(?:"[^"]*+"|[\d.]++)))*+\s*+graph\s*+\[', re.IGNORECASE)
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[^\s\[\]"]+|[\[\]"\n]')
_ENTITY = re.compile(r"&#?\w{1,10};")


@dataclass(slots=True)
class _Block:
    key: str
    line: int
    values: dict[str, Any] = field(default_factory=dict)
    blocks: list["_Block"] = field(default_factory=list)

    def all(self, key: str) -> list["_Block"]:
        return [block for block in self.blocks if block.key == key]


def recognizes(source: Source) -> bool:
    return bool(_START.match(source.head))


def read(source: Source, draft: Draft) -> None:
    document = _parse(source.text, draft, source.most_elements)
    graphs = document.all("graph")
    draft.place = ""
    if not graphs:
        raise BadValue("the file has no 'graph ['")
    if draft.demands_only:
        return
    draft.note("graphs after the first, left out", count=len(graphs) - 1)
    graph = graphs[0]
    facts = {key.lower(): value for key, value in graph.values.items()}
    describe_graph(draft, facts)
    directed: bool | None = flag(facts.get("directed", False), "directed")
    if any(key.lower() == "creator" and "yfiles" in str(value).lower() for key, value in document.values.items()):
        directed = None
        draft.note(ARROWS, count=len(graph.all("edge")))
    for part in graph.all("node") + graph.all("edge"):
        for block in part.blocks:
            if block.key != "graphics":
                draft.unused("link attributes" if part.key == "edge" else "node attributes", block.key)
    for node in graph.all("node"):
        draft.place = node.line
        drawn = {key: value for part in node.all("graphics") for key, value in part.values.items() if key in ("x", "y")}
        add_graph_node(draft, drawn | node.values)
    for edge in graph.all("edge"):
        draft.place = edge.line
        add_graph_edge(draft, edge.values, directed, facts)


def _parse(text: str, draft: Draft, most: int) -> _Block:
    """A file is keys, each followed by a number, a string or a bracketed list of more keys."""
    if text.count("[") > most:
        raise InputError.at("", f"the file has more than {most:,} lists", "too_large")
    open_blocks, key, line = [_Block("", 1)], None, 1
    for match in _TOKEN.finditer(text):
        token, draft.place = match[0], line
        line += token.count("\n")
        if token[0] in "\n#":
            continue
        if token == '"':
            raise BadValue("a string is never closed")
        if key is None and token == "]" and len(open_blocks) > 1:
            open_blocks.pop()
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise BadValue(f"expected a key, not {shown(token)}")
            key = token
        else:
            _put(open_blocks, key, token, line)
            key = None
    if key is not None:
        raise BadValue(f"the file ends before the value of {shown(key)}")
    if len(open_blocks) > 1:
        draft.place = open_blocks[-1].line
        raise BadValue(f"the list {shown(open_blocks[-1].key)} is never closed")
    return open_blocks[0]


def _put(open_blocks: list[_Block], key: str, token: str, line: int) -> None:
    if token == "]":
        raise BadValue(f"{shown(key)} has no value")
    if token == "[":
        if len(open_blocks) > MAX_DEPTH:
            raise InputError.at("", f"line {line}: lists are nested more than {MAX_DEPTH} deep", "too_large")
        open_blocks[-1].blocks.append(block := _Block(key.lower(), line))
        open_blocks.append(block)
        return
    values = open_blocks[-1].values
    value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"').strip())
    if key not in values:
        values[key] = value
    elif isinstance(values[key], list):  # a list is written as one key many times
        values[key].append(value)
    else:
        values[key] = [values[key], value]

"""XML as a small tree that knows its line numbers, without entities and without namespaces."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from engine.errors import InputError

MAX_DEPTH = 100
MAX_ELEMENTS = 4_000_000
_LONGEST_NAMESPACE = 1000


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *path: str) -> list["Element"]:
        """The elements at the end of a path of tags, which are in lower case."""
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def below(self, *tags: str) -> Iterator["Element"]:
        """The elements with one of these tags, at any depth."""
        for child in self.children:
            if child.tag in tags:
                yield child
            else:
                yield from child.below(*tags)

    def value(self, *path: str) -> str | None:
        return next((element.text.strip() for element in self.all(*path)), None)

    def as_json(self) -> Any:
        """The shape that YANG data has in JSON, except that a list of one item is that item."""
        if not self.children:
            return self.text.strip() or None
        groups: dict[str, list[Any]] = {}
        for child in self.children:
            groups.setdefault(child.tag, []).append(child.as_json())
        return {tag: group if len(group) > 1 else group[0] for tag, group in groups.items()}


class _Builder:
    def __init__(self, first_line: int) -> None:
        self.parser = DefusedXMLParser(target=self)
        # A DTD's default attributes would be copied into every element, as entities would.
        self.parser.parser.specified_attributes = True
        self._first_line = first_line
        self._open: list[tuple[Element, list[str]]] = [(Element("", {}, 0), [])]

    @property
    def line(self) -> int:
        return self.parser.parser.CurrentLineNumber + self._first_line

    def start_ns(self, _prefix: str, uri: str) -> None:
        if len(uri) > _LONGEST_NAMESPACE:  # it is copied into every tag
            raise InputError.at("", f"line {self.line}: a namespace is too long", "too_large")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > MAX_DEPTH:
            raise InputError.at("", f"line {self.line}: XML is nested more than {MAX_DEPTH} deep", "too_large")
        element = Element(tag.rpartition("}")[2].lower(), attributes, self.line)
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def data(self, text: str) -> None:
        self._open[-1][1].append(text)

    def end(self, _tag: str) -> None:
        element, parts = self._open.pop()
        element.text = "".join(parts).strip() if element.children else "".join(parts)

    def close(self) -> Element:
        return self._open[0][0].children[0]


def parse_xml(text: str, most: int) -> Element:
    if text.count("<") - text.count("</") > most:
        raise InputError.at("", f"the file has more than {most:,} XML elements", "too_large")
    # Pasted text often has an empty line before the declaration, which XML forbids.
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    builder = _Builder(skipped)
    try:
        builder.parser.feed(body)
        return builder.parser.close()
    except ParseError as error:
        detail = f"line {error.position[0] + skipped}: invalid XML: {ErrorString(error.code)}"
    except DefusedXmlException:
        detail = f"line {builder.line}: XML entities are not allowed"
    raise InputError.at("", detail, "invalid_file")

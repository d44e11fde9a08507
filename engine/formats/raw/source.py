"""A file that is being read, decoded and parsed at most once however many readers look at it."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from pydantic_core import from_json

from engine.errors import InputError
from engine.formats.raw.archives import is_zip, unpack
from engine.formats.raw.markup import MAX_ELEMENTS, Element, parse_xml
from engine.formats.raw.text import decode
from engine.formats.raw.unsupported import refuse_by_bytes

#: Parsing takes memory for each value however short it is, so the size of a file is not limit enough.
MAX_VALUES = 12_000_000
_HEAD_CHARACTERS = 65_536
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
# A comment, a title, or the command that printed it.
_ABOVE_JSON = re.compile(r'(?:\s*+[^\s{\[<"][^\n{]*+\n){1,3}(?=(?:\s*+\[)?\s*+\{\s*+")')
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Source:
    def __init__(self, content: bytes, encoding: str | None = None) -> None:
        self.content = unpack(content)
        #: The size of the file as it came, which may be packed.
        self.sent_bytes = len(content)
        refuse_by_bytes(self.content)
        self.is_workbook = is_zip(self.content)
        if self.content.startswith(_OLD_EXCEL):
            raise InputError.at("", "this is an .xls or encrypted workbook; save it as .xlsx or CSV", "unknown_format")
        text, self.warnings = ("", []) if self.is_workbook else decode(self.content, encoding)
        #: With every line ending as a line feed.
        self.text = _unfenced(text.replace("\r\n", "\n").replace("\r", "\n"))
        if found := _ABOVE_JSON.match(self.text[:_HEAD_CHARACTERS]):
            self.text = "\n" * found[0].count("\n") + self.text[found.end() :]
            self.warnings.append(f"lines above the JSON, skipped: {found[0].strip()[:100]!r}")
        #: Enough of the text to tell its format by.
        self.head = self.text.lstrip()[:_HEAD_CHARACTERS]
        if not self.head and not self.is_workbook:
            raise InputError.at("", "the file is empty", "invalid_file")
        self.is_xml = bool(re.match(r"<[?!\w]", self.head))
        self.is_json = bool(re.match(r"\{|\[\s*(?:[\[\]{\"]|$)", self.head))

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not empty, with their numbers."""
        return ((n, line.rstrip("\n")) for n, line in enumerate(split_lines(self.text), 1) if not line.isspace())

    @property
    def most_elements(self) -> int:
        """Trees are parsed whole, so a small packed file must not unfold to millions of parts."""
        return min(MAX_ELEMENTS, max(200_000, 2 * self.sent_bytes))

    def require_few_json_values(self) -> None:
        if sum(map(self.text.count, ",[{")) > (most := min(MAX_VALUES, max(750_000, 5 * self.sent_bytes))):
            advice = "; send it unpacked" if most < MAX_VALUES else ""
            raise InputError.at("", f"the file holds more than {most:,} JSON values{advice}", "too_large")

    @cached_property
    def json(self) -> Any:
        self.require_few_json_values()
        try:
            return from_json(self.text)
        except ValueError as error:
            code = "too_large" if "recursion limit" in str(error) else "invalid_file"
            raise InputError.at("", f"invalid JSON: {error}", code) from None

    @cached_property
    def xml(self) -> Element:
        return parse_xml(self.text, self.most_elements)

    @property
    def root(self) -> dict[str, Any]:
        """The file's JSON object. Empty if it is anything else."""
        return self.json if self.is_json and isinstance(self.json, dict) else {}


def split_lines(text: str) -> Iterator[str]:
    """The lines with their ends, a block at a time."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _HEAD_CHARACTERS) + 1 or len(text)
        yield from _LINE.findall(text, start, stop)
        start = stop


def _unfenced(text: str) -> str:
    """Without the fence of a Markdown code block that was copied along, but with the same line numbers."""
    opening = re.match(r"```[\w-]*(?=\n)", text)
    return text[opening.end() :].rstrip().removesuffix("```") if opening else text

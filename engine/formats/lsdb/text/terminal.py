"""A terminal's log: without what the terminal added, and each line handed to the reader of its dialect."""

import re

from engine.formats.drafting.draft import Draft
from engine.formats.lsdb.database import Database
from engine.formats.lsdb.text.bird import Bird
from engine.formats.lsdb.text.isis import Isis
from engine.formats.lsdb.text.junos_ospf import JunosOspf
from engine.formats.lsdb.text.lines import LineReader, any_of
from engine.formats.lsdb.text.ospf import Ospf
from engine.formats.raw.source import split_lines

_DIALECTS: list[type[LineReader]] = [Ospf, JunosOspf, Isis, Bird]
_LONGEST_LINE = 500
_ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|\x1b[=>]|[\x00-\x08\x0b-\x1f\x7f\u200b\ufeff]")
_PAGER = re.compile(r"[< ]?-{2,4} ?\(?more\b(?: \d+%)?\)? ?-{2,4}>?(?: ?\x08+ +\x08+)?", re.IGNORECASE)
_TIME_STAMP = re.compile(r"^\[[\d:. /T-]{8,30}\]:? ?", re.MULTILINE)
# As in `r1#`, `user@r1>`, `RP/0/RP0/CPU0:r1#`, `<r1>` and `[user@host ~]$`; or a command that was copied without one.
_PROMPT = (
    r"(?!</?(?:snip|omitted|truncated|\.+)>)"
    r"(?:[\w<\[][^\s#>]{0,80}[#>]|\S{1,80}(?: \S{1,80})?\$ |(?:sh|sho|show|dis|display|birdc|vtysh) )"
)


def tidy(text: str) -> str:
    """Without colours, paging marks and time stamps, but with the same line numbers."""
    if "ore" in text or "ORE" in text:
        text = _PAGER.sub("", text)
    text = _ESCAPES.sub("", text)
    return _TIME_STAMP.sub("", text) if "\n[" in text else text


def read_lines(text: str, database: Database, draft: Draft) -> None:
    readers = [dialect(database) for dialect in _DIALECTS]
    owners = [reader for reader in readers for _ in reader.openers]
    opening = any_of([*(pattern for reader in readers for pattern in reader.openers), _PROMPT])
    current: LineReader | None = None
    command = ""
    for draft.place, raw in enumerate(split_lines(text), 1):
        line = " ".join(raw[:_LONGEST_LINE].split()).replace(" :", ":")
        if not line or (current and current.take(line, raw)):
            continue
        if found := opening.match(line):
            if (index := (found.lastindex or 0) - 1) == len(owners):
                current, command = None, line
            else:
                current = owners[index]
                current.begin(command)
                current.take(line, raw)
    draft.place = ""

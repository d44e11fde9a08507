"""The format `lsdb`: link-state databases as routers show them, as text or JSON, any number of them in one log."""

import json
import re

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue
from engine.formats.lsdb.database import Database
from engine.formats.lsdb.graph.drafting import draft_network
from engine.formats.lsdb.text.terminal import read_lines, tidy
from engine.formats.lsdb.trees import frr, ietf
from engine.formats.raw.source import Source

# Each starts with plain letters, which are found quickly however large the file.
_TEXT_SIGNS = [
    re.compile(pattern)
    for pattern in (
        r"Link States \(Area [\d.]+",
        r"LS Seq Number: ",
        r"Link State Database:?\s*\n",
        r"link-state database:\s*\n",
        r"database, [Aa]rea \d+\.\d",
        r"\.00-00[ *]+(?:\d+ +|Sequence: )?0x",
        r"bits 0x\w+, link count \d",
        r"router\s\d+\.\d+\.\d+\.\d+\s*\n.{0,60}(?:distance\s\d|unreachable)",
    )
]
_JSON_SIGN = re.compile(r'"(?:routerLinkStates|networkLinkStates|att-p-ol|attPOl|ietf-ospf:ospf|ietf-isis:isis)"\s*:')
_JSON_START = re.compile(r"^[ \t]*(?=\{\s*\")", re.MULTILINE)
# A log may begin with a configuration, but a large table is not worth searching to its end.
_SEARCHED = 4_000_000


def recognizes(source: Source) -> bool:
    if _JSON_SIGN.search(source.text, 0, _SEARCHED):
        return True
    is_one_json = source.is_json and source.text.rstrip().endswith(("}", "]")) and not source.head.startswith("{master")
    return not is_one_json and any(sign.search(source.text, 0, _SEARCHED) for sign in _TEXT_SIGNS)


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    database, text = Database(), tidy(source.text)
    if _JSON_SIGN.search(text):
        source.require_few_json_values()
        text = _read_documents(text, database, draft)
    read_lines(text, database, draft)
    draft_network(database, draft)


def _read_documents(text: str, database: Database, draft: Draft) -> str:
    """Read the JSON objects in a log, and return the log with empty lines in their place."""
    rest, at, line = [], 0, 1
    while found := _JSON_START.search(text, at):
        draft.place = line = line + text.count("\n", at, found.end())
        try:
            tree, end = json.JSONDecoder().raw_decode(text, found.end())
        except (ValueError, RecursionError) as error:
            raise BadValue(
                f"the JSON is broken or cut short ({error}); run its command again, without paging"
            ) from None
        frr.read(tree, database)
        ietf.read(tree, database)
        line += (lines := text.count("\n", found.end(), end))
        rest += [text[at : found.end()], "\n" * lines]
        at = end
    return "".join([*rest, text[at:]])

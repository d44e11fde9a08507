"""NetBox's lists of cables, which also have power cords, console lines and the tails of circuits."""

import re
from typing import Any

from engine.formats.drafting.columns import Column
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import fold, is_blank
from engine.formats.tables.rows import Row

_HEADERS = re.compile(r"termination|side.?a.?name")
_NOT_DATA = re.compile(r"(?:dcim\.)?(?:power|console)|psu ?\d|con\d*$")
_PANEL = re.compile(r"(?:dcim\.)?(?:front|rear)")
_CIRCUIT = re.compile(r"(.+): Termination [AZ]")
_ENDS = (("source", "interface"), ("target", "reverse.interface"))


def lists_cables(columns: dict[str, Column]) -> bool:
    return "interface" in columns and bool(_HEADERS.search(fold(columns["interface"].header)))


class Cables:
    def __init__(self, draft: Draft, header: Row) -> None:
        self._draft = draft
        self._types = [i for i, name in enumerate(header.cells) if fold(str(name)).endswith("type")]
        #: By circuit, the first of its two cables.
        self._tails: dict[str, dict[str, Any]] = {}

    def link(self, row: Row, fields: dict[str, Any]) -> dict[str, Any] | None:
        """The link that a cable makes or completes, if any."""
        words = [str(row.cells[i]) for i in self._types if i < len(row.cells)]
        words = [fold(word) for word in (*words, *(fields.get(port, "") for _, port in _ENDS))]
        if any(map(_NOT_DATA.match, words)):
            self._draft.note("power and console cables, left out", f"line {row.line}")
            return None
        if any(map(_PANEL.match, words)):
            self._draft.doubt("cables to patch panels, which are read as routers; export the interface connections")
        plugged = [(fields[end], fields.get(port)) for end, port in _ENDS if not is_blank(fields.get(end))]
        if len(plugged) == len(_ENDS):
            return fields
        circuit = next(filter(None, (_CIRCUIT.fullmatch(fields.get(port, "")) for _, port in _ENDS)), None)
        if not (circuit and plugged):
            self._draft.doubt("cables left out, since one end is on no device", fields.get("id"))
            return None
        tail = {"source": plugged[0][0], "interface": plugged[0][1], "up": fields.get("up", True)}
        if (near := self._tails.pop(circuit[1], None)) is None:
            self._tails[circuit[1]] = tail
            return None
        self._draft.note("circuits whose two cables were joined into a link, of unknown length", circuit[1])
        return near | {
            "target": tail["source"],
            "reverse.interface": tail["interface"],
            "up": near["up"] and tail["up"],
        }

    def finish(self) -> None:
        for circuit in self._tails:
            self._draft.doubt("circuits left out, since only one end is cabled to a device", circuit)

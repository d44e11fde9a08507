"""A router's paths as it reports them in one session (RFC 8231), and the updates that keep delegated ones right."""

import math
from dataclasses import replace

from engine.routers.pcep import writing
from engine.routers.pcep.constraints import Constraints
from engine.routers.pcep.numbers import LspFlag, describe_error
from engine.routers.pcep.orders import Orders, Subject
from engine.routers.pcep.reading import Complaint, Labels, Open, Report, Request
from engine.routers.pcep.wire import Message

MAX_LSPS = 10_000
#: Goals of orders, besides labels.
REMOVED, DELEGATED = "removed", "delegated"


class TooManyPaths(Exception):
    pass


class Headend:
    def __init__(self, peer: Open) -> None:
        self.peer = peer
        self.lsps: dict[int, Report] = {}
        self.named: dict[str, int] = {}
        #: When it finished reporting what it has. Before that it is given no order.
        self.synchronized_at: float | None = None
        #: When it was last given a path that it had asked for.
        self.answered_at = -math.inf
        self.orders = Orders()
        #: The paths whose labels have yet to be judged.
        self.due: set[int] = set()
        #: Those of which there is news to show. Whoever shows it empties this.
        self.changed: set[int] = set()
        #: Why a delegated path was left as it is.
        self._remarks: dict[int, str] = {}
        self._answers: dict[tuple[str | None, Labels | None], list[Constraints]] = {}
        self._requested: dict[int, Constraints] = {}

    def answered(self, request: Request, labels: Labels, now: float) -> None:
        """Remember a request's constraints, in case the router does not repeat them when it delegates the path."""
        self.answered_at = now
        waiting = self._answers.setdefault((request.target, labels), [])
        waiting.append(request.constraints)
        del waiting[:-8]
        if len(self._answers) > MAX_LSPS:
            del self._answers[next(iter(self._answers))]

    def report(self, report: Report, now: float) -> None:
        number = report.plsp_id
        if number == 0:
            if self.synchronized_at is None and not report.flags & LspFlag.SYNC:
                self.synchronized_at = now
            return
        old = self.lsps.get(number)
        if old is None and len(self.lsps) >= MAX_LSPS and not report.flags & LspFlag.REMOVE:
            raise TooManyPaths(f"the router reported more than {MAX_LSPS:,} paths")
        if report.error is not None:
            self.orders.refuse(report.srp_id, f"the router reports LSP error {report.error}", now)
        if old and old.name and self.named.get(old.name) == number:
            del self.named[old.name]
        self.changed.add(number)
        if report.flags & LspFlag.REMOVE:
            self._forget(number, now)
            return
        self.lsps[number] = report = self._completed(report, old)
        if report.name:
            self.named[report.name] = number
        if old is None or _essence(old) != _essence(report):
            self.due.add(number)
        order = self.orders.open.get(number)
        if order and report.error is None and order.goal in (report.labels, report.delegated and DELEGATED):
            self.orders.fulfil(number, now)

    def complain(self, complaint: Complaint, now: float) -> list[Subject]:
        """Returns the subjects of the orders that were refused."""
        why = f"the router answered with {describe_error(complaint.code)}"
        subjects = [one for srp_id in complaint.srp_ids if (one := self.orders.refuse(srp_id, why, now)) is not None]
        self.changed.update(self.lsps.keys() & subjects)
        return subjects

    def age(self, now: float) -> bool:
        """Whether an order has timed out, or may be tried again."""
        subjects = self.orders.age(now)
        self.due.update(self.lsps.keys() & subjects)
        self.changed.update(self.lsps.keys() & subjects)
        return bool(subjects)

    def can_move(self, lsp: Report) -> bool:
        return self.peer.takes_updates and lsp.delegated and lsp.is_segment_routed

    def heading(self, lsp: Report) -> Labels | None:
        """The labels that a path will have if it is sent nothing more."""
        order = self.orders.open.get(lsp.plsp_id)
        return order.goal if order and not order.refusal and isinstance(order.goal, tuple) else lsp.labels

    def move(self, judged: Report, labels: Labels, now: float, edition: int = 0) -> Message | None:
        """The update that gives a path these labels, unless it has them, has been sent them, or has changed since."""
        lsp = self.lsps.get(judged.plsp_id)
        if lsp is None or _essence(lsp) != _essence(judged):
            return None
        self.remark(lsp.plsp_id, None)
        order = self.orders.open.get(lsp.plsp_id)
        if labels == lsp.labels and (order is None or order.refusal):
            if order and lsp.error is None:
                self.orders.drop(lsp.plsp_id)
                self.changed.add(lsp.plsp_id)
            return None
        # An update that is still under way must be overtaken, even by the labels that the router last reported.
        if not self.orders.allows(lsp.plsp_id, labels, edition):
            return None
        return writing.update(self.orders.place(lsp.plsp_id, labels, now, edition), lsp, labels)

    def remark(self, plsp_id: int, text: str | None) -> None:
        if plsp_id in self.lsps and self._remarks.get(plsp_id) != text:
            self._remarks.pop(plsp_id, None)
            self._remarks.update({plsp_id: text} if text else {})
            self.changed.add(plsp_id)

    def trouble(self, plsp_id: int) -> str | None:
        """Why a path does not have the labels that it should."""
        return self._remarks.get(plsp_id) or self.orders.refusal(plsp_id)

    def _forget(self, number: int, now: float) -> None:
        for table in (self.lsps, self._remarks, self._requested):
            table.pop(number, None)
        self.due.discard(number)
        self.orders.fulfil(number, now)

    def _completed(self, report: Report, old: Report | None) -> Report:
        """Only a path's first report need name it."""
        if old and not (report.name and report.target):
            known = {name: getattr(report, name) or getattr(old, name) for name in ("name", "source", "target")}
            report = replace(report, **known)
        said = report.constraints
        if not (old and old.labels) and (waiting := self._answers.get((report.target, report.labels))):
            asked = waiting.pop(waiting.index(said) if said in waiting else 0)
            if not said.objects and asked.objects:
                self._requested[report.plsp_id] = asked
        if said.objects or said.unsupported or report.plsp_id not in self._requested:
            self._requested.pop(report.plsp_id, None)
            return report
        return replace(report, constraints=self._requested[report.plsp_id])


def _essence(lsp: Report) -> tuple[object, ...]:
    """All that the choice of its labels rests on."""
    return lsp.labels, lsp.delegated, lsp.is_segment_routed, lsp.source, lsp.target, lsp.constraints

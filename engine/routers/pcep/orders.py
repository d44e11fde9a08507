"""The orders that a router has been sent and has not carried out. None is repeated while it may still be."""

from collections.abc import Hashable
from dataclasses import dataclass

#: A router that answers no order for this long has refused them. FRR refuses in no other way.
ANSWER_S = 8.0
RETRY_S = 60.0
_LAST_SRP_ID = 2**32 - 2

#: The PLSP-ID of a path, or the name of one that is to be made.
Subject = int | str


@dataclass(slots=True)
class Order:
    goal: Hashable
    #: That of the policy behind it. A policy that is stored again gets another try at once.
    edition: int
    srp_id: int
    sent_at: float
    refusal: str | None = None


class Orders:
    def __init__(self) -> None:
        self.open: dict[Subject, Order] = {}
        self._subjects: dict[int, Subject] = {}
        self._srp_id, self._answered_at = 0, 0.0

    def allows(self, subject: Subject, goal: Hashable, edition: int = 0) -> bool:
        order = self.open.get(subject)
        return order is None or order.goal != goal or (order.refusal is not None and order.edition != edition)

    def place(self, subject: Subject, goal: Hashable, now: float, edition: int = 0) -> int:
        """Returns the SRP-ID under which to send it."""
        self.drop(subject)
        self._srp_id = self._srp_id % _LAST_SRP_ID + 1
        self.open[subject], self._subjects[self._srp_id] = Order(goal, edition, self._srp_id, now), subject
        return self._srp_id

    def is_pending(self, subject: Subject) -> bool:
        return subject in self.open and self.open[subject].refusal is None

    def refusal(self, subject: Subject) -> str | None:
        return self.open[subject].refusal if subject in self.open else None

    def fulfil(self, subject: Subject, now: float) -> None:
        if subject in self.open:
            self.drop(subject)
            self._answered_at = now

    def refuse(self, srp_id: int, why: str, now: float) -> Subject | None:
        subject = self._subjects.get(srp_id)
        if subject is not None:
            self.open[subject].refusal, self._answered_at = why, now
        return subject

    def drop(self, subject: Subject) -> None:
        if order := self.open.pop(subject, None):
            del self._subjects[order.srp_id]

    def age(self, now: float) -> list[Subject]:
        """Take silence for refusal, and forget old refusals. Returns the subjects of both."""
        changed = []
        for subject, order in list(self.open.items()):
            # A router that is still working through a long queue is not silent.
            if (
                order.refusal is None
                and now >= min(max(order.sent_at, self._answered_at), order.sent_at + RETRY_S) + ANSWER_S
            ):
                order.refusal = f"the router did not carry out the order within {ANSWER_S:.0f} s"
                changed.append(subject)
            elif order.refusal is not None and now >= order.sent_at + RETRY_S:
                self.drop(subject)
                changed.append(subject)
        return changed

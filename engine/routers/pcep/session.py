"""One session's state machine (RFC 5440, appendix A). Bytes and the time go in; bytes and events come out."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from engine.routers.pcep import reading, wire, writing
from engine.routers.pcep.numbers import Class, Closing, Error, Kind, Metric, describe_error
from engine.routers.pcep.reading import Complaint, Open, Rejected, Report, Request
from engine.routers.pcep.wire import Malformed, Message

KEEPALIVE_S, DEAD_TIMER_S = 30, 120
#: For the router's Open, for its first Keepalive, and for the rest of a message that has begun.
PATIENCE_S = 60
#: A router may send this many messages at once, and this many a second after that.
BURST, RATE = 50_000, 1_000
#: A long message counts once more for each so many bytes, and for each so many objects.
BYTES_A_MESSAGE, OBJECTS_A_MESSAGE = 256, 10
MAX_UNKNOWN_A_MINUTE = 5


@dataclass(frozen=True)
class Cancelled:
    request_ids: tuple[int, ...]


Event = Request | Report | Complaint | Cancelled


class Session:
    """It sends its Open as it is made. `count` is told the direction and kind of each message."""

    def __init__(self, now: float, session_id: int, count: Callable[[str, int], object] = lambda *_: None) -> None:
        #: The router's Open, once it has been accepted.
        self.peer: Open | None = None
        self.is_up = False
        #: Why the session is over, once it is.
        self.ended: str | None = None
        self._count, self._session_id = count, session_id
        self._input, self._output = bytearray(), bytearray()
        self._keepalive_s, self._renegotiated = KEEPALIVE_S, False
        self._now = self._sent_at = self._heard_at = self._waiting_since = now
        self._incomplete_since = math.inf
        self._allowance = float(BURST)
        self._unknown_at: deque[float] = deque(maxlen=MAX_UNKNOWN_A_MINUTE)
        self.send(writing.opening(KEEPALIVE_S, DEAD_TIMER_S, session_id), now)

    def send(self, message: Message, now: float) -> None:
        if not self.ended:
            self._output += wire.encode(message)
            self._sent_at = now
            self._count("sent", message.kind)

    def take_output(self) -> bytes:
        output, self._output = bytes(self._output), bytearray()
        return output

    def end(self, why: str, *farewell: Message) -> None:
        for message in farewell:
            self.send(message, self._now)
        self.ended = self.ended or why

    def close(self, why: str, reason: Closing = Closing.UNEXPLAINED) -> None:
        self.end(why, writing.closing(reason))

    @property
    def next_tick(self) -> float:
        """When `tick` next has something to do, unless a message comes first."""
        return min(self._gives_up_at, self._keepalive_at, self._incomplete_since + PATIENCE_S)

    def tick(self, now: float) -> None:
        self._now = now
        if now >= self._gives_up_at:
            if self.is_up:
                self.close("the router was silent until its dead timer ran out", Closing.DEAD_TIMER)
            else:
                self._refuse(Error.NO_KEEPALIVE_IN_TIME if self.peer else Error.NO_OPEN_IN_TIME)
        elif now >= self._incomplete_since + PATIENCE_S:
            self.close(f"a message was still incomplete after {PATIENCE_S} s", Closing.MALFORMED)
        elif now >= self._keepalive_at:
            self.send(writing.KEEPALIVE, now)

    def receive(self, data: bytes, now: float) -> list[Event]:
        self._now = now
        self._input += data
        events: list[Event] = []
        try:
            for message in self._whole_messages():
                # A message counts as a whole, or not at all.
                events += list(self._when_up(message) if self.is_up else self._when_opening(message))
        except Malformed as error:
            why = f"the router sent a malformed message: {error}"
            self.end(why, writing.closing(Closing.MALFORMED) if self.is_up else writing.error(Error.INVALID_OPEN))
        self._incomplete_since = min(self._incomplete_since, now) if self._input else math.inf
        return events

    @property
    def _gives_up_at(self) -> float:
        if self.peer and self.is_up:
            return self._heard_at + (self.peer.dead_timer_s or math.inf)
        return self._waiting_since + PATIENCE_S

    @property
    def _keepalive_at(self) -> float:
        return self._sent_at + self._keepalive_s if self.is_up and self._keepalive_s else math.inf

    def _whole_messages(self) -> Iterator[Message]:
        while not self.ended and len(self._input) >= wire.HEADER_BYTES:
            size = wire.message_size(self._input)
            if len(self._input) < size:
                return
            self._allowance = min(BURST, self._allowance + RATE * (self._now - self._heard_at))
            message = wire.decode(bytes(self._input[:size]))
            self._allowance -= 1 + size // BYTES_A_MESSAGE + len(message.objects) // OBJECTS_A_MESSAGE
            if self._allowance < 0:
                self.close(f"the router sent more than {RATE} messages a second")
                return
            del self._input[:size]
            self._heard_at, self._incomplete_since = self._now, math.inf
            self._count("received", message.kind)
            yield message

    def _when_opening(self, message: Message) -> Iterable[Event]:
        opens = [one for one in message.objects if (one.cls, one.type) == (Class.OPEN, 1)]
        if message.kind == Kind.OPEN and len(opens) == 1:
            self._accept(reading.read_open(opens[0]))
        elif message.kind == Kind.KEEPALIVE and self.peer:
            self.is_up = True
        elif message.kind == Kind.ERROR:
            self._reconsider(next(reading.read_complaints(message), Complaint((0, 0), ())), opens)
        elif message.kind == Kind.CLOSE:
            self.end("the router closed the session")
        else:
            self._refuse(Error.INVALID_OPEN)
        return ()

    def _accept(self, peer: Open) -> None:
        if peer.unusable:
            self._refuse(peer.unusable)
            return
        if self.peer is None:
            self._waiting_since = self._now
        self.peer = peer
        self.send(writing.KEEPALIVE, self._now)

    def _reconsider(self, complaint: Complaint, proposals: list[wire.Object]) -> None:
        """A router may propose other timers, once."""
        if complaint.code != (1, 4) or not proposals:
            self.end(f"the router refused the session with {describe_error(complaint.code)}")
        elif self._renegotiated:
            self._refuse(Error.UNACCEPTABLE_PROPOSAL)
        else:
            self._keepalive_s, dead_timer_s = proposals[0].fields("!xBB")
            self._renegotiated, self._waiting_since = True, self._now
            self.send(writing.opening(self._keepalive_s, dead_timer_s, self._session_id), self._now)

    def _refuse(self, error: Error) -> None:
        self.end(f"the session was refused with {error}", writing.error(error))

    def _when_up(self, message: Message) -> Iterator[Event]:
        assert self.peer
        match message.kind:
            case Kind.KEEPALIVE:
                pass
            case Kind.REQUEST:
                yield from self._accepted(map(self._within_depth, reading.read_requests(message)))
            case Kind.REPORT if self.peer.stateful:
                yield from self._accepted(reading.read_reports(message))
            case Kind.REPORT:
                self.end("the router reported paths, but is not stateful", writing.error(Error.NOT_STATEFUL))
            case Kind.ERROR:
                yield from reading.read_complaints(message)
            case Kind.NOTIFICATION:
                yield Cancelled(reading.read_cancelled(message))
            case Kind.CLOSE:
                self.end("the router closed the session")
            case _:
                self._unknown()

    def _accepted(self, items: Iterable[Request | Report | Rejected]) -> Iterator[Event]:
        for item in items:
            if isinstance(item, Rejected):
                self.send(writing.error(item.error, item.request_id), self._now)
            else:
                yield item

    def _within_depth(self, item: Request | Rejected) -> Request | Rejected:
        """A request may lower the session's depth, but not raise it (RFC 8664, section 4.5)."""
        most = (self.peer and self.peer.msd) or math.inf
        if isinstance(item, Request) and dict(item.constraints.bounds).get(Metric.SID_DEPTH, 0) > most:
            return Rejected(Error.DEPTH_ABOVE_THE_SESSIONS, item.id)
        return item

    def _unknown(self) -> None:
        self.send(writing.error(Error.UNSUPPORTED_CAPABILITY), self._now)
        self._unknown_at.append(self._now)
        if len(self._unknown_at) == MAX_UNKNOWN_A_MINUTE and self._now - self._unknown_at[0] < 60:
            self.close("the router keeps sending messages of unknown kinds", Closing.UNKNOWN_MESSAGES)

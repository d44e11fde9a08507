"""A session on its socket: reading, writing and the timers."""

import asyncio
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from engine.routers.pcep.session import Event, Session
from engine.routers.pcep.wire import Message

#: A router that lets this much wait unread loses its session.
MAX_UNSENT_BYTES = 4 * 2**20
# No more than this is decoded before the other sessions have had their turn.
_CHUNK_BYTES = 8192
_FAREWELL_S = 2.0


class Line:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, session: Session) -> None:
        self.session = session
        self._reader, self._writer = reader, writer
        self._reading: asyncio.Timeout | None = None

    def send(self, messages: Iterable[Message]) -> None:
        now = time.monotonic()
        for message in messages:
            self.session.send(message, now)
        self._flush()

    def close(self, why: str, *farewell: Message) -> None:
        """End the session with these messages, or else with a Close."""
        self.session.end(why, *farewell) if farewell else self.session.close(why)
        self._flush()

    async def listen(self, hear: Callable[[list[Event]], None]) -> None:
        """Run the session until it has ended."""
        session = self.session
        self._flush()
        while not session.ended:
            data = await self._read(session.next_tick - time.monotonic())
            if data == b"":
                session.end("the connection was closed without a Close")
            elif data:
                hear(session.receive(data, time.monotonic()))
            session.tick(time.monotonic())
            self._flush()
            await asyncio.sleep(0)

    async def hang_up(self) -> None:
        """Closing a socket that has unread input resets it, which could wipe out our last message at the other end."""
        with suppress(OSError, RuntimeError):
            async with asyncio.timeout(_FAREWELL_S):
                self._writer.write_eof()
                while await self._reader.read(2**16):
                    await asyncio.sleep(0.01)
        self._writer.transport.abort()

    async def _read(self, seconds: float) -> bytes | None:
        """None if the time is up first."""
        try:
            async with asyncio.timeout(min(seconds, 3600)) as self._reading:
                try:
                    return await self._reader.read(_CHUNK_BYTES)
                except OSError:
                    return b""
        except TimeoutError:
            return None
        finally:
            self._reading = None

    def _flush(self) -> None:
        output, transport = self.session.take_output(), self._writer.transport
        if output and not transport.is_closing():
            transport.write(output)
            if transport.get_write_buffer_size() > MAX_UNSENT_BYTES:
                self.session.end("the router does not read what it is sent")
        if self.session.ended and self._reading and not self._reading.expired():
            self._reading.reschedule(0)

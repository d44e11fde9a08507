import asyncio
import socket

from app.pcep.line import MAX_UNSENT_BYTES, Line
from engine.routers.pcep.session import Session
from engine.routers.pcep.wire import Message, Object


def test_a_router_that_does_not_read_loses_its_session_before_our_memory_fills():
    async def talk(ours):
        line = Line(*await asyncio.open_connection(sock=ours), Session(asyncio.get_running_loop().time(), 1))
        listening = asyncio.create_task(line.listen(lambda _: None))
        await asyncio.sleep(0)
        line.send([Message(11, (Object(7, bytes(2**15)),))] * (2 * MAX_UNSENT_BYTES // 2**15))
        await asyncio.wait_for(listening, 30)
        return line.session.ended

    ours, theirs = socket.socketpair()
    with ours, theirs:
        assert "does not read" in asyncio.run(talk(ours))

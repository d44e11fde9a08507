"""A lean HTTP client for loopback load, and the bare FastAPI route that the service is compared with."""

import asyncio
import re
import time

from fastapi import FastAPI, Response

bare = FastAPI()


@bare.get("/bare")
async def nothing() -> Response:
    return Response(status_code=304)


class Caller:
    """One kept-alive connection that repeats one GET. httpx would cost more than the server does."""

    def __init__(self, port: int, path: str, etag: str) -> None:
        self._port = port
        self._request = f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nIf-None-Match: {etag}\r\n\r\n".encode()

    async def __aenter__(self) -> "Caller":
        self._reader, self._writer = await asyncio.open_connection("127.0.0.1", self._port)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._writer.close()

    async def get(self, expect: int) -> None:
        self._writer.write(self._request)
        head = await self._reader.readuntil(b"\r\n\r\n")
        if length := re.search(rb"content-length: (\d+)", head):
            await self._reader.readexactly(int(length[1]))
        if int(head[9:12]) != expect:
            raise AssertionError(f"expected {expect}: {head!r}")


def unchanged_pulls(port: int, path: str, etag: str, connections: int, count: int) -> tuple[list[float], float]:
    """Send `count` requests on each connection. Returns the seconds that each took, and requests a second."""
    took: list[float] = []

    async def repeat() -> None:
        async with Caller(port, path, etag) as caller:
            for _ in range(count):
                started = time.perf_counter()
                await caller.get(304)
                took.append(time.perf_counter() - started)

    async def together() -> None:
        await asyncio.gather(*(repeat() for _ in range(connections)))

    started = time.perf_counter()
    asyncio.run(together())
    return took, len(took) / (time.perf_counter() - started)

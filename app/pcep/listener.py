"""The listening socket, and the TCP-MD5 keys that the kernel checks on it (RFC 2385)."""

import logging
import socket
import struct
import sys
from collections.abc import Iterator, Mapping
from typing import NamedTuple

_log = logging.getLogger("pathsmith.pcep")
_BACKLOG = 2048
_TCP_MD5SIG = 14
# A router that acknowledges nothing for this long is gone, whatever its dead timer.
_UNACKNOWLEDGED_MS = 120_000


class Caller(NamedTuple):
    socket: socket.socket
    address: str
    #: The key with which its segments are signed.
    key: str | None


class Listener:
    def __init__(self, host: str, port: int) -> None:
        self.socket = socket.create_server((host, port), backlog=_BACKLOG)
        self.socket.setblocking(False)
        self._keys: dict[str, str] = {}

    def callers(self, most: int = _BACKLOG + 1) -> Iterator[Caller]:
        for _ in range(most):
            try:
                connection, (address, _) = self.socket.accept()
            except BlockingIOError:
                return
            except ConnectionError:
                continue
            if hasattr(socket, "TCP_USER_TIMEOUT"):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNACKNOWLEDGED_MS)
            yield Caller(connection, address, self._keys.get(address))

    def set_keys(self, keys: Mapping[str, str]) -> list[Caller]:
        """Returns the callers that were waiting, as they may have come under the old keys."""
        changed = {address: keys.get(address) for address in {*keys, *self._keys}}
        changed = {address: key for address, key in changed.items() if key != self._keys.get(address)}
        done = {address: key for address, key in changed.items() if self._install(address, key)}
        waiting = list(self.callers()) if done else []
        self._keys = {address: key for address, key in (self._keys | done).items() if key is not None}
        return waiting

    def _install(self, address: str, key: str | None) -> bool:
        """If this fails, the router's callers keep a key that is not its own, and are turned away."""
        secret = (key or "").encode()
        try:
            if sys.platform != "linux":
                raise OSError("it needs Linux")
            option = struct.pack("=H2x4s120x2xH4x80s", socket.AF_INET, socket.inet_aton(address), len(secret), secret)
            self.socket.setsockopt(socket.IPPROTO_TCP, _TCP_MD5SIG, option)
        except OSError as error:
            _log.error("the TCP-MD5 key of %s cannot be set, so it cannot connect: %s", address, error)
            return False
        return True

"""What runs beside requests: the recomputing of stored policies, and PCEP if it is asked for."""

import threading

from api.services import Services
from app.keeper import Keeper
from app.pcep.listener import Listener
from app.pcep.speaker import Speaker


class Background:
    def __init__(self, services: Services, listener: Listener | None) -> None:
        self._listener, self.speaks_pcep = listener, listener is not None
        self._parts: list[Keeper | Speaker] = [Keeper(services), *([Speaker(services, listener)] if listener else [])]
        self._lock = threading.Lock()

    def start(self) -> None:
        """Call it once the kernels are loaded. After `close` it does nothing."""
        with self._lock:
            for part in self._parts:
                part.start()
            if self._listener and self._parts:
                print("Pathsmith speaks PCEP on {} port {}".format(*self._listener.socket.getsockname()), flush=True)

    def close(self) -> None:
        with self._lock:
            while self._parts:
                self._parts.pop().stop()

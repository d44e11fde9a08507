"""Running the API, with or without job slots in the same process."""

import socket
import threading

import uvicorn

from api.application import create_application, kernel_routes
from api.services import Services
from app.background import Background
from app.settings import Settings
from app.solving.compiler import Compiler
from app.solving.loader import Loader
from app.solving.loading import load
from app.wire import Http
from app.worker.slots import Worker

#: What runs in the background computes paths as these routes do.
_POLICIES = "api.routes.policies"


class Server(uvicorn.Server):
    """Answers at once, and is ready when it has loaded the kernels that are compiled. The rest follow."""

    def __init__(
        self,
        services: Services,
        settings: Settings,
        worker: Worker | None,
        listener: socket.socket,
        demo: bool,
        background: Background,
        compiler: Compiler,
    ) -> None:
        config = uvicorn.Config(
            create_application(services),
            log_config=None,
            access_log=False,
            server_header=False,
            http=Http,
            ws="none",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=10,
            ssl_certfile=settings.tls_certificate,
            ssl_keyfile=settings.tls_key,
        )
        super().__init__(config)
        self.failure: Exception | None = None
        self._services, self._worker, self._listener, self._demo = services, worker, listener, demo
        self._background = background
        self._warm = threading.Event()
        services.is_warm = self._warm.is_set
        self._routes, self._names = Loader(compiler, load), kernel_routes()
        services.need_kernels = lambda module: self._routes.need(module) if module in self._names else None

    def serve_until_stopped(self) -> None:
        threading.Thread(target=self._get_ready, daemon=True).start()
        self.run([self._listener])
        if self.failure:
            raise self.failure

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._services.watcher.close()
        await super().shutdown(sockets)

    def _get_ready(self) -> None:
        try:
            self._routes.expect(self._names)
            self._routes.settle()
            if self._worker:
                self._worker.start()
            if self._background.speaks_pcep:
                self._routes.need(_POLICIES).result()
                self._background.start()
            else:
                self._routes.when_loaded(_POLICIES).add_done_callback(lambda _: self._background.start())
        except Exception as error:
            if not self.should_exit:
                self.failure, self.should_exit = error, True
            return
        self._warm.set()
        host, port = self._listener.getsockname()[:2]
        address = f"{'https' if self.config.is_ssl else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"
        if self._demo:
            from app.demo import run_demo  # the samples bring in libraries that a server need not hold

            print(run_demo(self._services), flush=True)
        print(f"Pathsmith is ready. Console: {address}/  API docs: {address}/docs", flush=True)

"""Assembling the web application."""

import importlib
from collections.abc import Sequence
from importlib.metadata import version
from types import ModuleType
from typing import Any

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from api import openapi
from api.gate import Gate
from api.metrics import Metrics
from api.problems import answer_errors
from api.services import Services
from api.shortcut import UnchangedPulls

# In the order of the docs. Each has a `router`, and a `warm_up` if it runs kernels in this process.
ROUTES = (
    "topologies",
    "demands",
    "files",
    "live",
    "counters",
    "submissions",
    "jobs",
    "tables",
    "paths",
    "evaluate",
    "link_demands",
    "routing",
    "reservations",
    "policies",
    "policy_configs",
    "peers",
    "configs",
    "samples",
    "designs",
    "traffic",
    "adoption",  # after every example that needs its job's revision to be the current one
    "health",
    "console",
    "reference",
)


def load_routes(name: str) -> ModuleType:
    return importlib.import_module(f"api.routes.{name}")


def kernel_routes() -> list[str]:
    """The modules of routes that run kernels."""
    return [module.__name__ for module in map(load_routes, ROUTES) if hasattr(module, "warm_up")]


def create_application(services: Services, routes: Sequence[str] = ROUTES) -> FastAPI:
    app = FastAPI(
        title="Pathsmith",
        version=version("pathsmith"),
        description=openapi.DESCRIPTION,
        openapi_url=None,  # api.routes.reference serves it
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.services, app.state.metrics = services, Metrics(services)
    if "peers" in routes:
        from api.pcep_metrics import PcepMetrics  # it brings in numba, which most commands do without

        app.state.metrics.registry.register(PcepMetrics(services))
    app.add_middleware(UnchangedPulls, watcher=services.watcher)
    app.add_middleware(Gate, policy=services.policy, metrics=app.state.metrics)
    answer_errors(app)
    app.mount("/static", StaticFiles(packages=[("fastapi_offline", "static")]))
    for name in routes:
        app.include_router(load_routes(name).router)

    generate = app.openapi

    def document() -> dict[str, Any]:
        return app.openapi_schema or openapi.complete(generate())

    app.openapi = document  # type: ignore[method-assign]
    return app

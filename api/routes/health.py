"""Whether the service is well."""

from anyio import CapacityLimiter, to_thread
from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.responses import PlainTextResponse

from api.bodies import make_router
from api.problems import Refusal
from api.replies import Reply
from api.services import Uses

router = make_router("Health", "")

# Threads of their own, so that a busy service still says that it is well.
_THREADS = CapacityLimiter(2)


class Health(Reply):
    status: str


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def is_alive() -> Health:
    """Answers for as long as the process lives."""
    return Health(status="alive")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
async def is_ready(services: Uses) -> Health:
    """200 when the database answers and jobs are taken; otherwise 503. On a first start, some may wait for kernels."""
    if not services.is_warm():
        raise Refusal(503, "starting", "the solvers are being loaded")
    await to_thread.run_sync(services.database.reserve.ping, limiter=_THREADS)
    return Health(status="ready")


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> Response:
    """This process's requests and memory, and the cluster's jobs and workers, in Prometheus's format."""
    text = await to_thread.run_sync(generate_latest, request.app.state.metrics.registry, limiter=_THREADS)
    return Response(text, media_type=CONTENT_TYPE_LATEST)

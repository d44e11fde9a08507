"""Whether the service is well."""

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.responses import PlainTextResponse

from api.bodies import make_router
from api.problems import Refusal
from api.replies import Reply
from api.services import Uses

router = make_router("Health", "")


class Health(Reply):
    status: str


@router.get("/healthz")
async def is_alive() -> Health:
    """Answers for as long as the process lives."""
    return Health(status="alive")


@router.get("/readyz")
def is_ready(services: Uses) -> Health:
    """200 when the database answers and the kernels are loaded; otherwise 503."""
    if not services.is_warm():
        raise Refusal(503, "starting", "the solvers are being loaded, or compiled if this is the first start")
    services.database.ping()
    return Health(status="ready")


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """This process's requests and memory, and the cluster's jobs and workers, in Prometheus's format."""
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)

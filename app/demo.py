"""`pathsmith serve --demo`: something to look at on the first start. Running it again changes nothing."""

import time
from typing import Any

from pydantic_core import from_json

from api import examples
from api.job_views import has_ended, read_job
from api.kinds.table import KINDS
from api.routes.submissions import submit
from api.services import Services
from db import demand_sets, routings, topologies
from db.errors import Conflict, NotFound
from engine.errors import InputError
from engine.model.demands import Demand
from engine.model.samples import load_sample
from engine.model.topology import Topology, settle_topology

SAMPLE = "germany50"
_TIME_LIMIT_S = 5


def run_demo(services: Services) -> str:
    """Store and optimize the sample backbone, and the network of the API's examples. Returns what to tell the user."""
    example = settle_topology(Topology.model_validate(examples.TOPOLOGY))[0]
    _seed(
        services,
        "example",
        example,
        [Demand(**demand) for demand in examples.DEMANDS],
        KINDS["weights"].examples["stored"],
    )
    sample = load_sample(SAMPLE)
    result = _seed(
        services, "demo", sample.topology, sample.demands, {"topology": "demo", "time_limit_s": _TIME_LIMIT_S}
    )
    if not result or result["objective"] is None or result["baseline"]["max_utilization"] is None:
        return "Topology 'demo' is stored, and is left as you have changed it."
    routers, links, before = (
        len(sample.topology.nodes),
        len(sample.topology.links),
        result["baseline"]["max_utilization"],
    )
    return (
        f"Topology 'demo' is SNDlib's {SAMPLE}, with {routers} routers, {links} links and {len(sample.demands)}"
        f" demands; {sample.assumptions[0]}.\n"
        f"Highest link utilization: {before:.1%} before, {result['objective']:.1%} after;"
        f" no weights can go below {result['lower_bound'] or 0:.1%}."
    )


def _seed(services: Services, name: str, topology: Topology, demands: list[Demand], request: dict[str, Any]) -> Any:
    """Store a topology unless its id is taken, and publish a routing unless it has one. Returns its result."""
    database = services.database
    with database.write() as connection:
        if (head := routings.heads(connection, [name]).get(name)) is None:
            topologies.save(connection, name, topology)
            demand_sets.save(connection, name, "default", demand_sets.pack(demands))
    try:
        if head and head.routing:
            return _result(services, head.routing.job_id)
        job_id = submit(services, "weights", KINDS["weights"].request.model_validate(request))
        result = _result(services, job_id)
        routings.publish_job(database, name, job_id)
    except (NotFound, Conflict, InputError):
        return None  # the user has made this id their own
    return result


def _result(services: Services, job_id: str) -> Any:
    while not has_ended((found := read_job(services, job_id))[0]):
        time.sleep(0.1)
    return from_json(found[1])["result"]

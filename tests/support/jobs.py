"""Jobs for tests of the service: one that ends at once, and one that runs until it is stopped."""

from functools import cache

from pydantic_core import to_jsonable_python

from tests.support.backbones import sndlib_documents
from tests.support.networks import demand, diamond
from tests.support.processes import eventually

# Through B the two share B-D, for 1.2. With the first through C, each arc carries at most 60 of 100.
DEMANDS = [demand("A", "D", 60, id="first"), demand("B", "D", 60, id="second")]
QUICK = {"topology": diamond(), "demands": DEMANDS}


@cache
def _hard():
    topology, demands = sndlib_documents("france")
    return to_jsonable_python({"topology": topology, "demands": demands, "method": "search"}, exclude_none=True)


def slow(time_limit_s=600, **fields):
    """A search whose bound is a fifth below its optimum, so that only its limit ends it."""
    return {**_hard(), "time_limit_s": time_limit_s, **fields}


def start(service, request):
    return service.call("POST", "jobs/weights", request, expect=202).json()["id"]


def look(service, job_id, wait=0):
    return service.call("GET", f"jobs/{job_id}", params={"wait": wait}).json()


def answered(service, job_id):
    """Wait until a running job has an answer."""
    eventually(lambda: look(service, job_id)["progress"]["objective"], what="a first answer")
    return job_id


def cancel(service, job_id):
    return service.call("POST", f"jobs/{job_id}/cancel", params={"wait": 30}, expect=200).json()


def published(service):
    """A stored diamond with a routing. Returns its id and the job."""
    name = service.store(diamond(), DEMANDS)
    job = service.run_job("weights", topology=name)
    service.call("PUT", f"topologies/{name}/routing", {"job": job["id"]})
    return name, job

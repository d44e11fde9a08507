"""Imports and exports over HTTP."""

import csv
import io
import json
import uuid

import pytest

from api import examples
from engine.formats.writers.topologies import WRITERS
from tests.support.files import FILES


@pytest.fixture
def path():
    return f"topologies/{uuid.uuid4().hex[:12]}"


def test_an_import_stores_topology_and_demands_or_nothing(service, path):
    first = service.call("POST", f"{path}/import", content=FILES["sndlib"], expect=201)
    assert first.json().items() >= {"format": "sndlib", "link_count": 1, "demand_count": 1, "revision": 1}.items()
    broken = FILES["csv"].replace("Umeå,Malmö,0.5", "Umeå,Rome,0.5")
    assert "line 6: unknown node Rome" in service.call("POST", f"{path}/import", content=broken, expect=422).text
    service.call("POST", f"{path}/import", content=FILES["csv"], headers={"If-Match": '"old"'}, expect=412)
    assert service.call("GET", path).headers["etag"] == first.headers["etag"]
    assert [d["id"] for d in service.call("GET", f"{path}/demands/default").json()["demands"]] == ["D"]


def test_a_form_is_read_as_its_one_file(sqlite_service, path):
    call, content = sqlite_service.call, FILES["ryu"].encode("utf-16")
    call("POST", f"{path}/import", files={"file": ("x", content)}, params={"default_capacity_mbps": 40}, expect=201)
    assert call("GET", path).json()["links"][0]["capacity_mbps"] == 40
    reply = call("POST", f"{path}/demands/peak/import", files={"any": (None, "from,to,Gbps\nUmeå,Malmö,2")}, expect=201)
    assert reply.json() == {"id": "peak", "demand_count": 1, "warnings": [], "format": "csv"}
    assert "2 parts" in call("POST", f"{path}/import", files={"a": content, "b": content}, expect=422).text
    for kind in ("multipart/form-data", "multipart/form-data; boundary=b"):
        for body in (b"junk", b"--b\r\nContent-Disposition: form-data; name=f\r\n\r\nfrom,to\nA,B"):
            call("POST", f"{path}/import", content=body, headers={"Content-Type": kind}, expect=422)


def test_refusals_have_their_status(sqlite_service, path):
    sqlite_service.call("POST", f"{path}/import", content="<a>" * 500, expect=413)
    sqlite_service.call("POST", f"{path}/import", content=FILES["csv"], params={"format": "doc"}, expect=422)
    sqlite_service.call("POST", f"{path}/demands/default/import", content=FILES["csv"], expect=404)
    sqlite_service.call("GET", f"{path}/export", expect=404)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_bodies_may_be_in_any_usual_encoding(sqlite_service, path, encoding):
    topology = {"nodes": [{"id": "Malmö"}], "links": []}
    sqlite_service.call("PUT", path, content=json.dumps(topology, ensure_ascii=False).encode(encoding))
    assert sqlite_service.call("GET", path).json()["nodes"] == topology["nodes"]


@pytest.mark.parametrize("format", WRITERS)
def test_an_export_imports_again(sqlite_service, path, format):
    name = sqlite_service.store(examples.TOPOLOGY)
    exported = sqlite_service.call("GET", f"topologies/{name}/export", params={"format": format})
    assert exported.headers["content-disposition"].startswith(f'attachment; filename="{name}.')
    assert sqlite_service.call("POST", f"{path}/import", content=exported.content).json()["format"] == format
    assert sqlite_service.call("GET", path).json()["links"] == examples.TOPOLOGY["links"]


def test_results_export_as_tables(sqlite_service):
    link = {"id": "@L", "source": "=A", "target": "B", "capacity_mbps": 10, "one_way": True}
    topology = {"nodes": [{"id": "=A"}, {"id": "B"}], "links": [link]}

    def job(source, target):
        demands = [{"source": source, "target": target, "volume_mbps": 4}]
        return sqlite_service.run_job("weights", topology=topology, demands=demands, time_limit_s=1)["id"]

    def export(name, expect=200, **params):
        return sqlite_service.call("GET", f"jobs/{name}/export", params=params, expect=expect).text

    solved = job("=A", "B")
    assert list(csv.DictReader(io.StringIO(export(solved, table="loads")))) == [
        {"link": "'@L", "source": "'=A", "target": "B", "load_mbps": "4", "utilization": "0.4"}
    ]
    assert "'=A|B" in export(solved, table="routes")
    assert export(solved, table="changes").startswith("link,source,target,old,new\r\n")
    assert export(solved).startswith("link,source,target,weight\r\n")
    assert "it has weights" in export(solved, 422, table="modules")
    assert "infeasible" in export(job("B", "=A"), 409)


def test_slips_with_curl_say_what_to_do(sqlite_service):
    path, form = "topologies/slips/import", {"content-type": "application/x-www-form-urlencoded"}
    refused = sqlite_service.call("POST", path, content=b"from,to,bandwidthA,B,10G", headers=form, expect=422)
    assert "--data-binary" in refused.json()["detail"]
    refused = sqlite_service.call("POST", path, content=b"from,to,bandwidth\n", headers=form, expect=422)
    assert "--data-binary" not in refused.json()["detail"]
    assert "/docs" in sqlite_service.call("POST", "topologies/slips/interfaces", expect=404).json()["detail"]
    assert "/docs" in sqlite_service.call("POST", "topologies/slips/routing", expect=405).json()["detail"]

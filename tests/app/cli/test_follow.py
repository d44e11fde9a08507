"""`pathsmith follow` under a real ExaBGP, configured as the manual says."""

import re

from tests.support import bgp
from tests.support.manual import ROOT
from tests.support.processes import COMMAND, Service, eventually

TABLE = b"".join([*map(bgp.node, (1, 2, 3)), bgp.link(1, 2, 10), bgp.link(2, 3, 20), bgp.link(1, 3, 30)])


def config(url):
    (text,) = re.findall(r"```exabgp\n(.*?)```", (ROOT / "docs/live.md").read_text(), re.DOTALL)
    text = text.replace("/usr/local/bin/pathsmith", COMMAND).replace("http://127.0.0.1:8000", url)
    return text.replace("neighbor 192.0.2.2", "neighbor 127.0.0.2").replace("address 192.0.2.1", "address 127.0.0.1")


def revision(service, number):
    """Waits for that revision, which must then be the newest."""
    eventually(lambda: service.http.get("/v1/topologies/core", params={"revision": number}).is_success)
    topology = service.call("GET", "topologies/core").json()
    assert topology["revision"] == number
    return topology | {"links": {link["id"]: link for link in topology["links"]}}


def test_a_topology_follows_bursts_a_restart_of_the_service_and_a_lost_peering(tmp_path):
    with (
        Service(tmp_path, workers=0) as service,
        bgp.exabgp(tmp_path, config(service.url)) as (speaker, port),
        bgp.peering(port) as router,
    ):
        router.sendall(TABLE + bgp.END_OF_RIB)
        first = revision(service, 1)
        assert "warnings" not in first and list(first["links"]) == ["r1-r2", "r1-r3", "r2-r3"]
        link = first["links"]["r1-r2"]
        assert [link[name] for name in ("capacity_mbps", "delay_ms", "adjacency_sid")] == [10000, 1.5, 24000]

        own = {"interface": "eth0", "capacity_mbps": 9000, "srlgs": ["duct"]}
        service.call("PATCH", "topologies/core/links/r1-r2", own)
        router.sendall(bgp.link(1, 2, 11) + bgp.link_down(1, 3) + bgp.node(3, overloaded=True))
        burst = revision(service, 3)
        assert list(burst["links"]) == ["r1-r2", "r2-r3"] and burst["nodes"][2]["transit"] is False
        assert burst["links"]["r1-r2"] == link | own | {"weight": 11}

        service.kill()
        router.sendall(bgp.link(2, 3, 21))
        eventually(lambda: "will try again" in (tmp_path / "exabgp.log").read_text())
        with Service(tmp_path, port=service.port, workers=0) as service:
            assert revision(service, 4)["links"]["r2-r3"]["weight"] == 21

            router.shutdown(2)
            stale = revision(service, 5)
            assert "peering has been down" in stale["warnings"][0] and len(stale["links"]) == 2
            path = service.call("POST", "topologies/core/paths", {"source": "r1", "target": "r2"}).json()
            assert stale["warnings"][0] in path["warnings"]

            with bgp.peering(port) as again:  # whose table lacks a link of the last one
                again.sendall(b"".join([*map(bgp.node, (1, 2, 3)), bgp.link(1, 2, 12), bgp.END_OF_RIB]))
                back = revision(service, 6)
                assert "warnings" not in back and back["links"] == {"r1-r2": link | own | {"weight": 12}}

                speaker.terminate()
                assert "may be stale" in revision(service, 7)["warnings"][0]

"""FRR's pathd as the router. It and the PCEP process each have a network namespace, joined by one link."""

import re
import shutil
import subprocess
import time
from contextlib import ExitStack

import pytest

from tests.support.lab import DAEMONS, Lab, _stop, require_frr, run
from tests.support.pcep import BY_C, DIRECT, A, D, square
from tests.support.processes import COMMAND, Process, Service, eventually

PCE = "10.0.0.2"
WIRING = {
    "nodes": [{"id": "A"}, {"id": "pce"}],
    "links": [{"id": "wire", "source": "A", "target": "pce", "interface": "up0", "reverse": {"interface": "down0"}}],
}
# Without an IPv6 router id, pathd waits 18 s before it connects.
ZEBRA = f"ip router-id {A}\nipv6 router-id 2001:db8::1\n"
PATHD = """
segment-routing
 traffic-eng
  policy color 1 endpoint {D}
   name own
   candidate-path preference 100 name quick dynamic
    metric pd 0
    metric bound hc 3 required
    bandwidth 6250000 required
   exit
  exit
  pcep
   pce PCE
    address ip {PCE}
    source-address ip {A}
    pce-initiated
    tcp-md5-auth s3cret
    timer session-timeout-interval {keeps_paths_s}
   exit
   pcc
    msd 4
    peer PCE
   exit
  exit
 exit
exit
"""
AROUND = (16003, 24009, 16004)


class PcepLab(Lab):
    def start_pathd(self, config):
        home = self.folder / "A"
        home.mkdir()
        shutil.chown(home, "frr", "frr")
        self.ip("pce", f"route add {A}/32 via 10.0.0.1")
        eventually(self._launch("A", "zebra", ZEBRA).exists)
        (home / "pathd.conf").write_text(config)
        command = ["ip", "netns", "exec", self._prefix + "A", DAEMONS / "pathd", "-M", "pathd_pcep", "-P", "0"]
        command += ["--vty_socket", home, "-f", home / "pathd.conf", "-i", home / "pathd.pid", "-z", home / "zserv.api"]
        self.pathd = subprocess.Popen(command, stdin=subprocess.DEVNULL)
        self._stack.callback(_stop, self.pathd)

    def start_pce(self, folder):
        inside = ["netns", "exec", self._prefix + "pce", COMMAND, "pcep", "--host", PCE]
        return self._stack.enter_context(Process(folder, *inside, command="ip", log_level="debug")).wait_for(
            "speaks PCEP"
        )

    def show(self, what):
        return run(*self.vtysh("A"), "-c", f"show sr-te {what}")


@pytest.fixture
def lab():
    require_frr()
    with ExitStack() as stack:
        lab = PcepLab(WIRING, stack)
        lab.wire()
        yield lab


@pytest.mark.parametrize("keeps_paths_s", [120, 1], ids=["a short outage", "an outage that pathd does not sit out"])
def test_pathd_gets_its_paths_follows_a_failure_and_keeps_both_through_a_restart(lab, tmp_path, keeps_paths_s):
    def reports(**expected):
        def look():
            items = service.call("GET", f"{net}/lsps").json()["items"]
            return sorted((one["name"], tuple(one["labels"])) for one in items) == sorted(wanted.items())

        wanted = {name.replace("_", "-"): labels for name, labels in expected.items()}
        eventually(look, 90, f"the report of {wanted}")

    with Service(tmp_path, workers=0) as service:
        net = f"topologies/{service.store(square())}"
        rights = {"may_update": True, "may_initiate": True}
        service.call("PUT", f"{net}/peers/A", {"address": A, "md5_key": "s3cret", **rights})
        pce = lab.start_pce(tmp_path)
        lab.start_pathd(PATHD.format(A=A, D=D, PCE=PCE, keeps_paths_s=keeps_paths_s))
        reports(own_quick=BY_C)
        assert "Session Status UP" in lab.show("pcep session")

        policy = {"source": "A", "target": "D", "color": 77, "binding_sid": 4077, "metric": "delay"}
        service.call("PUT", f"{net}/policies/gold", policy)
        reports(own_quick=BY_C, gold=BY_C)
        assert re.search(rf"{D}\s+77\s+gold\s+4077", lab.show("policy"))
        service.call("PATCH", f"{net}/links/CD", {"up": False})
        reports(own_quick=AROUND, gold=AROUND)

        before = service.call("GET", f"{net}/peers/A").json()["since"]
        pce.kill()
        if keeps_paths_s == 1:
            eventually(lambda: "created by PCE" not in lab.show("policy detail"))
        pce = lab.start_pce(tmp_path)
        eventually(
            lambda: (one := service.call("GET", f"{net}/peers/A").json())["since"] != before and one["synchronized"], 90
        )
        reports(own_quick=AROUND, gold=AROUND)
        eventually(lambda: service.call("GET", f"{net}/policies/gold").json()["state"] == "installed")
        time.sleep(4)  # past the time in which a missing path would be made again
        metrics = service.http.get("/metrics").text
        sent = set(re.findall(rf'direction="sent",process="[^"]*-{pce.popen.pid}-\w+",type="(\w+)"', metrics))
        assert sent == {"open", "keepalive"} | ({"reply", "update"} if keeps_paths_s == 1 else set())

        service.call("DELETE", f"{net}/policies/gold")
        service.call("PATCH", f"{net}/links/AC", {"up": False})
        reports(own_quick=DIRECT)
        assert "gold" not in lab.show("policy") and lab.pathd.poll() is None
        assert "Traceback" not in pce.log and "s3cret" not in pce.log

"""Real FRR routers, each in a network namespace of its own, wired as a topology says."""

import json
import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.needs import unavailable
from tests.support.processes import eventually

DAEMONS = Path("/usr/lib/frr")
_OSPF_LINK = " ip ospf area 0\n ip ospf network point-to-point\n ip ospf hello-interval 1\n ip ospf dead-interval 30\n"
_ISIS_LINK = " ip router isis core\n isis network point-to-point\n isis hello-interval 1\n"


def run(*command, text=None):
    done = subprocess.run(command, input=text, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout


def require_frr():
    if not (shutil.which("ip") and shutil.which("vtysh") and (DAEMONS / "ospfd").exists()):
        unavailable("FRR and iproute2 are not installed")


def _stop(daemon):
    daemon.kill()
    daemon.wait()
    shutil.rmtree(f"/var/tmp/frr/{Path(daemon.args[4]).name}.{daemon.pid}", ignore_errors=True)  # its crash logs


class Lab:
    def __init__(self, topology, stack):
        self.nodes = [node["id"] for node in topology["nodes"]]
        self.links = topology["links"]
        self.loopbacks = {node: f"10.255.0.{i + 1}" for i, node in enumerate(self.nodes)}
        #: The link and neighbour behind each interface of each node.
        self.ports = {node: {} for node in self.nodes}
        self._stack, self._prefix = stack, f"pathsmith-{uuid.uuid4().hex[:8]}-"
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="frr-")))
        self.folder.chmod(0o755)
        (self.folder / "vtysh.conf").touch()

    def ip(self, node, *lines):
        run("ip", "-n", self._prefix + node, "-batch", "-", text="\n".join(lines) + "\n")

    def vtysh(self, node):
        return ["vtysh", "--config_dir", str(self.folder), "--vty_socket", str(self.folder / node)]

    def wire(self):
        for node in self.nodes:
            if subprocess.run(["ip", "netns", "add", self._prefix + node], capture_output=True).returncode:
                unavailable("network namespaces cannot be made here")
            self._stack.callback(run, "ip", "netns", "delete", self._prefix + node)
            self.ip(node, "link set lo up", f"address add {self.loopbacks[node]}/32 dev lo")
        for i, link in enumerate(self.links):
            a, b, near, far = link["source"], link["target"], link["interface"], link["reverse"]["interface"]
            self.ip(a, f"link add name {near} type veth peer name {far} netns {self._prefix}{b}")
            for host, (node, port, neighbour) in enumerate([(a, near, b), (b, far, a)], 1):
                self.ip(node, f"address add 10.0.{i}.{host}/30 dev {port}", f"link set dev {port} up")
                self.ports[node][port] = (link["id"], neighbour)

    def start(self, protocol):
        for node in self.nodes:
            (self.folder / node).mkdir()
            shutil.chown(self.folder / node, "frr", "frr")
        for daemon, write in (("zebra", lambda _: ""), (f"{protocol}d", getattr(self, f"_{protocol}"))):
            sockets = [self._launch(node, daemon, write(node)) for node in self.nodes]
            for socket in sockets:
                eventually(socket.exists, 60, str(socket))

    def _ospf(self, node):
        return (
            f"router ospf\n ospf router-id {self.loopbacks[node]}\n timers throttle spf 0 50 200\n"
            " timers throttle lsa all 0\n timers lsa min-arrival 0\ninterface lo\n ip ospf area 0\n"
        ) + "".join(f"interface {port}\n{_OSPF_LINK}" for port in self.ports[node])

    def _isis(self, node):
        return (
            f"router isis core\n net 49.0001.0000.0000.{self.nodes.index(node) + 1:04}.00\n metric-style narrow\n"
        ) + "".join(f"interface {port}\n{_ISIS_LINK}" for port in self.ports[node])

    def _launch(self, node, daemon, config):
        home = self.folder / node
        (home / f"{daemon}.conf").write_text(config)
        command = ["ip", "netns", "exec", self._prefix + node, DAEMONS / daemon, "-P", "0", "--vty_socket", home]
        command += ["-f", home / f"{daemon}.conf", "-i", home / f"{daemon}.pid", "-z", home / "zserv.api"]
        self._stack.callback(_stop, subprocess.Popen(command, stdin=subprocess.DEVNULL))
        return home / f"{daemon}.vty"

    def tables(self):
        """What the kernels forward by: for each node and destination, the set of (link, neighbour)."""
        owners = {address: node for node, address in self.loopbacks.items()}
        return {
            (node, owners[route["dst"]]): {self.ports[node][hop["dev"]] for hop in route.get("nexthops", [route])}
            for node in self.nodes
            for route in json.loads(run("ip", "-n", self._prefix + node, "-json", "route"))
            if route["dst"] in owners
        }


@contextmanager
def routers(topology, protocol):
    """A running lab. Its daemons, namespaces and files are gone afterwards, whatever happens."""
    require_frr()
    if os.geteuid() != 0:
        unavailable("network namespaces and FRR's daemons need root")
    with ExitStack() as stack:
        lab = Lab(topology, stack)
        lab.wire()
        lab.start(protocol)
        yield lab

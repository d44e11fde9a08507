"""Real FRR routers, each in a network namespace of its own, wired as a topology says."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.support.manual import ROOT
from tests.support.needs import unavailable
from tests.support.processes import eventually

CONTROLLER = str(ROOT / "examples" / "controller.py")
DAEMONS = Path("/usr/lib/frr")
_OSPF_LINK = " ip ospf area 0\n ip ospf network point-to-point\n ip ospf hello-interval 1\n ip ospf dead-interval 30\n"
# A LAN elects its designated router only after one dead interval.
_OSPF_LAN = " ip ospf area 0\n ip ospf hello-interval 1\n ip ospf dead-interval 8\n"
_ISIS_LAN = " ip router isis core\n isis hello-interval 1\n"
_ISIS_LINK = f"{_ISIS_LAN} isis network point-to-point\n"


def run(*command, text=None):
    done = subprocess.run(command, input=text, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout


def require_frr():
    if not (shutil.which("ip") and shutil.which("vtysh") and (DAEMONS / "ospfd").exists()):
        unavailable("FRR and iproute2 are not installed")
    if os.geteuid() != 0:
        unavailable("network namespaces and FRR's daemons need root")


def _stop(daemon):
    daemon.kill()
    daemon.wait()
    shutil.rmtree(f"/var/tmp/frr/{Path(daemon.args[4]).name}.{daemon.pid}", ignore_errors=True)  # its crash logs


class Lab:
    """A LAN is a bridge, and the target of its links. Under IS-IS, a router without `transit` is overloaded."""

    def __init__(self, topology, stack, wide=False):
        self.nodes = [node["id"] for node in topology["nodes"] if not node.get("lan")]
        self.lans = [node["id"] for node in topology["nodes"] if node.get("lan")]
        self._overloaded = {node["id"] for node in topology["nodes"] if node.get("transit") is False}
        self._style = "wide" if wide else "narrow"
        self.links = topology["links"]
        self.loopbacks = {node: f"10.255.0.{i + 1}" for i, node in enumerate(self.nodes)}
        #: The link and neighbour behind each interface of each node.
        self.ports = {node: {} for node in self.nodes}
        self._owners = {}
        self._stack, self._prefix = stack, f"pathsmith-{uuid.uuid4().hex[:8]}-"
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="frr-")))
        self.folder.chmod(0o755)
        (self.folder / "vtysh.conf").touch()

    def ip(self, node, *lines):
        run("ip", "-n", self._prefix + node, "-batch", "-", text="\n".join(lines) + "\n")

    def vtysh(self, node):
        return ["vtysh", "--config_dir", str(self.folder), "--vty_socket", str(self.folder / node)]

    def wire(self):
        for node in self.nodes + self.lans:
            if subprocess.run(["ip", "netns", "add", self._prefix + node], capture_output=True).returncode:
                unavailable("network namespaces cannot be made here")
            self._stack.callback(run, "ip", "netns", "delete", self._prefix + node)
        for node in self.nodes:
            self.ip(node, "link set lo up", f"address add {self.loopbacks[node]}/32 dev lo")
        for lan in self.lans:
            self.ip(lan, "link add switch type bridge", "link set switch up")
        for i, link in enumerate(self.links):
            a, b, near = link["source"], link["target"], link["interface"]
            far = f"port{i}" if b in self.lans else link["reverse"]["interface"]
            self.ip(a, f"link add name {near} type veth peer name {far} netns {self._prefix}{b}")
            if b in self.lans:
                self.ip(b, f"link set dev {far} master switch up")
                self._plug(a, near, f"10.1.{self.lans.index(b)}.{i + 1}/24", link["id"], b)
            else:
                self._plug(a, near, f"10.0.{i}.1/30", link["id"], b)
                self._plug(b, far, f"10.0.{i}.2/30", link["id"], a)

    def _plug(self, node, port, address, link, neighbour):
        self.ip(node, f"address add {address} dev {port}", f"link set dev {port} up")
        self.ports[node][port], self._owners[address.split("/")[0]] = (link, neighbour), node

    def _interfaces(self, node, on_link, on_lan):
        ports = self.ports[node].items()
        return "".join(f"interface {port}\n{on_lan if far in self.lans else on_link}" for port, (_, far) in ports)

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
        ) + self._interfaces(node, _OSPF_LINK, _OSPF_LAN)

    def _isis(self, node):
        return (
            f"router isis core\n net 49.0001.0000.0000.{self.nodes.index(node) + 1:04}.00\n"
            f" metric-style {self._style}\n is-type level-2-only\n lsp-gen-interval 1\n spf-interval 1\n"
            + " set-overload-bit\n" * (node in self._overloaded)
            + "interface lo\n ip router isis core\n isis passive\n"
        ) + self._interfaces(node, _ISIS_LINK, _ISIS_LAN)

    def _path(self, _node):
        return ""

    def _launch(self, node, daemon, config):
        home = self.folder / node
        (home / f"{daemon}.conf").write_text(config)
        command = ["ip", "netns", "exec", self._prefix + node, DAEMONS / daemon, "-P", "0", "--vty_socket", home]
        command += ["-f", home / f"{daemon}.conf", "-i", home / f"{daemon}.pid", "-z", home / "zserv.api"]
        self._stack.callback(_stop, subprocess.Popen(command, stdin=subprocess.DEVNULL))
        return home / f"{daemon}.vty"

    def tables(self):
        """What the kernels forward by: for each node and destination, the set of (link, next router)."""
        owners = {address: node for node, address in self.loopbacks.items()}
        return {
            (node, owners[route["dst"]]): {
                (self.ports[node][hop["dev"]][0], self._owners[hop["gateway"]])
                for hop in route.get("nexthops", [route])
            }
            for node in self.nodes
            for route in json.loads(run("ip", "-n", self._prefix + node, "-json", "route"))
            if route["dst"] in owners
        }

    def converge(self, rows):
        """The tables, once they equal these next hops toward every router."""
        ours = {
            (row["node"], row["destination"]): {(hop["link"], hop["node"]) for hop in row["next_hops"]}
            for row in rows
            if row["destination"] in self.nodes
        }
        with suppress(TimeoutError):
            eventually(lambda: self.tables() == ours, 120)
        theirs = self.tables()
        differing = {key: (theirs.get(key), ours.get(key)) for key in theirs | ours if theirs.get(key) != ours.get(key)}
        assert not differing, f"the routers' next hops, and ours: {differing}"
        return ours

    def controller(self, service, name, *more):
        """The command that runs the example controller on these routers."""
        how = ["--frr", "sh", "--vtysh", shlex.join(self.vtysh("{node}"))] if "--apply" not in more else []
        return [sys.executable, CONTROLLER, name, *self.nodes, "--url", service.url, *how, *more]


def forward(tables, node, target, volume, loads):
    """Add to `loads`, by link and router, what routers with these tables do with a volume."""
    for link, neighbour in tables.get((node, target), ()):
        share = volume / len(tables[node, target])
        loads[link, node] += share
        forward(tables, neighbour, target, share, loads)


@contextmanager
def routers(topology, protocol, wide=False):
    """A running lab. Its daemons, namespaces and files are gone afterwards, whatever happens."""
    require_frr()
    with ExitStack() as stack:
        lab = Lab(topology, stack, wide)
        lab.wire()
        lab.start(protocol)
        yield lab

"""FRR routers with all that a link-state database can hold: a LAN, parallel links, uneven metrics and overload.

They run OSPF and IS-IS at once, and each protocol carries a loopback address of its own.
"""

import json
import shutil
from contextlib import ExitStack, contextmanager

from tests.support.lab import Lab, require_frr, run
from tests.support.processes import eventually

ROUTERS = ["r1", "r2", "r3", "r4", "r5"]
#: Under IS-IS. Under OSPF it carries traffic between r3 and r4.
OVERLOADED = "r5"
#: Each network's members and their metrics. The n-th is 10.0.n.0/24, on the ports `en`, where router ri is host i.
NETWORKS = [
    {"r1": 10, "r2": 10, "r3": 300},
    {"r1": 10, "r2": 20},
    {"r2": 5, "r4": 40},
    {"r2": 30, "r4": 7},
    {"r3": 1, "r5": 2},
    {"r4": 3, "r5": 4},
    {"r3": 25, "r4": 25},
]
_BROADCAST = (0, 6)
_LOOPBACKS = {"ospf": "10.255.0.", "isis": "10.254.0."}


def _ports(node):
    return [(n, members[node]) for n, members in enumerate(NETWORKS) if node in members]


def _kind(protocol, n):
    return "" if n in _BROADCAST else f" {protocol} network point-to-point\n"


def _zebra(node):
    return "".join(
        f"interface e{n}\n link-params\n  enable\n  max-bw 1.25e9\n  delay {1000 + n}\n  admin-grp 0x5\n"
        " exit-link-params\n"
        for n, _ in _ports(node)
    )


def _ospfd(node):
    address = _LOOPBACKS["ospf"] + node[1]
    return "".join(
        f"interface e{n}\n ip ospf cost {cost}\n{_kind('ip ospf', n)} ip ospf hello-interval 1\n"
        " ip ospf dead-interval 8\n"
        for n, cost in _ports(node)
    ) + (
        f"router ospf\n ospf router-id {address}\n timers throttle spf 0 50 200\n timers throttle lsa all 0\n"
        f" timers lsa min-arrival 0\n network 10.0.0.0/16 area 0\n network {address}/32 area 0\n capability opaque\n"
        f" mpls-te on\n mpls-te router-address {address}\n router-info area\n segment-routing on\n"
        f" segment-routing global-block 16000 23999\n segment-routing prefix {address}/32 index {node[1]}\n"
    )


def _isisd(node):
    address = _LOOPBACKS["isis"] + node[1]
    return (
        f"hostname {node}\nrouter isis core\n is-type level-2-only\n lsp-gen-interval 1\n spf-interval 1\n"
        f" net 49.0001.0000.0000.000{node[1]}.00\n mpls-te on\n mpls-te router-address {address}\n"
        f" segment-routing on\n segment-routing prefix {address}/32 index 10{node[1]}\n"
        + " set-overload-bit\n" * (node == OVERLOADED)
        + "interface lo\n ip router isis core\n isis passive\n"
    ) + "".join(
        f"interface e{n}\n ip router isis core\n{_kind('isis', n)} isis hello-interval 1\n isis metric {cost}\n"
        for n, cost in _ports(node)
    )


class MixedLab(Lab):
    def __init__(self, stack):
        super().__init__({"nodes": [{"id": node} for node in [*ROUTERS, "switch"]], "links": []}, stack)

    def wire(self):
        super().wire()
        for n, members in enumerate(NETWORKS):
            self.ip("switch", f"link add b{n} type bridge", f"link set b{n} up")
            for node in members:
                port = f"{node}e{n}"
                self.ip(node, f"link add name e{n} type veth peer name {port} netns {self._prefix}switch")
                self.ip(node, f"address add 10.0.{n}.{node[1]}/24 dev e{n}", f"link set dev e{n} up")
                self.ip("switch", f"link set dev {port} master b{n} up")
        for node in ROUTERS:
            self.ip(node, f"address add {_LOOPBACKS['isis']}{node[1]}/32 dev lo")
            (self.folder / node).mkdir()
            shutil.chown(self.folder / node, "frr", "frr")
        for daemon, write in (("zebra", _zebra), ("ospfd", _ospfd), ("isisd", _isisd)):
            for socket in [self._launch(node, daemon, write(node)) for node in ROUTERS]:
                eventually(socket.exists, 60, str(socket))

    def show(self, *commands):
        """As r1's terminal has it."""
        return "".join(f"r1# {one}\n{run(*self.vtysh('r1'), '-c', one)}" for one in commands)

    def gateways(self, protocol):
        """What the kernels forward by: the addresses of the next hops, by router and destination."""
        return {
            (node, f"r{route['dst'][-1]}"): {hop["gateway"] for hop in route.get("nexthops", [route])}
            for node in ROUTERS
            for route in json.loads(run("ip", "-n", self._prefix + node, "-json", "route"))
            if route["dst"].startswith(_LOOPBACKS[protocol])
        }


@contextmanager
def mixed_routers():
    require_frr()
    with ExitStack() as stack:
        lab = MixedLab(stack)
        lab.wire()
        yield lab

"""One network's link-state database, as each vendor prints it."""

import ipaddress
import json
import random
from collections import defaultdict
from dataclasses import dataclass


@dataclass(frozen=True)
class Port:
    router: int
    segment: int
    metric: int
    address: str
    #: The other end of a point-to-point link, or a LAN's designated router.
    far: int
    far_address: str
    on_lan: bool


class Plan:
    """Routers are numbered from 1. A segment gives its members' metrics, and with more than two it is a LAN."""

    def __init__(self, segments, overloaded=()):
        self.overloaded, self.ports, self.lans = overloaded, defaultdict(list), []
        for n, members in enumerate(segments, 1):
            address = {router: str(ipaddress.ip_address("10.0.0.0") + 8 * n + i) for i, router in enumerate(members, 1)}
            first, on_lan = next(iter(members)), len(members) > 2
            for router, metric in members.items():
                far = first if on_lan else next(other for other in members if other != router)
                self.ports[router].append(Port(router, n, metric, address[router], far, address[far], on_lan))
            if on_lan:
                self.lans.append((self.ports[first][-1], list(members)))
        # The two ends of parallel links list them in opposite orders.
        self.ports = {router: ports[:: -1 if router % 2 else 1] for router, ports in sorted(self.ports.items())}


SMALL = Plan([{1: 10, 2: 20, 3: 30}, {1: 5, 4: 6}, {1: 7, 4: 5}, {3: 1, 4: 100}], overloaded=[4])


def mesh(routers, seed):
    """A ring with as many chords."""
    rng = random.Random(seed)
    pairs = [(n, n % routers + 1) for n in range(1, routers + 1)]
    pairs += [rng.sample(range(1, routers + 1), 2) for _ in range(routers)]
    return Plan([{a: rng.randint(1, 1000), b: rng.randint(1, 1000)} for a, b in pairs])


def router_id(router):
    return str(ipaddress.ip_address("172.16.0.0") + router)


def system_id(router):
    return f"0000.{router // 10000:04}.{router % 10000:04}"


def _link_id(port):
    return port.far_address if port.on_lan else router_id(port.far)


def _lsa(kind, id, router, age=100, sequence=2):
    return (
        f"\n  LS age: {age}\n  Options: (No TOS-capability, DC)\n  LS Type: {kind}\n  Link State ID: {id}\n"
        f"  Advertising Router: {router_id(router)}\n"
        f"  LS Seq Number: 8000{sequence:04X}\n  Checksum: 0x1\n  Length: 60\n"
    )


def cisco_ospf(
    plan, instance="with ID (172.16.0.1) (Process ID 7)", area="0", data="Router Interface address: ", **lsa
):
    head = f"\n            OSPF Router {instance}\n\n"
    text = [f"r1#show ip ospf database router\n{head}\t\tRouter Link States (Area {area})\n"]
    for router, ports in plan.ports.items():
        text.append(f"{_lsa('Router Links', router_id(router), router, **lsa)}  Number of Links: {len(ports) + 1}\n")
        links = [("a Stub Network", "Network/subnet number", router_id(router), "Network Mask: 255.255.255.255", 1)]
        for port in ports:
            kind = ("another Router (point-to-point)", "Neighboring Router ID")
            kind = ("a Transit Network", "Designated Router address") if port.on_lan else kind
            links.append((*kind, _link_id(port), data + port.address, port.metric))
        text += [
            f"\n    Link connected to: {kind}\n     (Link ID) {what}: {id}\n     (Link Data) {value}\n"
            f"      Number of MTID metrics: 1\n       TOS 0 Metrics: {metric}\n       MTID 32 Metrics: 999\n"
            for kind, what, id, value, metric in links
        ]
    text.append(f"r1#show ip ospf database network\n{head}\t\tNet Link States (Area {area})\n")
    for port, members in plan.lans:
        text.append(_lsa("Network Links", f"{port.address} (address of Designated Router)", port.router, **lsa))
        text += ["  Network Mask: /29\n", *(f"\tAttached Router: {router_id(member)}\n" for member in members)]
    return "".join(text) + "r1#"


def iosxr_opaque(plan):
    text = ["\nRP/0/RP0/CPU0:r1#show ospf database opaque-area\n OSPF Router with ID (172.16.0.1) (Process ID 7)\n"]
    text.append(" Type-10 Opaque Link Area Link States (Area 0)\n")
    for router, ports in plan.ports.items():
        text += [
            _lsa("Opaque Area Link", "4.0.0.0", router),
            "Segment Routing Local Block TLV: Length: 12\nRange Size: 1000\nSID sub-TLV: Length 3\nLabel: 15000\n",
            "Segment Routing Range TLV: Length: 12\nRange Size: 8000\nSID sub-TLV: Length 3\nLabel: 16000\n",
            _lsa("Opaque Area Link", "7.0.0.1", router),
            f"Extended Prefix TLV: Length: 20\nRoute-type: 1\nAF : 0\nFlags : 0x40\nPrefix : {router_id(router)}/32\n",
            f"SID sub-TLV: Length: 8\nFlags : 0x0\nMTID : 0\nAlgo : 0\nSID Index : {router}\n",
            f"SID sub-TLV: Length: 8\nFlags : 0x0\nMTID : 0\nAlgo : 128\nSID Index : {500 + router}\n",
        ]
        for port in ports:
            text += [
                _lsa("Opaque Area Link", f"1.0.0.{port.segment}", router),
                f"Link connected to Point-to-Point network\nLink ID : {_link_id(port)}\n",
                f"Interface Address : {port.address}\n"
                f"Admin Metric : 77\nMaximum bandwidth : {port.segment * 125}000000\n",
                "Affinity Bit : 0x4\nNumber of Links : 1\n",
                _lsa("Opaque Area Link", f"8.0.0.{port.segment}", router),
                "Extended Link TLV: Length: 76\n"
                f"Link-type : 1\nLink ID : {_link_id(port)}\nLink Data : {port.address}\n",
                "Adj sub-TLV: Length: 7\nFlags : 0xe0\nMTID : 0\nWeight : 0\nLabel : 999\n",
                f"Adj sub-TLV: Length: 7\nFlags : 0x60\nMTID : 0\nWeight : 0\nLabel : {_label(port)}\n",
            ]
    return "".join(text)


def _label(port):
    return 24000 + 10 * port.segment + port.router


def junos_ospf(plan):
    def head(kind, id, router):
        return f"{kind:8}{'*' if router == 1 else ' '}{id}   {router_id(router)}   0x80000005   271  0x22 0xb233  48\n"

    def values(**named):
        return "".join(f"  {name.replace('_', ' ')} (1), length 4:\n      {value}\n" for name, value in named.items())

    text = ["lab@r1> show ospf database extensive\n\n    OSPF database, Area 0.0.0.0\n Type ID Adv Rtr Seq Age\n"]
    for router, ports in plan.ports.items():
        text += [head("Router", router_id(router), router), f"  bits 0x0, link count {len(ports)}\n"]
        for port in ports:
            kind = "Transit (2)" if port.on_lan else "PointToPoint (1)"
            text.append(f"  id {_link_id(port)}, data {port.address}, Type {kind}\n")
            text.append(f"    Topology count: 0, Default metric: {port.metric}\n")
        text.append("  Topology default (ID 0)\n")
        text += [f"    Type: Transit, Node ID: {_link_id(port)}\n      Metric: 1, Bidirectional\n" for port in ports]
        text += [head("OpaqArea", "4.0.0.0", router), "  SID/Label Range (9), length 12:\n"]
        text += [values(Range_Size=8000, Label=16000), head("OpaqArea", "7.0.0.1", router)]
        text += ["  Extended Prefix (1), length 20:\n", values(Route_Type=1, Flags="0x40", Prefix=router_id(router))]
        text += ["  Prefix Sid (2), length 8:\n", values(Flags="0x00", Algorithm=0, SID=router)]
        for port in ports:
            text += [head("OpaqArea", f"1.0.0.{port.segment}", router), "  Link (2), length 92:\n"]
            text += [values(LinkID=_link_id(port), LocIfAdr=port.address, TEMetric=77, MaxBW=f"{port.segment}Gbps")]
            text += [values(Color=4), head("OpaqArea", f"8.0.0.{port.segment}", router)]
            text += ["  Extended Link (1), length 36:\n", values(Link_Id=_link_id(port), Link_Data=port.address)]
            text += ["  Adjacency Sid (2), length 7:\n", values(Flags="0x60", Label=_label(port))]
    for port, members in plan.lans:
        text += [head("Network", port.address, port.router), "  mask 255.255.255.248\n"]
        text += [f"  attached router {router_id(member)}\n" for member in members]
    return "".join(text)


def bird(plan):
    text = ["BIRD 2.0.12 ready.\n\narea 0.0.0.0\n"]
    for router, ports in plan.ports.items():
        text.append(f"\n\trouter {router_id(router)}\n\t\tdistance 10\n\t\tstubnet {router_id(router)}/32 metric 0\n")
        for port in ports:
            far = f"network 10.{port.segment}.0.0/24" if port.on_lan else f"router {router_id(port.far)}"
            text.append(f"\t\t{far} metric {port.metric}\n")
    for port, members in plan.lans:
        text.append(f"\n\tnetwork 10.{port.segment}.0.0/24\n\t\tdr {router_id(port.router)}\n\t\tdistance 10\n")
        text += [f"\t\trouter {router_id(member)}\n" for member in members]
    return "".join(text) + "\nother ASBRs\n\trouter 9.9.9.9\n\t\texternal 0.0.0.0/0 metric 1\n"


# For each dialect: its heading, an LSP's first lines, how it marks overload, a neighbour, and that one's attributes.
_ISIS = {
    "ios": (
        "r1#show isis database verbose\n\nTag core:\nIS-IS Level-2 Link State Database:\n",
        "{lsp}  * 0x00000004   0x271B   872/*   0/0/{ol}\n",
        "  Area Address: 49.0001\n  Router CAP:   {id}, D:0, S:0\n"
        "    Segment Routing: I:1 V:0, SRGB Base: 16000 Range: 8000\n  Hostname: {name}\n"
        "  Metric: 10 IP {id}/32\n    Prefix-SID Index: {n}, Algorithm:SPF, R:0 N:1 P:0 E:0 V:0 L:0\n",
        "  Metric: {metric}   IS-Extended {far}\n",
        "    Interface IP Address: {address}\n    Affinity: 0x00000004\n    Admin. Weight: 77\n"
        "    Physical LINK BW: {gbps}000000 kbits/sec\n"
        "    Adjacency SID Value:{label} F:0 B:0 V:1 L:1 S:0 P:0 Weight:0\n",
    ),
    "iosxr": (
        "RP/0/RP0/CPU0:r1#show isis database verbose\nMon Aug  9 15:36:45.455 UTC\n"
        "IS-IS core (Level-2) Link State Database\n",
        "{lsp}   0x000004d1   0x93a2   578  /1200   0/0/{ol}\n",
        "  Router ID:      {id}\n  Metric: 0   IP-Extended {id}/32\n"
        "    Prefix-SID Index: 900, Algorithm:128, R:0 N:1 P:0 E:0 V:0 L:0\n"
        "    Prefix-SID Index: {n}, Algorithm:0, R:0 N:1 P:0 E:0 V:0 L:0\n  Hostname:  {name}\n"
        "  Router Cap: {id} D:0 S:0\n    Segment Routing: I:1 V:0, SRGB Base: 16000 Range: 8000\n",
        "  Metric: {metric}   IS-Extended {far}\n",
        "    Interface IP Address: {address}\n    Neighbor IP Address: {far_address}\n    Affinity: 0x00000004\n"
        "    Physical BW: {gbps}000000 kbits/sec\n    Admin. Weight: 77\n"
        "    ADJ-SID: F:0 B:1 V:1 L:1 S:0 P:0 weight:0 Adjacency-sid:999\n"
        "    ADJ-SID: F:0 B:0 V:1 L:1 S:0 P:0 weight:0 Adjacency-sid:{label}\n",
    ),
    "nxos": (
        "r1# show isis database detail\n"
        "IS-IS Process: core LSP database VRF: default\nIS-IS Level-2 Link State Database\n",
        "  {lsp}   0x000007CD   0xAD22    1199       0/0/{ol}/3\n    Instance      :  0x000007C9\n",
        "    Router ID     :  {id}\n    Hostname      :  {name}     Length : 2\n",
        "    Extended IS   :  {far}      Metric : {metric}\n",
        "      Interface IP Address :  {address}\n",
    ),
    "junos": (
        "{master}\nlab@r1> show isis database extensive\nIS-IS level 1 link-state database:\n\n"
        "IS-IS level 2 link-state database:\n",
        "\n{lsp} Sequence: 0x73, Checksum: 0xe291, Lifetime: 867 secs\n{digest}"
        "  Packet: LSP ID: {lsp}, Length: 298 bytes\n"
        "    Checksum: 0xe291, Sequence: 0x73, Attributes: 0x{bits} <L1 L2>\n"
        "  TLVs:\n",
        "    IP router id: {id}\n"
        "    IP address: {id}\n    Hostname: {name}\n    IP extended prefix: {id}/32 metric 0 up\n"
        "      Node SID, Flags: 0x40(R:0,N:1,P:0,E:0,V:0,L:0), Algo: SPF(0), Value: {n}\n"
        "    Router Capability:  Router ID {id}, Flags: 0x00\n"
        "      SPRING Capability - Flags: 0xc0(I:1,V:1), Range: 8000, SID-Label: 16000\n",
        "    IS neighbor: {far}, Internal, Metric: default 63\n"
        "    IS extended neighbor: {far}, Metric: default {metric} SubTLV len: 26\n",
        "      IP address: {address}\n"
        "      Neighbor's IP address: {far_address}\n      Traffic engineering metric: 77\n"
        "      Maximum bandwidth: {gbps}Gbps\n      Administrative groups:  0x4 blue\n"
        "      P2P IPV4 Adj-SID - Flags:0x30(F:0,B:0,V:1,L:1,S:0,P:0), Weight:0, Label: {label}\n",
    ),
    "eos": (
        "r1#show isis database detail\n\nIS-IS Instance: core VRF: default\n  IS-IS Level 2 Link State Database\n",
        "    {lsp}    45  55489   436    173 L2 <{flags}>\n",
        "      Hostname: {name}\n      Reachability   : {id}/32 Metric: 10 Type: 1 Up\n"
        "        SR Prefix-SID: {n} Flags: [N] Algorithm: 0\n      Router Capabilities: Router Id: {id} Flags: []\n"
        "          SRGB Base: 16000 Range: 8000\n",
        "      IS Neighbor          : {far} Metric: {metric}\n",
        "        IPv4 Interface Address: {address}\n        Adj-sid: {label} flags: [L V] weight: 0x0\n"
        "        Maximum link BW: {gbps}.00 Gbps\n        TE default metric: 77\n"
        "        Administrative group (Color): BLUE(2)\n        Application Specific Link Attributes:\n"
        "            Administrative group (Color): 9\n",
    ),
}
ISIS_DIALECTS = list(_ISIS)


def _far(port, name):
    return f"{name(port.far)}.{port.segment * port.on_lan:02x}"


def isis(plan, dialect, name="r{}".format, printed=None):
    """`printed` gives a router's name in the ids of LSPs, if that is not its host name."""
    heading, first, own, neighbour, attributes = _ISIS[dialect]
    printed, text = printed or name, [heading]

    def head(router, number, overloaded, ports=()):
        digest = "".join(f"   IS neighbor: {_far(port, printed)}   Metric:  {port.metric}\n" for port in ports)
        marks = {"ol": int(overloaded), "bits": 7 if overloaded else 3, "flags": "DBOverload" * overloaded}
        return first.format(lsp=f"{printed(router)}.{number:02x}-00", digest=digest, **marks)

    for router, ports in plan.ports.items():
        text.append(head(router, 0, router in plan.overloaded, ports))
        text.append(own.format(id=router_id(router), name=name(router), n=router))
        for port in ports:
            text.append(neighbour.format(far=_far(port, printed), metric=port.metric))
            text.append(attributes.format(**vars(port), gbps=port.segment, label=_label(port)))
        for port, members in plan.lans:
            if port.router == router:
                text.append(head(router, port.segment, False))
                text += [neighbour.format(far=f"{printed(member)}.00", metric=0) for member in members]
    return "".join(text)


def _lsps(plan):
    """Each LSP's router, its pseudonode number, and its neighbours with their metrics and addresses."""
    for router, ports in plan.ports.items():
        yield router, 0, [(_far(port, system_id), port.metric, port.address) for port in ports]
        for port, members in plan.lans:
            if port.router == router:
                yield router, port.segment, [(f"{system_id(member)}.00", 0, None) for member in members]


def frr_isis_json(plan):
    """As the releases print it that list every LSP."""
    lsps = [
        {
            "lsp": {"id": f"r{router}.{number:02x}-00"},
            "seqNumber": "0x00000003",
            "attPOl": f"0/0/{int(router in plan.overloaded)}",
            **({} if number else {"hostname": f"r{router}", "teRouterId": router_id(router)}),
            "extReach": [{"id": far, "metric": metric, "localIfaceIp": address} for far, metric, address in neighbours],
        }
        for router, number, neighbours in _lsps(plan)
    ]
    return json.dumps({"areas": [{"area": {"name": "core"}, "levels": [{}, {"id": 2, "lsps": lsps}]}]}, indent=2)


def _yang(protocol):
    protocols = {"control-plane-protocol": [{"name": "core", **protocol}]}
    return json.dumps({"ietf-routing:routing": {"control-plane-protocols": protocols}}, indent=1)


def ietf_isis(plan):
    def neighbour(far, metric, address):
        instance = {"metric": metric, "local-if-ipv4-addrs": {"local-if-ipv4-addr": [address] if address else []}}
        return {"neighbor-id": far, "instances": {"instance": [instance]}}

    lsps = [
        {
            "lsp-id": f"{system_id(router)}.{number:02x}-00",
            "attributes": {"lsp-flags": ["ietf-isis:lsp-overload-flag"] * (router in plan.overloaded)},
            **({} if number else {"dynamic-hostname": f"r{router}", "ipv4-te-routerid": router_id(router)}),
            "extended-is-neighbor": {"neighbor": [neighbour(*one) for one in neighbours]},
        }
        for router, number, neighbours in _lsps(plan)
    ]
    return _yang({"ietf-isis:isis": {"database": {"levels": [{"level": 2, "lsp": lsps}]}}})


def ietf_ospf(plan):
    def lsa(id, router, /, **body):
        return {"lsa-id": id, "adv-router": router_id(router), "ospfv2": {"header": {"age": 5}, "body": body}}

    def link(port):
        kind = "transit-network-link" if port.on_lan else "point-to-point-link"
        topologies = {"topology": [{"mt-id": 0, "metric": port.metric}]}
        return {"link-id": _link_id(port), "link-data": port.address, "type": kind, "topologies": topologies}

    lsas = [lsa(router_id(n), n, router={"links": {"link": list(map(link, ports))}}) for n, ports in plan.ports.items()]
    for port, members in plan.lans:
        attached = {"attached-routers": {"attached-router": list(map(router_id, members))}}
        lsas.append(lsa(port.address, port.router, network=attached))
    database = {"area-scope-lsa-type": [{"area-scope-lsas": {"area-scope-lsa": lsas}}]}
    return _yang({"ietf-ospf:ospf": {"areas": {"area": [{"area-id": "0.0.0.0", "database": database}]}}})

"""The names that people and their tools give to columns. Each is in lower case, without spaces and punctuation."""

from typing import Literal

Subject = Literal["node", "link", "demand"]
#: For each field, the kind of its values and its names, best first. A unit may follow a name.
Names = dict[str, tuple[str, str]]

_NEAR = "source src from local a aend enda aside sidea near nearend origin ingress"
_FAR = "target dst to dest destination remote neighbor neighbour peer b z bend zend endb endz bside zside sideb sidez"
_FAR += " far farend egress"
_FORWARD = "az ab atoz atob forward fwd"
_BACKWARD = "reverse za ba ztoa btoa backward return rev"
_ROUTER = "router device switch routername devicename switchname"
_HOST = "node nodename nodeid host hostname system systemname sysname ne"
_SITE = "site sitename pop location"
_PORT = "interface port intf intrfce iface ifname interfacename portname portid termination terminations"
_BUNDLE = "bundle lag portchannel bundleid lagid bundlename lagname channelgroup aggregate parentlag"


def _joined(sides: str, names: str) -> str:
    """Each name with each side before it and after it: "A port" and "port A"."""
    return " ".join(f"{side}{name} {name}{side}" for name in names.split() for side in sides.split())


def _sided(part: str, sides: str, fields: Names) -> Names:
    return {part + field: (kind, _joined(sides, names)) for field, (kind, names) in fields.items()}


#: A table that has one of these beside its sites joins routers.
ROUTER_ALONE = "router device hostname host node switch sysname devicename routername"
SITES = _joined(f"{_NEAR} 1 {_FAR} 2", _SITE)
_SOURCE = (
    f"{_joined(f'{_NEAR} 1 start', _ROUTER)} source src from origin {_joined(f'{_NEAR} 1 start', _HOST)} aend enda "
    f"aside sidea nearend headend endpointa endpoint1 {ROUTER_ALONE} {_joined(f'{_NEAR} 1', _SITE)} ingress local "
    "start a u"
)
_TARGET = (
    f"{_joined(f'{_FAR} 2 end', _ROUTER)} target dst to destination dest {_joined(f'{_FAR} 2 end', _HOST)} bend zend "
    "endb endz bside zside sideb sidez farend tailend endpointb endpointz endpoint2 neighbor neighbour neighborname "
    f"neighbourname peer neighborid {_joined(f'{_FAR} 2', _SITE)} egress remote end deviceid b z v"
)
_COMMON = {
    "source": ("name", _SOURCE),
    "target": ("name", _TARGET),
    "unit.rate": ("unit", "unit units capacityunit bandwidthunit speedunit volumeunit"),
    "unit.time": ("unit", "delayunit latencyunit"),
}
_ROUTING = {
    "lon": ("number", "lon longitude lng long"),
    "lat": ("number", "lat latitude"),
    "transit": ("flag", "transit"),
    "overload": ("flag", "overload overloaded overloadbit olbit ol isisoverload setoverloadbit notransit"),
    "lan": ("flag", "lan islan pseudonode"),
    "router_id": ("IPv4 address", "routerid terouterid ospfrouterid rid loopback loopbackip loopback0"),
    "node_sid": ("MPLS label", "nodesid prefixsid"),
}
_DISPLAY = {
    "label": ("name", "label name hostname city"),
    "x": ("number", "x"),
    "y": ("number", "y"),
    "delay_ms": ("time", "delay latency"),
}
_SPEED = "speed linkspeed portspeed interfacespeed ifspeed"
_DIRECTION = {
    "capacity_mbps": ("rate", f"capacity linkspeedraw bandwidth bw cap linkcapacity {_SPEED} maxbandwidth rate "
                              "maxlinkbandwidth linkbandwidth commitrate cir linerate datarate bitrate"),
    "delay_ms": ("time", "delay latency propagationdelay linkdelay onewaydelay linklatency"),
    "weight": ("number", "weight metric igpmetric igpweight igpcost ospfcost ospfmetric isismetric cost isiscost "
                         "ospfweight linkweight linkmetric linkcost"),
    "te_metric": ("number", "temetric tecost tedefaultmetric"),
    "reservable_mbps": ("rate", "reservable reservablebandwidth unreserved unreservedbandwidth maxreservable"),
    "cost_per_mbps": ("number", "costpermbps"),
    "locked": ("flag", "locked"),
    "interface": ("name", _PORT),
    "address": ("IP address", "address ip ipaddress ipv4 interfaceaddress interfaceip ipv6"),
    "adjacency_sid": ("MPLS label", "adjacencysid adjsid"),
    "bundle": ("name", _BUNDLE),
}  # fmt: skip
_LINK = {
    **{name: (kind, f"{bare} {_joined(f'{_FORWARD} {_NEAR}', bare)}") for name, (kind, bare) in _DIRECTION.items()},
    **_sided("reverse.", f"{_BACKWARD} {_FAR}", _DIRECTION),
    # In the output of LLDP and CDP a bare "Port ID" is the neighbour's. NetBox's import calls a port "side_a_name".
    "interface": ("name", f"interface {_joined(f'{_NEAR} 1', _PORT)} {_PORT.replace(' portid', '')} sideaname"),
    "reverse.interface": ("name", f"{_joined(f'reverse {_FAR} 2', _PORT)} portid sidebname"),
    "far_speed": ("rate", _joined(_FAR, _SPEED)),
    "high_speed": ("rate", "ifhighspeed highspeed"),
    "speed_label": ("hint", "linklabel label"),
    "speed_type": ("hint", "linktype interfacetype porttype circuittype media type"),
    **_sided("source.", _NEAR, _ROUTING),
    **_sided("target.", _FAR, _ROUTING),
    **_sided("source.", "source src from", _DISPLAY),
    **_sided("target.", "target dst to dest destination", _DISPLAY),
    "id": ("name", "linkid id link circuitid circuit linkname name"),
    "length_km": ("length", "length distance dist"),
    "unit.length": ("unit", "lengthunit distanceunit"),
    "module_cost": ("number", "modulecost"),
    "area": ("name", "area ospfarea areaid isislevel level"),
    "one_way": ("flag", "oneway directed unidirectional"),
    "up": ("status", "up enabled active inservice status state linkstatus linkstate circuitstatus"),
    "up.operational": ("status", "operstatus operationalstatus operstate ifoperstatus"),
    "up.administrative": ("status", "adminstatus administrativestatus adminstate ifadminstatus"),
    "down": ("flag", "down disabled shutdown"),
    "srlgs": ("names", "srlgs srlg riskgroups riskgroup sharedriskgroup"),
    "tags": ("names", "tags tag"),
    "groups": ("groups", "affinities affinity admingroup admingroups administrativegroup attributeflags"),
    "mtu_bytes": ("number", "mtubytes mtu"),
    "warnings": ("names", "topologywarnings"),
}  # fmt: skip

NAMES: dict[Subject, Names] = {
    "node": {
        "id": ("name", "id node nodeid router device routername devicename nodename switch site"),
        "up": ("known status", "up available reachable inservice enabled operstatus status"),
        **_ROUTING,
        **_DISPLAY,
    },
    # Where a name has two meanings, as "source delay" has, the later one holds.
    "link": {**_COMMON, **_LINK},
    "demand": {
        **_COMMON,
        "id": ("name", "id demandid name demandname label"),
        "volume_mbps": ("rate", "volume traffic demand demandvalue load amount bandwidth bw rate throughput value"),
        "max_delay_ms": ("time", "maxdelay maxlatency delaybound delaylimit delay latency"),
        "max_hops": ("number", "maxhops hoplimit hops"),
        "pinned_links": ("names", "pinnedlinks"),
    },
}
#: Columns whose source fixes their unit: Topology Zoo and SNMP's IF-MIB.
IMPLIED_UNITS = {"linkspeedraw": "bit/s", "ifspeed": "bit/s", "ifhighspeed": "Mbit/s", "highspeed": "Mbit/s"}

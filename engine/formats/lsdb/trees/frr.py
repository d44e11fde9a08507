"""FRR's `show ip ospf database router json`, `... network json` and `show isis database detail json`."""

from typing import Any

from engine.formats.drafting.engineering import bandwidth
from engine.formats.drafting.trees import Tree, dig, first, objects
from engine.formats.drafting.values import BadValue, name_of, optional_name
from engine.formats.lsdb.database import (
    IPV6,
    MAX_AGE,
    Adjacency,
    Advert,
    Database,
    Key,
    Listing,
    instance_name,
    isis_key,
    lsa_sequence,
    lsp,
    ospf_adjacency,
)
from engine.formats.lsdb.text.isis import FRR_ADVICE, topology_number
from engine.formats.lsdb.trees.values import hexadecimal, keyed, under, whole

_OSPF_ADVICE = "run `show ip ospf database router json` and `show ip ospf database network json`"


def read(tree: Tree, database: Database) -> None:
    for instance in (tree, *tree.values()):
        if isinstance(instance, dict) and "routerId" in instance:
            _read_ospf(instance, database)
    for instance in under(tree, "areas") if isinstance(tree.get("areas"), list) else ():
        for level in under(instance, "levels"):
            _read_level(optional_name(dig(instance, "area", "name"), "name"), level, database)


def _read_ospf(tree: Tree, database: Database) -> None:
    process = optional_name(tree.get("ospfInstance"), "ospfInstance")
    instance = instance_name(process and f"process {process}", optional_name(tree.get("vrfName"), "vrfName"))
    for number, summary in keyed(tree.get("areas")).items():
        area = database.ospf_area(instance, number, _OSPF_ADVICE)
        for lsa in under(summary, "routerLinkStates"):
            router = name_of(lsa.get("lsId"), "lsId")
            if whole(lsa.get("lsaAge", 0), "lsaAge") < MAX_AGE:
                database.add(area, Advert(Key(router), router, detailed=False))
    for kind, make in (("routerLinkStates", _router), ("networkLinkStates", _network)):
        for number, lsas in keyed(dig(tree, kind, "areas")).items():
            area = database.ospf_area(instance, number, _OSPF_ADVICE)
            for lsa in objects(lsas, "LSA"):
                advert = make(lsa, *(name_of(lsa.get(name), name) for name in ("linkStateId", "advertisingRouter")))
                advert.sequence = lsa_sequence(str(lsa.get("lsaSeqNumber", 0)))
                advert.withdrawn = whole(lsa.get("lsaAge", 0), "lsaAge") >= MAX_AGE
                database.add(area, advert)
    if "areaLocalOpaqueLsa" in tree:
        database.skipped.append(("opaque LSAs, which are read only as text", "show ip ospf database opaque-area"))


def _router(lsa: Tree, id: str, router: str) -> Advert:
    advert = Advert(Key(router), id, router_id=router)
    for link in objects(list(keyed(lsa.get("routerLinks")).values()), "link"):
        to = first(*map(link.get, ("neighborRouterId", "designatedRouterAddress", "networkAddress")))
        address = optional_name(link.get("routerInterfaceAddress"), "routerInterfaceAddress")
        if found := ospf_adjacency(name_of(link.get("linkType"), "linkType"), name_of(to, "a link's id"), address):
            found.metric = whole(link.get("tos0Metric"), "tos0Metric")
            advert.adjacencies.append(found)
    return advert


def _network(lsa: Tree, id: str, router: str) -> Advert:
    members = keyed(first(lsa.get("attachedRouters"), lsa.get("attchedRouters")))  # as some releases spell it
    return Advert(Key("", id), router, adjacencies=[Adjacency(Key(member), 0) for member in members])


def _read_level(instance: str | None, level: Tree, database: Database) -> None:
    if "lsp" in level:
        raise BadValue(f"this release of FRR leaves all but one LSP out of its JSON; {FRR_ADVICE}, without `json`")
    for entry in under(level, "lsps"):
        area = database.isis_level(instance_name(instance), name_of(level.get("id"), "the level"), FRR_ADVICE)
        advert = lsp(
            name_of(dig(entry, "lsp", "id"), "the LSP's id"), hexadecimal(entry.get("seqNumber", 0), "seqNumber")
        )
        advert.detailed = bool(entry.keys() & {"areaAddr", "extReach", "oldReachStyle", "extIpReach"})
        advert.withdrawn = str(entry.get("holdtime")).startswith(("0", "("))
        advert.hostname = optional_name(entry.get("hostname"), "hostname")
        advert.router_id = optional_name(first(entry.get("teRouterId"), dig(entry, "routerCapability", "id")), "id")
        advert.printing = id(level)
        advert.overloaded = (0,) * str(entry.get("attPOl")).endswith("1")
        advert.overloaded += tuple(
            IPV6 for one in under(entry, "mt") if one.get("mtid") == 2 and one.get("overloadBit")
        )
        advert.adjacencies = [_neighbour(one, "id", Listing.WIDE) for one in under(entry, "extReach")]
        advert.adjacencies += [_neighbour(one, "isReach", Listing.NARROW) for one in under(entry, "oldReachStyle")]
        database.add(area, advert)


def _neighbour(entry: Tree, id_field: str, listing: Listing) -> Adjacency:
    to, topology = isis_key(name_of(entry.get(id_field), id_field)), optional_name(entry.get("mtName"), "mtName")
    link = Adjacency(to, whole(entry.get("metric"), "metric"), topology_number(topology), listing)
    for name in ("localIfaceIp", "localIfaceIpv6", "remoteIfaceIp", "remoteIfaceIpv6"):
        if entry.get(name):
            link.set_address(str(entry[name]), of_peer=name.startswith("remote"))
    values: dict[str, Any] = {
        "capacity_mbps": bandwidth(entry.get("maxBandwithBytesSec"), "maxBandwithBytesSec"),
        "reservable_mbps": bandwidth(entry.get("maxResBandwithBytesSec"), "maxResBandwithBytesSec"),
        "delay_ms": whole(dig(entry, "avgDelay", "microSec") or 0, "avgDelay") / 1000,
        "te_metric": whole(entry.get("teMetric", 0), "teMetric"),
        "groups": hexadecimal(entry.get("admGroup", 0), "admGroup"),
    }
    for name, value in values.items():
        link.fill(name, value)
    return link

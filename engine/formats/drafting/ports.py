"""Interface names, which one router prints in full and its neighbour cuts short."""

import re
from functools import lru_cache

# Each line is one kind of interface, as Cisco's systems, Arista, Huawei and H3C spell it.
_KINDS = (
    "ethernet ether eth et en e",
    "fastethernet fasteth faste fast fas fa fe",
    "gigabitethernet gigabiteth gigeth gige gig gi ge g",
    "twogigabitethernet twogige two tw",
    "fivegigabitethernet fivegige fiftygige fiftygigabitethernet fi",
    "tengigabitethernet tengigethernet tengigeth tengige tengig ten te xgigabitethernet xge",
    "twentyfivegigabitethernet twentyfivegige twe tf",
    "fortygigabitethernet fortygige fortygig fo fge",
    "hundredgigabitethernet hundredgige hundredgig hu hge",
    "twohundredgigabitethernet twohundredgige th",
    "fourhundredgigabitethernet fourhundredgige fou fh",
    "eighthundredgige eh",
    "portchannel po",
    "bundleether be",
    "bridgeaggregation bagg",
    "routeaggregation ragg",
    "serial ser se s",
    "loopback loop lo",
    "vlan vlanif vl",
    "tunnel tun tu",
    "management mgmteth mgmt ma mg",
)
_FULL_NAME = {spelling: line.split()[0] for line in _KINDS for spelling in line.split()}
_PORT = re.compile(r"([a-z][a-z -]*+)(\d.*)")
_BUNDLE = re.compile(r"(portchannel|bundleether|bundlepos|ae|reth|lag|bond|ethtrunk|trk|(bridge|route)aggregation)\d")


@lru_cache(4096)
def port_key(name: str) -> str:
    """What the spellings of one port share: `Te0/0/0/1` and `TenGigE0/0/0/1`, or `xe-0/0/1` and its unit 0."""
    text = name.strip().casefold()
    if not (found := _PORT.fullmatch(text)):
        return text
    kind = found[1].replace("-", "").replace(" ", "")
    return _FULL_NAME.get(kind, kind) + found[2].removesuffix(".0")


def physical_port(name: str) -> str:
    """The key of the port that a subinterface, such as `xe-0/0/0.100`, is on."""
    key = port_key(name)
    return re.sub(r"(?<=\d)\.\d+$", "", key) if key[:1].isalpha() and key.count(".") == 1 else key


def is_bundle(name: str) -> bool:
    """Whether a port is named as vendors name a link aggregation group."""
    return bool(_BUNDLE.match(port_key(name)))

"""What a router makes of the names in a topology: which interface a name means, and which area or level."""

import re
from ipaddress import IPv4Address

# The vendors share no way to quote, so a name must be one plain word in all their languages, and no wildcard.
WORD = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_./:+-]{0,63}")
WORD_RULE = "up to 64 letters, digits and _ . / : + -"

# How SDN controllers know a port: ONOS and Ryu by its number, OpenDaylight as openflow:SWITCH:PORT.
_PORT_NUMBER = re.compile(r"[0-9]+|openflow:.*")
_IOSXR_TYPES = (
    "gigabitethernet tengige twentyfivegige fortygige fiftygige hundredgige twohundredgige fourhundredgige "
    "eighthundredgige bundle-ether bundle-pos bvi pos serial loopback"
)
_IOSXR_SHORT = {"be": "bundle-ether", "bp": "bundle-pos", "fo": "fortygige", "tf": "twentyfivegige"}
_IOSXR_SHORT |= {"th": "twohundredgige", "fh": "fourhundredgige", "eh": "eighthundredgige"}
_LEVELS = re.compile(r"(?:l|level)?[ _-]?(?:([12])(?:[ -]only)?|1[ /_-]?(?:l|level)?[ _-]?2)")


def is_interface(vendor: str, name: str) -> bool:
    return bool(WORD.fullmatch(name)) and not _PORT_NUMBER.fullmatch(name) and (vendor, name) != ("junos", "all")


def identity(vendor: str, name: str) -> str:
    """The same for all the ways in which a vendor lets one interface be written."""
    if vendor == "junos":
        return name if "." in name else f"{name}.0"
    if vendor == "iosxr" and (parts := re.fullmatch(r"([a-z-]+)([0-9].*)", name.lower())):
        kinds = [kind for kind in _IOSXR_TYPES.split() if kind.startswith(parts[1])]
        return _IOSXR_SHORT.get(parts[1], kinds[0] if len(kinds) == 1 else parts[1]) + parts[2]
    return name


def ospf_area(text: str) -> str | None:
    """An area as routers take it, a number or four bytes; None if the text is not one."""
    word = text.strip().lower().removeprefix("area").strip().replace("backbone", "0")
    try:
        area_number(word)
    except ValueError:
        return None
    return word


def area_number(area: str) -> int:
    return int(IPv4Address(int(area) if re.fullmatch(r"0|[1-9][0-9]{0,9}", area) else area))


def isis_levels(text: str) -> tuple[int, ...]:
    """The levels in text such as 2, L2, level-2 or L1L2; none if it names none."""
    found = _LEVELS.fullmatch(text.strip().lower())
    return () if not found else (int(found[1]),) if found[1] else (1, 2)

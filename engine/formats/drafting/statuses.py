"""The words by which inventories and routers say whether something is in service."""

import re
from typing import Any

from engine.formats.drafting.values import BadValue, flag, fold, shown, word_set

# From NetBox's choices for cables, circuits and devices, RFC 2863, RFC 8776, ITU-T X.731 with its TL1 short forms,
# and the port and neighbour states that routers print.
_IN_SERVICE = word_set(
    """connected inservice is isnr live operational operating production inproduction inuse installed deployed online
    ok available reachable running established full fulldr fullbdr fulldrother 2way 2waydrother unlocked upup existing
    commissioned provisioned working normal enable adminup"""
)
_OUT_OF_SERVICE = word_set(
    """planned plan proposed future ordered onorder pending provisioning staged staging inventory spare reserved
    decommissioning decommissioned deprovisioning deprovisioned retired ceased cancelled canceled terminated removed
    offline failed fault faulty broken disconnected notconnect notconnected errdisabled sfpabsent xcvrabsent shutdown
    shut suspended admindown administrativelydown updown downdown testing dormant notpresent lowerlayerdown
    maintenance preparingmaintenance outofservice notinservice oos oosau oosma oosauma locked unavailable unreachable
    init initializing attempt exstart exchange loading disable underconstruction"""
)


def in_service(value: Any, what: str) -> bool:
    # SNMP tools print "up(1)".
    word = re.sub(r"\(\d\)$|[\W_]", "", fold(str(value)))
    if word in _IN_SERVICE or word in _OUT_OF_SERVICE:
        return word in _IN_SERVICE
    if fold(what).startswith("if") and word in ("2", "3", "5", "6", "7"):
        return False
    try:
        return flag(word if word.isalpha() else value, what)
    except BadValue:
        raise BadValue(f"{what} {shown(value)} is no status that we know; write up or down") from None

"""Speeds that are named rather than measured: `OC-192`, `10GBASE-LR`, `2x10G`."""

import re
from decimal import Decimal

from engine.formats.drafting.units import convert, scale_of
from engine.formats.drafting.values import BadValue, fold, quantity

# SONET and SDH run at whole multiples of this line rate (ITU-T G.707).
_STS1_MBPS = Decimal("51.84")
_SONET = re.compile(r"(oc|sts|stm)(\d{1,4})c?(?:pos|atm)?")
_NAMED_MBPS = {
    name: mbps
    for names, mbps in (
        # ITU-T G.703
        ("ds0 e0", 0.064), ("t1 ds1", 1.544), ("e1", 2.048), ("t2 ds2", 6.312), ("e2", 8.448), ("e3", 34.368),
        ("t3 ds3", 44.736), ("e4", 139.264),
        # The payloads of ITU-T G.709. Its line rates count error correction too.
        ("odu0", 1238.954), ("otu1 odu1", 2488.32), ("otu2 odu2", 9995.277), ("otu2e odu2e", 10356.013),
        ("otu3 odu3", 40150.519), ("otu4 odu4", 104355.975),
        ("fe fastethernet faste", 100), ("ge gbe gige gigabit gigabitethernet", 1000),
        ("tengige tengigabitethernet xge", 10_000), ("twentyfivegige", 25_000),
        ("fortygige fortygigabitethernet", 40_000), ("hundredgige hundredgigabitethernet", 100_000),
        ("fourhundredgige", 400_000),
    )
    for name in names.split()
}  # fmt: skip
# IEEE 802.3's names, and the "a-1000" of a Cisco port that negotiated its speed.
_ETHERNET = re.compile(r"(\d{1,4}(?:\.\d)?)(?:(g?)base.*|(g)(?:igabit)?(?:ethernet|lanphy))|a(\d{1,5})(g?)")
_TIMES = re.compile(r"(\d{1,3}) ?[x×*] ?(.+)|(.+?) ?[x×*] ?(\d{1,3})", re.IGNORECASE)
_ASIDE = re.compile(r"(.*?) ?\((.+)\)")
_JOINT = re.compile(r"\+|/(?!s(?!t))", re.IGNORECASE)
_LONGEST_NAME = 80


def named_speed(text: str, mark: str | None = ".", unit: str = "") -> float | None:
    """Mbit/s, or None if the text is no speed. `unit` is that of a bare number, which is no speed without one."""
    if len(text := text.strip()) > _LONGEST_NAME:
        return None
    if (mbps := _standard(re.sub(r"[ _-]", "", fold(text)))) is not None:
        return mbps
    if found := _ASIDE.fullmatch(text):  # "20G (2x10G)", or NetBox's "SFP+ (10GE)"
        return named_speed(found[1], mark, unit) or named_speed(found[2], mark)
    if len(pieces := _JOINT.split(text)) > 1:
        parts = [named_speed(part, mark, unit) for part in pieces]
        if None in parts:
            return None
        # "10G+10G" is a bundle, and "OC-3/STM-1" names one speed twice.
        return sum(filter(None, parts)) if "+" in text else parts[0] if len(set(parts)) == 1 else None
    if found := _TIMES.fullmatch(text):
        each = named_speed(found[2] or found[3], mark, unit)
        return (each and convert(each, Decimal(found[1] or found[4]))) or None
    try:
        amount, own_unit = quantity(text, "", mark)
        return convert(amount, scale_of(own_unit or unit, "rate"))
    except BadValue:
        return None


def _standard(name: str) -> float | None:
    if found := _SONET.fullmatch(name):
        level = int(found[2])
        return float(_STS1_MBPS * ((3 * level or 1) if found[1] == "stm" else level))
    if found := _ETHERNET.fullmatch(name):
        return float(found[1] or found[4]) * (1000 if found[2] or found[3] or found[5] else 1)
    return _NAMED_MBPS.get(name)


def is_snmp_ceiling(mbps: float) -> bool:
    """`ifSpeed` has 32 bits, so every faster port reports 4294967295 bit/s (RFC 2863), with or without its unit."""
    return 4294.96 < mbps < 4294.98 or mbps == 2**32 - 1

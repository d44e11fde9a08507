"""Routers' names with and without their domain."""

import re

_DOMAIN_NAME = re.compile(r"[\w-]+(?:\.[\w-]+){0,8}\.[a-z]{2,}\.?")


def shorter_names(name: str) -> list[str]:
    """`r1` and `r1.ams` for the folded name `r1.ams.net`. None for what is not a domain name, such as an address."""
    if "." not in name or not _DOMAIN_NAME.fullmatch(name):
        return []
    labels = name.split(".")
    return [".".join(labels[:n]) for n in range(1, len(labels))]

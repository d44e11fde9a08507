"""The format `bgp-ls`: a recording of ExaBGP's JSON lines."""

import re

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue
from engine.formats.lsdb.bgpls.feed import Feed
from engine.formats.lsdb.graph.drafting import draft_network
from engine.formats.raw.source import Source


def recognizes(source: Source) -> bool:
    return source.is_json and bool(re.search(r'"exabgp"\s*:\s*"\d', source.head.partition("\n")[0]))


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    feed = Feed()
    for draft.place, line in source.lines():
        feed.take(line)
    draft.place = ""
    database = feed.database()
    if not database.areas:
        raise BadValue("the recording has no BGP-LS route of an IGP; ExaBGP needs `receive { parsed; update; }`")
    draft_network(database, draft)

"""BIRD's `show ospf state` and `show ospf topology`."""

import re
from collections import Counter

from engine.formats.lsdb.database import Adjacency, Advert, Area, Key
from engine.formats.lsdb.text.lines import IPV4, LineReader, on

ADVICE = "run `birdc show ospf state all`"


class Bird(LineReader):
    def begin(self, command: str) -> None:
        named = re.search(r"\bospf (?:state|topology)(?: all)? (?!all\b)(\w+)", command)
        self._instance = named[1] if named else ""
        self._area: Area | None = None
        self._advert: Advert | None = None
        self._printing = getattr(self, "_printing", 0)
        #: The routers' links to each prefix.
        self._on_prefix: dict[tuple[str, str], list[Adjacency]] = {}
        self._uses: Counter[str] = Counter()

    @on(rf"area ({IPV4})$", opens=True)
    def area(self, number: str) -> None:
        self._area, self._advert = self.database.ospf_area(self._instance, number, ADVICE), None
        self._printing += 1
        self._on_prefix, self._uses = {}, Counter()

    @on(r"other ASBRs")
    def outside(self) -> None:
        self._area = self._advert = None

    def _add(self, advert: Advert) -> None:
        """BIRD prints no sequence numbers, so the later printing is the newer."""
        advert.sequence = self._printing
        self._advert = self.database.add(self._area, advert) if self._area else None

    @on(rf"router ({IPV4})$")
    def router(self, router: str) -> None:
        if self._advert and (lan := self._advert.of).lan:  # an area's networks come after all its routers
            self._advert.adjacencies.append(Adjacency(Key(router), 0))
            for link in self._on_prefix.get((router, lan.lan.partition("@")[0]), ()):
                link.to = lan
        else:
            self._add(Advert(Key(router), router_id=router))

    @on(r"network \[?([^\s\]]+)\]?$")
    def network(self, prefix: str) -> None:
        """Separate segments may use one prefix."""
        self._uses[prefix] += 1
        self._add(Advert(Key("", prefix if self._uses[prefix] == 1 else f"{prefix}@{self._uses[prefix]}")))

    @on(r"(router|vlink|network) \[?([^\s\]]+)\]? metric (\d+)")
    def link(self, kind: str, to: str, metric: str) -> None:
        if self._advert:
            link = Adjacency(Key("", to) if kind == "network" else Key(to), int(metric), virtual=kind == "vlink")
            self._advert.adjacencies.append(link)
            if link.to.lan:
                self._on_prefix.setdefault((self._advert.of.router, to), []).append(link)

"""OSPF as IOS prints it, and with it IOS-XE, IOS-XR, NX-OS, EOS and FRR; and Huawei's words for the same lines."""

from engine.formats.lsdb.database import (
    MAX_AGE,
    Adjacency,
    Advert,
    Area,
    Key,
    instance_name,
    lsa_sequence,
    ospf_adjacency,
)
from engine.formats.lsdb.text.lines import IPV4, RATE, LineReader, on
from engine.formats.lsdb.text.opaque import Opaque

ADVICE = (
    "run `terminal length 0`, `show ip ospf database router` and `show ip ospf database network` "
    "(without `ip` on IOS-XR, with `detail` on NX-OS)"
)
_HUAWEI_ADVICE = "run `display ospf lsdb router` and `display ospf lsdb network`"
_NUMBER = r"(0x[0-9a-f]+|\d+)"


class Ospf(LineReader):
    def begin(self, command: str) -> None:
        self._process, self._vrf, self._advice = "", "", ADVICE
        self._area: Area | None = None
        self._section = ""
        self._start(0)

    def _start(self, age: int) -> None:
        self._withdrawn, self._kind, self._id = age >= MAX_AGE, "", ""
        self._advert = Advert(Key(""))
        self._opaque: Opaque | None = None
        self._link_kind, self._link_id, self._link_data = "", "", ""
        self._link: Adjacency | None = None

    @on(r"VRF Name: ?(\S+)$", opens=True)
    def vrf(self, name: str) -> None:
        self._vrf = name

    @on(
        r"OSPF(v3)? Router with ID ?\([^)]*\)(?: ?\((?:Process|Instance) ID ([^\s,)]+))?(?:.*VRF ([^\s)]+))?",
        r"OSPF(v3) (\d+) address-family (?:\S+ vrf (\S+))?",
        opens=True,
    )
    def instance(self, version: str | None, process: str | None, vrf: str | None) -> None:
        name = " ".join(filter(None, (version and "OSPFv3", process and f"process {process}")))
        self._process, self._area = instance_name(name, vrf or self._vrf), None
        self._start(0)

    @on(r"OSPF Process (\d+) with Router ID", opens=True)
    def huawei_instance(self, process: str) -> None:
        self._process, self._advice = f"process {process}", _HUAWEI_ADVICE

    @on(r"([\w -]{1,50}(?:Link States?|Opaque-LSA)) \(Area ([\d.]+)", opens=True)
    def area(self, section: str, number: str) -> None:
        self._area, self._section = self.database.ospf_area(self._process, number, self._advice), section.lower()
        self._start(0)

    @on(rf"Area: ({IPV4})$")
    def huawei_area(self, number: str) -> None:
        self.area("", number)

    @on(rf"({IPV4}) {IPV4} (\d+)(?: \(DNA\))? 0x[0-9a-f]{{8}} ")
    def summary(self, router: str, age: str) -> None:
        if self._area and self._section.startswith("router") and int(age) < MAX_AGE:
            self.database.add(self._area, Advert(Key(router), router, detailed=False))

    @on(r"(?-i:LS) age: ?(MAXAGE|\d+)", opens=True)
    def age(self, age: str) -> None:
        self._start(int(age) if age.isdigit() else MAX_AGE)

    @on(r"Ls age: ?(\d+)")
    def huawei_age(self, age: str) -> None:
        self._advert.withdrawn = int(age) >= MAX_AGE

    @on(r"(?:LS )?Type: ?(Router|Network|Opaque Area|Area.Local Opaque|Sum|Ext|AS.Ext|NSSA)")
    def kind(self, kind: str) -> None:
        withdrawn = self._withdrawn and not self._kind
        self._start(MAX_AGE * withdrawn)
        self._kind = "opaque" if "opaque" in kind.lower() else kind.lower()

    @on(r"(?:Link State ID|Ls id): ?(\S+)")
    def id(self, id: str) -> None:
        self._id = id

    @on(r"(?:Advertising Router|Adv rtr): ?(\S+)")
    def router(self, router: str) -> None:
        if self._kind not in ("router", "network", "opaque"):
            return
        if self._kind == "network":
            advert = Advert(Key(router if "v3" in self._process else "", self._id), router)
        elif self._kind == "router":
            advert = Advert(Key(router), self._id, router_id=router, lacking=1)
        else:
            advert = Advert(Key(router), f"opaque {self._id}", founding=False)
            self._opaque = Opaque(advert)
        advert.withdrawn = self._withdrawn
        area = self._area or self.database.ospf_area(self._process, "unknown", self._advice)
        self._advert = self.database.add(area, advert)

    @on(r"(?:LS Seq Number|seq#): ?(\w+)")
    def sequence(self, sequence: str) -> None:
        self._advert.sequence = lsa_sequence(sequence)

    @on(r"(?:Number of Links|Link count): ?(\d+)")
    def count(self, count: str) -> None:
        if self._kind == "router":
            self._advert.lacking = int(count)

    @on(r"Link connected to:? ?(.*)")
    def link(self, kind: str) -> None:
        self._link_kind, self._link_id, self._link_data, self._link = kind, "", "", None
        if self._opaque:
            self._opaque.open("link")

    @on(r"Link Type: ?(P-2-P|TransNet|StubNet|Virtual)")
    def huawei_link(self, kind: str) -> None:
        self._link_kind = kind

    @on(r"\(Link ID\).*[ :]([^\s:]+)$", r"(?:\* )?Link[ -]ID: ?(\S+)")
    def link_id(self, id: str) -> None:
        self._link_id = id
        if self._opaque:
            self._opaque.link("to", id)

    @on(rf"\(Link Data\).*[ :]({IPV4})", rf"(?:Link )?Data: ?({IPV4})")
    def link_data(self, data: str) -> None:
        self._link_data = data
        if self._opaque:
            self._opaque.link("address", data)

    @on(r"(?:TOS:? 0 |Link )?Metrics?: ?(\d+)")
    def metric(self, metric: str) -> None:
        if self._kind != "router" or not self._link_kind or not (self._link_id or "v3" in self._process):
            return
        self._advert.lacking -= 1
        self._link = ospf_adjacency(self._link_kind, self._link_id, self._link_data)
        self._link_kind = ""
        if self._link:
            self._link.metric = int(metric)
            if self._link_id:
                self._advert.adjacencies.append(self._link)

    @on(r"(Local|Neighbor)(?: \(DR\))? Interface ID: ?(\d+)")
    def v3_interface(self, end: str, number: str) -> None:
        if self._link:
            self._link.fill("local_id" if end.lower() == "local" else "remote_id", int(number))

    @on(r"Neighbor( \(DR\))? Router ID: ?(\S+)")
    def v3_neighbour(self, on_lan: str | None, router: str) -> None:
        if self._link:
            self._link.to = Key(router, str(self._link.remote_id) if on_lan else "")
            self._advert.adjacencies.append(self._link)

    @on(r"Attached Router:? ?(\S+)")
    def member(self, router: str) -> None:
        if self._kind == "network":
            self._advert.adjacencies.append(Adjacency(Key(router), 0))

    @on(r"(?:Dynamic )?Hostname: ?(\S+)$")
    def hostname(self, name: str) -> None:
        self._advert.hostname = name

    @on(r"(Local|Remote) Interface IP Address\(es\)")
    def addresses_follow(self, end: str) -> None:
        self._link_kind = end.lower()

    @on(rf"(?:#\d+|(Interface|Neighbor|Remote Interface) Address): ?({IPV4})")
    def address(self, end: str | None, address: str) -> None:
        if self._opaque:
            is_own = (end or self._link_kind).lower() in ("interface", "local")
            self._opaque.link("address" if is_own else "peer_address", address)

    @on(rf"Max(?:imum)? (reservable )?bandwidth(?: global)?: ?{RATE}")
    def bandwidth(self, reservable: str | None, amount: str, unit: str | None) -> None:
        if self._opaque:
            self._opaque.link("reservable_mbps" if reservable else "capacity_mbps", amount, unit)

    @on(
        rf"(Admin Metric|Traffic Engineering Metric|Affinity Bit|Resource class/color): ?{_NUMBER}",
        r"(?:Normal |Anomalous |Uni-?directional )?(Average |Min/Max |)(?:Link )?Delay: ?(\d+)",
    )
    def attribute(self, name: str, value: str) -> None:
        if self._opaque:
            names = {"adm": "te_metric", "tra": "te_metric", "aff": "groups", "res": "groups", "min": "least_delay_ms"}
            self._opaque.link(names.get(name[:3].lower(), "delay_ms"), value)

    @on(r"(?:Sub-)?TLV Type: ?(.+)", r"([\w /-]{1,50}?) (?:sub-)?TLV(?::|$)", r"(Link): \d+ octets")
    def tlv(self, name: str) -> None:
        if self._opaque:
            self._opaque.open(_TLVS.get(" ".join(name.lower().replace("-", " ").split()), "other"))

    @on(
        rf"(Flags|Algo|Algorithm|Route.Type|Range Size|SID Label|Label|SID Index|Index|SID) ?[:=] ?{_NUMBER}",
        rf"(Prefix|Address): ?({IPV4})/32",
    )
    def field(self, name: str, value: str) -> None:
        if self._opaque and (name.lower() == "flags" or "x" not in value.lower()):
            names = {"fla": "flags", "alg": "algorithm", "rou": "route", "ran": "size", "pre": "prefix"}
            self._opaque.value((names | {"add": "prefix"}).get(name[:3].lower(), "sid"), value)

    @on(r"Flags: ?(.*)")
    def worded_flags(self, words: str) -> None:
        """IOS-XE's."""
        bits = {"n-bit": 0x40, "v-bit": 0x40, "b-bit": 0x80}
        self.field("flags", str(sum(bit for word, bit in bits.items() if word in words.lower())))

    @on(r"Route.Type: ?(?:Inter|Ext|NSSA|AS)")
    def foreign_route(self) -> None:
        self.field("route", "3")


_TLVS = {
    name: tlv
    for tlv, names in {
        "link": "link|extended link",
        "adjacency": "adj|adj sid|lan adj|lan adj sid|adjacency sid|lan adjacency sid",
        "block": "segment routing range|segment routing global range",
        "prefix": "extended prefix",
        "index": "prefix sid|sid|sid/label",
        "application": "application specific link attributes|asla",
    }.items()
    for name in names.split("|")
}

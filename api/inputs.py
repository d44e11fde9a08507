"""What a request refers to, looked up and compiled."""

from collections.abc import Callable, Iterable

from db import demand_sets, documents, revisions
from db.catalog import Catalog
from db.database import Database
from db.revisions import Revision
from engine.errors import InputError
from engine.model.demands import Demand, Traffic, settle_demands, with_node_ids
from engine.model.doubts import ORIGIN_WARNINGS, network_warnings, weight_warnings
from engine.model.network import Network
from engine.model.topology import Topology, settle_topology


class Inputs:
    """The network and traffic of one request.

    `kept` gathers the digest of each stored thing that is read. A job stores those, and its worker passes them back in,
    so that it builds the very problem that was checked, whatever has been changed or deleted since.
    """

    def __init__(
        self, database: Database, catalog: Catalog, topology: str | Topology, kept: dict[str, str] | None = None
    ) -> None:
        self.database = database
        self.kept = dict(kept or {})
        self.warnings: list[str] = []
        #: The revision that was looked up. None for a topology given inline, and in a worker.
        self.revision: Revision | None = None
        self.catalog = catalog
        if isinstance(topology, Topology):
            settled, self.warnings = settle_topology(topology, "/topology")
            self.network = Network(settled)
        else:
            if "topology" not in self.kept:
                with database.read() as connection:
                    self.revision = revisions.find(connection, topology)
                self.kept["topology"] = self.revision.digest
            self.network = catalog.network(self.kept["topology"])
        self.warnings += network_warnings(self.network)

    def rests_on_todays_weights(self, replaced: Iterable[int] = ()) -> None:
        """Have the answer say so if any of them were assumed, but for those of the arcs `replaced`."""
        self.warn(*weight_warnings(self.network, replaced))

    def warn(self, *warnings: str) -> None:
        """Add those that the answer does not have yet."""
        self.warnings += [one for one in warnings if one not in self.warnings]

    @property
    def is_stored(self) -> bool:
        return "topology" in self.kept

    def traffic(self, demands: str | list[Demand], pointer: str = "/demands") -> Traffic:
        """A stored demand set, by name, or demands given inline."""
        if not isinstance(demands, str):
            settled, warnings = settle_demands(with_node_ids(self.network, demands), pointer)
            self.warnings += warnings
            return Traffic(self.network, settled, pointer)
        if not self.is_stored:
            raise InputError.at(
                pointer, f"a topology given inline has no stored demand set {demands}; list the demands"
            )
        name = f"demands/{demands}"
        if self.revision and name not in self.kept:
            with self.database.read() as connection:
                self.kept[name], origin = demand_sets.find(connection, self.revision.id, demands)
            if origin:
                self.kept[f"{origin}/{name}"] = self.kept[name]  # how its worker learns of the origin
        self.warn(*(warning for origin, warning in ORIGIN_WARNINGS.items() if f"{origin}/{name}" in self.kept))
        try:
            return self.catalog.traffic(self.kept["topology"], self.kept[name])
        except InputError as error:
            raise InputError.at(pointer, f"demand set {demands} no longer fits the topology: {error}") from error

    def keep(self, name: str, read: Callable[[Revision], bytes]) -> bytes:
        """Some other JSON that belongs to a stored topology: read when the job is submitted, recalled by its worker."""
        if self.revision is None or name in self.kept:
            return self.catalog.text(self.kept[name])
        text = read(self.revision)
        with self.database.write() as connection:
            self.kept[name] = documents.store(connection, documents.pack(text))
        return text

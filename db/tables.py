"""The schema as the newest migration leaves it. Times are seconds since 1970."""

import sqlalchemy as sa

metadata = sa.MetaData()

# SQLite numbers rows by itself only in a column declared as INTEGER.
Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _of(table: str, name: str) -> sa.Column[str]:
    return sa.Column(name, sa.Text, sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), primary_key=True)


def _digest() -> sa.Column[str]:
    return sa.Column("digest", sa.Text, sa.ForeignKey("documents.digest"), nullable=False, index=True)


#: Compressed JSON, stored once under its SHA-256 however many revisions and jobs refer to it.
documents = sa.Table(
    "documents",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
    sa.Column("stored_at", sa.Double, nullable=False),
)

topologies = sa.Table(
    "topologies",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    # Tells a topology from an earlier, deleted one of the same id.
    sa.Column("incarnation", sa.Text, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("routing_version", sa.Integer, nullable=False),
)

revisions = sa.Table(
    "revisions",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("revision", sa.Integer, primary_key=True),
    _digest(),
    sa.Column("name", sa.Text),
    sa.Column("node_count", sa.Integer, nullable=False),
    sa.Column("link_count", sa.Integer, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
)

demand_sets = sa.Table(
    "demand_sets",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("id", sa.Text, primary_key=True),
    _digest(),
    sa.Column("demand_count", sa.Integer, nullable=False),
    sa.Column("total_mbps", sa.Double, nullable=False),
    # `generated` or `estimated`; null for demands that were given.
    sa.Column("origin", sa.Text),
)

counter_sets = sa.Table(
    "counter_sets",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("id", sa.Text, primary_key=True),
    _digest(),
    # The revision under which they were measured.
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("link_count", sa.Integer, nullable=False),
    sa.Column("node_count", sa.Integer, nullable=False),
)

routings = sa.Table(
    "routings",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("version", sa.Integer, primary_key=True),
    _digest(),
    sa.Column("job_id", sa.Text, nullable=False, index=True),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("max_utilization", sa.Double, nullable=False),
    sa.Column("published_at", sa.Double, nullable=False),
)

reservations = sa.Table(
    "reservations",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("id", sa.Text, primary_key=True),
    # The revision on which it was booked.
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    # When an arc shrinks, the lowest numbers keep their place.
    sa.Column("seniority", sa.BigInteger, nullable=False),
    sa.Column("booking", sa.JSON, nullable=False),
)

#: What the active reservations hold on each arc that they use.
booked_arcs = sa.Table(
    "booked_arcs",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("link", sa.Text, primary_key=True),
    sa.Column("source", sa.Text, primary_key=True),
    # An exact decimal, as text: SQLite has no such type.
    sa.Column("total_mbps", sa.Text, nullable=False),
    sa.Column("holders", sa.Integer, nullable=False),
)

#: What `booked_arcs` leaves of each arc of the current revision, as one array of little-endian doubles.
ledgers = sa.Table(
    "ledgers",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("revision", sa.Integer, nullable=False),
    # Rises with each change.
    sa.Column("entries", sa.BigInteger, nullable=False),
    sa.Column("reservable", sa.LargeBinary, nullable=False),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", Serial, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("state", sa.Text, nullable=False, index=True),
    sa.Column("topology_id", sa.Text, index=True),
    sa.Column("incarnation", sa.Text),
    sa.Column("revision", sa.Integer),
    sa.Column("idempotency_key", sa.Text, unique=True),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("lane", sa.Text, nullable=False),
    sa.Column("priority", sa.Integer, nullable=False),
    # The id of the DBOS workflow that is to run the job.
    sa.Column("ticket", sa.Text, nullable=False),
    # Rises with each start. Only the newest attempt may write.
    sa.Column("attempt", sa.Integer, nullable=False),
    # Starts that ended with their worker's death.
    sa.Column("interruptions", sa.Integer, nullable=False),
    sa.Column("cancel_requested", sa.Boolean, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double, index=True),
    sa.Column("event_count", sa.Integer, nullable=False),
    sa.Column("progress", sa.JSON),
    sa.Column("error", sa.JSON),
)

#: What a job was asked, frozen: `request`, and whatever stored things it named.
job_inputs = sa.Table(
    "job_inputs", metadata, _of("jobs", "job_id"), sa.Column("name", sa.Text, primary_key=True), _digest()
)

#: The best result so far, as compressed JSON.
job_results = sa.Table(
    "job_results",
    metadata,
    _of("jobs", "job_id"),
    sa.Column("attempt", sa.Integer, nullable=False),
    sa.Column("objective", sa.Double),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

job_events = sa.Table(
    "job_events",
    metadata,
    _of("jobs", "job_id"),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("progress", sa.JSON, nullable=False),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("slots", sa.Integer, nullable=False),
    sa.Column("seen_at", sa.Double, nullable=False),
)

#: One row for each topology that has, or had, policies.
policy_sets = sa.Table(
    "policy_sets",
    metadata,
    _of("topologies", "topology_id"),
    # The newest revision for which all of them have been recomputed.
    sa.Column("revision", sa.Integer, nullable=False),
    # Rises with each change that a controller can see.
    sa.Column("version", sa.BigInteger, nullable=False),
    # Recomputations that were asked for without a new revision, and how many of those have been done.
    sa.Column("asked", sa.BigInteger, nullable=False),
    sa.Column("answered", sa.BigInteger, nullable=False),
)

#: Labels are numbers joined by spaces, so that the database can compare ours with the router's.
policies = sa.Table(
    "policies",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("target", sa.Text, nullable=False),
    sa.Column("color", sa.BigInteger, nullable=False),
    # The set's version when the intent or the outcome last changed.
    sa.Column("edition", sa.BigInteger, nullable=False),
    sa.Column("intent", sa.JSON, nullable=False),
    sa.Column("outcome", sa.JSON, nullable=False),
    sa.Column("has_path", sa.Boolean, nullable=False),
    sa.Column("binding_sid", sa.Integer),
    sa.Column("job_id", sa.Text),
    sa.Column("labels", sa.Text),
    sa.Column("reported_labels", sa.Text),
    sa.Column("router_state", sa.Text),
    sa.Column("refusal", sa.Text),
    sa.UniqueConstraint("topology_id", "source", "target", "color"),
    sa.UniqueConstraint("topology_id", "source", "binding_sid"),
)

peers = sa.Table(
    "peers",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("node", sa.Text, primary_key=True),
    sa.Column("address", sa.Text, nullable=False, unique=True),
    sa.Column("may_update", sa.Boolean, nullable=False),
    sa.Column("may_initiate", sa.Boolean, nullable=False),
    # Drawn anew with each change that a speaker must learn of, so that their sum tells it when to read them all.
    sa.Column("stamp", sa.BigInteger, nullable=False),
    sa.Column("synchronized", sa.Boolean, nullable=False),
    sa.Column("md5_key", sa.Text),
    # Names the session that is up. Only its holder may write what the router reports.
    sa.Column("session", sa.Text),
    sa.Column("speaker_id", sa.Text),
    sa.Column("since", sa.Double),
    sa.Column("msd", sa.Integer),
    sa.Column("last_error", sa.Text),
)

#: What the routers report, for as long as their sessions last.
lsps = sa.Table(
    "lsps",
    metadata,
    sa.Column("topology_id", sa.Text, primary_key=True),
    sa.Column("node", sa.Text, primary_key=True),
    sa.Column("plsp_id", sa.Integer, primary_key=True),
    sa.Column("report", sa.JSON, nullable=False),
    sa.ForeignKeyConstraint(["topology_id", "node"], ["peers.topology_id", "peers.node"], ondelete="CASCADE"),
)

#: The paths that we have made on routers, and so may remove. A row is written before its order is sent.
initiations = sa.Table(
    "initiations",
    metadata,
    _of("topologies", "topology_id"),
    sa.Column("node", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("color", sa.BigInteger, nullable=False),
    sa.Column("endpoint", sa.Text, nullable=False),
    sa.Column("binding_sid", sa.Integer),
)

#: The processes that speak PCEP: their heartbeats, and what they have counted.
speakers = sa.Table(
    "speakers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("seen_at", sa.Double, nullable=False),
    sa.Column("counts", sa.JSON, nullable=False),
)

"""Topologies, demand sets, jobs, routings and workers."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _key(name: str, kind: Any = sa.Text) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _owner(table: str, name: str) -> sa.Column[str]:
    return sa.Column(name, sa.Text, sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), primary_key=True)


def _document() -> sa.Column[str]:
    return sa.Column("digest", sa.Text, sa.ForeignKey("documents.digest"), nullable=False, index=True)


def upgrade() -> None:
    op.create_table(
        "documents", _key("digest"), *_required(sa.LargeBinary, "content"), *_required(sa.Double, "stored_at")
    )
    op.create_table("workers", _key("id"), *_required(sa.Integer, "slots"), *_required(sa.Double, "seen_at"))
    _create_topologies()
    _create_jobs()


def _create_topologies() -> None:
    op.create_table(
        "topologies",
        _key("id"),
        *_required(sa.Text, "incarnation"),
        *_required(sa.Integer, "revision", "routing_version"),
    )
    op.create_table(
        "revisions",
        _owner("topologies", "topology_id"),
        _key("revision", sa.Integer),
        _document(),
        sa.Column("name", sa.Text),
        *_required(sa.Integer, "node_count", "link_count"),
        *_required(sa.Double, "created_at"),
    )
    op.create_table(
        "demand_sets",
        _owner("topologies", "topology_id"),
        _key("id"),
        _document(),
        *_required(sa.Integer, "demand_count"),
        *_required(sa.Double, "total_mbps"),
    )
    op.create_table(
        "routings",
        _owner("topologies", "topology_id"),
        _key("version", sa.Integer),
        _document(),
        sa.Column("job_id", sa.Text, nullable=False, index=True),
        *_required(sa.Integer, "revision"),
        *_required(sa.Double, "max_utilization", "published_at"),
    )


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        _key("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite")),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("state", sa.Text, nullable=False, index=True),
        sa.Column("topology_id", sa.Text, index=True),
        sa.Column("incarnation", sa.Text),
        sa.Column("revision", sa.Integer),
        sa.Column("idempotency_key", sa.Text, unique=True),
        *_required(sa.Text, "kind", "fingerprint", "lane", "ticket"),
        *_required(sa.Integer, "priority", "attempt", "interruptions", "event_count"),
        *_required(sa.Boolean, "cancel_requested"),
        *_required(sa.Double, "created_at"),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double, index=True),
        sa.Column("progress", sa.JSON),
        sa.Column("error", sa.JSON),
    )
    op.create_table("job_inputs", _owner("jobs", "job_id"), _key("name"), _document())
    op.create_table(
        "job_results",
        _owner("jobs", "job_id"),
        *_required(sa.Integer, "attempt"),
        sa.Column("objective", sa.Double),
        *_required(sa.LargeBinary, "content"),
    )
    op.create_table("job_events", _owner("jobs", "job_id"), _key("number", sa.Integer), *_required(sa.JSON, "progress"))

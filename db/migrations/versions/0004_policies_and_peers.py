"""Segment-routing policies, the routers that may speak PCEP, and what they report."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _topology() -> sa.Column[str]:
    return sa.Column("topology_id", sa.Text, sa.ForeignKey("topologies.id", ondelete="CASCADE"), primary_key=True)


def _keys(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, primary_key=True) for name in names]


def _needed(**columns: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in columns.items()]


def _optional(**columns: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name, kind in columns.items()]


def upgrade() -> None:
    op.create_table(
        "policy_sets",
        _topology(),
        *_needed(revision=sa.Integer, version=sa.BigInteger, asked=sa.BigInteger, answered=sa.BigInteger),
    )
    op.create_table(
        "policies",
        _topology(),
        *_keys("id"),
        *_needed(source=sa.Text, target=sa.Text, color=sa.BigInteger, edition=sa.BigInteger),
        *_needed(intent=sa.JSON, outcome=sa.JSON, has_path=sa.Boolean),
        *_optional(binding_sid=sa.Integer, job_id=sa.Text, labels=sa.Text),
        *_optional(reported_labels=sa.Text, router_state=sa.Text, refusal=sa.Text),
        sa.UniqueConstraint("topology_id", "source", "target", "color"),
        sa.UniqueConstraint("topology_id", "source", "binding_sid"),
    )
    op.create_table(
        "peers",
        _topology(),
        *_keys("node"),
        *_needed(address=sa.Text, may_update=sa.Boolean, may_initiate=sa.Boolean, stamp=sa.BigInteger),
        *_needed(synchronized=sa.Boolean),
        *_optional(md5_key=sa.Text, session=sa.Text, speaker_id=sa.Text, since=sa.Double),
        *_optional(msd=sa.Integer, last_error=sa.Text),
        sa.UniqueConstraint("address"),
    )
    op.create_table(
        "lsps",
        *_keys("topology_id", "node"),
        sa.Column("plsp_id", sa.Integer, primary_key=True),
        *_needed(report=sa.JSON),
        sa.ForeignKeyConstraint(["topology_id", "node"], ["peers.topology_id", "peers.node"], ondelete="CASCADE"),
    )
    op.create_table(
        "initiations",
        _topology(),
        *_keys("node", "name"),
        *_needed(color=sa.BigInteger, endpoint=sa.Text),
        *_optional(binding_sid=sa.Integer),
    )
    op.create_table("speakers", *_keys("id"), *_needed(seen_at=sa.Double, counts=sa.JSON))

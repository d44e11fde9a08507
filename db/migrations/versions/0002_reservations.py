"""Reservations, and what they hold on each arc."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _create(table: str, keys: list[str], **columns: Any) -> None:
    op.create_table(
        table,
        sa.Column("topology_id", sa.Text, sa.ForeignKey("topologies.id", ondelete="CASCADE"), primary_key=True),
        *(sa.Column(name, sa.Text, primary_key=True) for name in keys),
        *(sa.Column(name, kind, nullable=False) for name, kind in columns.items()),
    )


def upgrade() -> None:
    _create("reservations", ["id"], revision=sa.Integer, state=sa.Text, seniority=sa.BigInteger, booking=sa.JSON)
    _create("booked_arcs", ["link", "source"], total_mbps=sa.Text, holders=sa.Integer)
    _create("ledgers", [], revision=sa.Integer, entries=sa.BigInteger, reservable=sa.LargeBinary)

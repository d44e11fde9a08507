"""Measured counters, and where a demand set came from."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("demand_sets", sa.Column("origin", sa.Text))
    op.create_table(
        "counter_sets",
        sa.Column("topology_id", sa.Text, sa.ForeignKey("topologies.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text, sa.ForeignKey("documents.digest"), nullable=False, index=True),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("revision", "link_count", "node_count")),
    )

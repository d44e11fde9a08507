"""Lists, a page at a time."""

from typing import Any

import sqlalchemy as sa

#: The rows, and the cursor of the next page if there is one.
Page = tuple[list[Any], str | None]


def page(
    connection: sa.Connection, query: Any, key: sa.Column[Any], limit: int, after: Any, newest_first: bool = False
) -> Page:
    """The rows that follow `after` in the order of the unique column `key`, which the query must select."""
    if after is not None:
        query = query.where(key < after if newest_first else key > after)
    rows = list(connection.execute(query.order_by(key.desc() if newest_first else key).limit(limit + 1)))
    return rows[:limit], str(rows[limit - 1]._mapping[key]) if len(rows) > limit else None

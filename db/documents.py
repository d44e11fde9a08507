"""Large JSON, compressed and stored once under its digest."""

import hashlib
import time
import zlib
from dataclasses import dataclass

import sqlalchemy as sa

from db.database import insert
from db.errors import NotFound
from db.tables import documents
from engine.room import claim

# JSON packs about ten times, and is then copied into a reply or parsed.
_GROWTH = 50


@dataclass(frozen=True)
class Packed:
    """A document ready to store. Packing takes time, so do it before the transaction."""

    digest: str
    content: bytes


def pack(text: bytes) -> Packed:
    return Packed(hashlib.sha256(text).hexdigest(), zlib.compress(text, 1))


def store(connection: sa.Connection, packed: Packed) -> str:
    now = time.time()
    statement = insert(connection, documents).values(digest=packed.digest, content=packed.content, stored_at=now)
    connection.execute(statement.on_conflict_do_update(index_elements=["digest"], set_={"stored_at": now}))
    return packed.digest


def load(connection: sa.Connection, digest: str) -> bytes:
    content = connection.scalar(sa.select(documents.c.content).where(documents.c.digest == digest))
    if content is None:
        raise NotFound("the data was deleted while it was being read")
    return unpack(content)


def unpack(content: bytes) -> bytes:
    claim("reading stored data", _GROWTH * len(content))
    return zlib.decompress(content)

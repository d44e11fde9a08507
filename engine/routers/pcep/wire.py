"""PCEP's framing: messages, objects and TLVs (RFC 5440, sections 6.1, 7.1 and 7.2). It loses no bit."""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from engine.routers.pcep.numbers import VERSION

HEADER_BYTES = 4
_HEADER, _TLV = struct.Struct("!BBH"), struct.Struct("!HH")
#: An object's P flag: it must be taken into account.
REQUIRED = 0x2


class Malformed(ValueError):
    """The bytes are not PCEP. Decoding raises nothing else."""


class Object(NamedTuple):
    cls: int
    body: bytes
    flags: int = 0
    type: int = 1

    @property
    def required(self) -> bool:
        return bool(self.flags & REQUIRED)

    def fields(self, layout: str) -> tuple[Any, ...]:
        """The fixed fields with which the body begins."""
        return unpack(layout, self.body, f"an object of class {self.cls}")

    def options(self, start: int) -> dict[int, bytes]:
        """The TLVs that follow the fixed fields."""
        return tlvs(self.body[start:])


class Message(NamedTuple):
    kind: int
    objects: tuple[Object, ...] = ()
    flags: int = 0


def message_size(header: bytes | bytearray) -> int:
    """The length of the message that begins with these four bytes."""
    first, _, size = unpack(_HEADER.format, header, "a message")
    if first >> 5 != VERSION:
        raise Malformed(f"a message has version {first >> 5}")
    if size < HEADER_BYTES or size % 4:
        raise Malformed(f"a message has the length {size}")
    return size


def decode(data: bytes) -> Message:
    """One whole message."""
    if message_size(data) != len(data):
        raise Malformed(f"a message of {len(data)} bytes claims another length")
    return Message(data[1], tuple(_objects(data)), data[0] & 0x1F)


def _objects(data: bytes) -> Iterator[Object]:
    at = HEADER_BYTES
    while at < len(data):
        cls, bits, size = _HEADER.unpack_from(data, at)
        if size < HEADER_BYTES or size % 4 or at + size > len(data):
            raise Malformed(f"an object of class {cls} has the length {size}")
        yield Object(cls, data[at + HEADER_BYTES : at + size], bits & 0xF, bits >> 4)
        at += size


def encode(message: Message) -> bytes:
    body = b"".join(
        _HEADER.pack(one.cls, one.type << 4 | one.flags, HEADER_BYTES + len(one.body)) + one.body
        for one in message.objects
    )
    return _HEADER.pack(VERSION << 5 | message.flags, message.kind, HEADER_BYTES + len(body)) + body


def tlvs(data: bytes) -> dict[int, bytes]:
    """Each value by its type. Of several with one type the first counts, as the RFCs have it."""
    found: dict[int, bytes] = {}
    at = 0
    while at < len(data):
        kind, size = unpack(_TLV.format, data[at : at + 4], "a TLV")
        if at + 4 + size > len(data):
            raise Malformed(f"TLV {kind} has the length {size}")
        found.setdefault(kind, data[at + 4 : at + 4 + size])
        at += 4 + size + -size % 4
    return found


def tlv(kind: int, value: bytes) -> bytes:
    return _TLV.pack(kind, len(value)) + value + bytes(-len(value) % 4)


def unpack(layout: str, data: bytes | bytearray, what: str) -> tuple[Any, ...]:
    try:
        return struct.unpack_from(layout, data)
    except struct.error:
        raise Malformed(f"{what} is too short") from None

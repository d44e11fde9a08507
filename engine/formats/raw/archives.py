"""Compressed files, opened within a limit."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from engine.errors import InputError
from engine.formats.raw.unsupported import refuse_by_members
from engine.room import claim

MAX_UNPACKED_BYTES = 128 * 2**20
# Real files shrink 5 to 50 times. Small ones may do better, and do no harm.
_MAX_RATIO = 200
_ALWAYS_ALLOWED_BYTES = 4 * 2**20
# What a file becomes as it is read, as a multiple of its size.
_GROWTH = 20
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def is_zip(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def unpack(content: bytes) -> bytes:
    """The file inside a gzip, bzip2, xz or zip file. A workbook, and what is not compressed, stays as it is."""
    most = min(MAX_UNPACKED_BYTES, max(_ALWAYS_ALLOWED_BYTES, _MAX_RATIO * len(content)))
    if is_zip(content) or content.startswith(tuple(_STREAMS)):
        claim("unpacking the file", 2 * most)
    with _damage_reported():
        if is_zip(content):
            return _unzip(content, most)
        for magic, opener in _STREAMS.items():
            if content.startswith(magic):
                with opener(io.BytesIO(content)) as stream:
                    content = stream.read(most + 1)
                _admit(len(content), most)
                return _unzip(content, most) if is_zip(content) else content
    return content


def _unzip(content: bytes, most: int, nested: bool = False) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _admit(sum(member.file_size for member in archive.infolist()), most)
        # Deflate is the one method of which zipfile unpacks no more than it is asked for.
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
            raise InputError.at("", "the zip file uses a method other than deflate; unpack it first", "invalid_file")
        for member in archive.infolist():
            # Reading one byte past the declared size fails the checksum of a member that understates it.
            with archive.open(member) as stream:
                stream.read(member.file_size + 1)
        if "xl/workbook.xml" in archive.namelist():
            return content
        refuse_by_members(archive.namelist())
        files = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
        if len(files) != 1 or nested:
            raise InputError.at("", "a zip file must be an xlsx workbook or hold exactly one file", "invalid_file")
        with archive.open(files[0]) as stream:
            inner = stream.read(most)
    return _unzip(inner, most, nested=True) if is_zip(inner) else inner


def _admit(size: int, most: int) -> None:
    if size > most:
        raise InputError.at("", f"the file unpacks to more than {most:,} bytes", "too_large")
    claim("reading the unpacked file", _GROWTH * size)


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError.at("", f"the compressed file is damaged or encrypted: {error}", "invalid_file") from None

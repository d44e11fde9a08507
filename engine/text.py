"""Bytes as people save them, turned into text."""

import json

from engine.errors import InputError


def decode(content: bytes) -> tuple[str, list[str]]:
    """The text of a file or request body, and warnings of whatever was guessed."""
    try:
        return content.decode(json.detect_encoding(content)), []
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError.at("", f"line {line} is not valid {error.encoding}", "bad_encoding") from error

"""Checksums that last when git, an archive or an editor changes the line ends of a text."""

from __future__ import annotations

import codecs
import hashlib
import json
import re


def plain(content: bytes) -> bytes:
    """A text with `\\n` between its lines, and no mark at its start or line end at its end. Other bytes as they are."""
    if b"\0" in content:
        return content
    text = content.removeprefix(codecs.BOM_UTF8)
    if b"\r" in text:
        text = re.sub(rb"\r+\n|\r", b"\n", text)
    return text.rstrip(b"\n")


def of_file(content: bytes) -> str:
    return hashlib.sha256(plain(content)).hexdigest()


def of_json(value: object) -> str:
    """The same however the JSON is laid out."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()

"""Turns a source in a text format into text."""

from pathlib import Path

from toolkit.importers.notes import Notes
from toolkit.language.text.source import Source, decode_leniently
from toolkit.model.diagnostic import Location, input_error


def decode_source(content: bytes, path: Path, encoding: str | None, notes: Notes) -> Source:
    """In the `encoding` that the user names, or else in the one that the content shows."""
    if encoding:
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            raise input_error(Location(str(path)), f"the file is not in {encoding}") from None
    decoded = decode_leniently(content, str(path))
    if decoded.warnings:
        notes.assumed.append(f"{path.name} is in Windows-1252; --encoding can name another.")
    return decoded

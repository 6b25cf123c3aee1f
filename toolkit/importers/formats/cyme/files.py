"""Finds the files of one export by what they hold, whatever they are called."""

import re
from contextlib import suppress
from pathlib import Path

from toolkit.importers.formats.cyme.blocks import Export
from toolkit.importers.formats.detection import CYME_BLOCK, OPENING_BYTES
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.importers.tabular.text_files import decode_source
from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import listed

NETWORK, LOADS, EQUIPMENT = "network", "loads", "equipment"
_HEADINGS = {
    NETWORK: rb"SECTION",
    LOADS: rb"CUSTOMER ?LOADS",
    EQUIPMENT: rb"CONDUCTOR|LINE|[A-Z ]*CABLE|TRANSFORMER|SWITCH|FUSE|RECLOSER|BREAKER"
    rb"|SECTIONALIZER|REGULATOR",
}
_HEADING = re.compile(rb"\[ *([A-Za-z ]*[A-Za-z]) *\]")
_ROW = re.compile(rb"(?im)(?:^|\r)[ \t,\"]*(?!FORMAT)[^\s,\"]")

_Parts = dict[str, bool]
"""The parts of which a file has a heading, and whether it has rows of each."""


def read_export(path: Path, options: ImportOptions, notes: Notes) -> Export:
    """Reads the named files. Any part that they lack is looked for in the first one's folder."""
    files: dict[Path, _Parts] = {}
    for named in (path, *options.tables):
        if not any(named.resolve() == other.resolve() for other in files):
            files[named] = _parts_of(read_bytes(named))
    for named, parts in files.items():
        if not parts:
            message = "this holds no [SECTION], [CUSTOMER LOADS] or equipment of a CYME export"
            raise input_error(Location(str(named)), message)
    with_loads = [file for file, parts in files.items() if parts.get(LOADS)]
    if len(with_loads) > 1:
        message = f"the loads are in {with_loads[0].name} already, and would count twice"
        raise input_error(Location(str(with_loads[1])), message)
    # A block with no rows leaves its part lacking, unless an option names that very file.
    given = {part for file, parts in files.items() if file != path for part in parts}
    lacking = [part for part in _HEADINGS if part not in given and not files[path].get(part)]
    beside = _exports_in(path.parent) if lacking else {}
    for part in lacking:
        # A file with a part that we have is of another export.
        held = {each for parts in files.values() for each in parts if parts[each]}
        candidates = {
            file: parts[part]
            for file, parts in beside.items()
            if part in parts
            and not any(map(parts.get, held))
            and not any(map(file.samefile, files))
        }
        if candidates and part not in held:
            file = _best_match(path, candidates, part, notes)
            files[file] = beside[file]
    export = Export()
    for file, parts in files.items():
        export.add(decode_source(read_bytes(file), file, options.encoding, notes))
        notes.read.append(f"{file.name}: CYME {listed(p for p in _HEADINGS if p in parts)}")
    return export


def _parts_of(content: bytes) -> _Parts:
    _, *pieces = _HEADING.split(content.replace(b"\0", b""))
    parts: _Parts = {}
    for heading, body in zip(pieces[::2], pieces[1::2], strict=True):
        for part, pattern in _HEADINGS.items():
            if re.fullmatch(pattern, heading.upper()):
                parts[part] = parts.get(part) or bool(_ROW.search(body))
    return parts


def _exports_in(folder: Path) -> dict[Path, _Parts]:
    found = {}
    with suppress(OSError):
        for file in sorted(folder.iterdir()):
            if not file.name.startswith((".", "~")) and CYME_BLOCK.search(_opening(file)):
                found[file] = _parts_of(read_bytes(file))
    return found


def _opening(file: Path) -> bytes:
    """Returns the start of the file, or nothing if it cannot be read."""
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as stream:
                return stream.read(OPENING_BYTES).replace(b"\0", b"")
    return b""


def _best_match(path: Path, candidates: dict[Path, bool], part: str, notes: Notes) -> Path:
    """`north_load.txt` goes with `north_network.txt`, and not with `south_network.txt`.
    Where the names leave it open, one with rows comes first."""

    def words(file: Path) -> set[str]:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", file.stem)
        return set(re.findall(r"\d+|[^\W\d_]+", spaced.casefold()))

    shared = {file: (len(words(file) & words(path)), rows) for file, rows in candidates.items()}
    best = [file for file in candidates if shared[file] == max(shared.values())]
    how = "import that file" if part == NETWORK else f"give it with --{part}"
    if len(best) > 1:
        message = f"{listed(file.name for file in best)} may each hold the {part} for this file"
        raise input_error(Location(str(path)), f"{message}; choose one, and {how}")
    if len(candidates) > 1:
        notes.assume(f"By its name, {best[0].name} holds the {part}; for another, {how}.")
    return best[0]

"""Finds the feeders and studies that a layer goes into, and what a change to it does to each."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from attrs import evolve

from toolkit.language.loader import language_of, read_source
from toolkit.language.study.linked_files import LinkedFiles
from toolkit.language.text.file_system import FileSystem
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import parse_file
from toolkit.model.diagnostic import InputError
from toolkit.model.differences import Difference, User, differences
from toolkit.model.facts import Record
from toolkit.model.feeder import Feeder
from toolkit.model.placement import sorted_ids
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.result import Watcher
from toolkit.review.effects import effects_of_change
from toolkit.review.repository import Repository
from toolkit.review.versions import Version

# Only to spare parsing the many large files that use nothing.
_MAY_USE = re.compile(r'\buse\s*["“]', re.IGNORECASE)


def users_of(
    layer: Path, old: Version, new: Version, solves: bool, watcher: Watcher | None
) -> Iterator[User]:
    """Among today's files. A feeder that is all in one file is no layer, and has no users."""
    for path in _possible_users(layer):
        try:
            after = new.load(path)
        except InputError as error:
            yield User(file=path.as_posix(), state="broken", errors=error.diagnostics)
            continue
        layered = (feeder for feeder in _feeders(after) if len(feeder.files) > 1)
        if os.path.realpath(layer) not in {
            os.path.realpath(f) for its in layered for f in its.files
        }:
            continue
        try:
            before = old.load(path)
        except InputError:
            yield User(file=path.as_posix(), state="mended")
            continue
        yield _compared(path, before, after, solves, watcher)


def _compared(path: Path, old: Record, new: Record, solves: bool, watcher: Watcher | None) -> User:
    found = tuple(_owned(difference, new) for difference in differences(old, new))
    # Evaluating takes less time than reading did, so a feeder need not wait for --solve.
    has_effects = found and (solves or isinstance(new, Feeder))
    return User(
        file=path.as_posix(),
        state="changed" if found else "unchanged",
        differences=found,
        effects=tuple(effects_of_change(old, new, watcher)) if has_effects else (),
        currency=new.currency,
    )


def _owned(difference: Difference, record: Record) -> Difference:
    """Under the feeder's path from here, which is the same whatever study it is met in."""
    members = record.members if isinstance(record, PortfolioStudy) else {"": _feeders(record)[0]}
    feeder = members.get(difference.owner)
    return evolve(difference, owner=_from_here(feeder.location.file)) if feeder else difference


def _feeders(record: Record) -> tuple[Feeder, ...]:
    return (record,) if isinstance(record, Feeder) else record.feeders


def _possible_users(layer: Path) -> list[Path]:
    """The feeders and then the studies, by following their paths alone."""
    try:
        names = sorted_ids(map(_from_here, Repository.holding(layer).files()))
    except InputError:
        return []
    files = [path for path in map(Path, names) if path.suffix.lower() in (".feeder", ".study")]
    today, target = Version(), os.path.realpath(layer)
    above: dict[str, Path] = {}
    for path in (path for path in files if language_of(path) == "feeder"):
        with suppress(InputError):
            has_layers = _MAY_USE.search(read_source(path).text)
            if has_layers and target in map(os.path.realpath, today.layers(path)):
                above.setdefault(os.path.realpath(path), path)
    users = [path for real, path in above.items() if real != target and not today.is_library(path)]
    for path in (path for path in files if language_of(path) == "study"):
        with suppress(InputError):
            named, has_layers_too = _named_by(path)
            if not named.isdisjoint(above) or (has_layers_too and target in named):
                users.append(path)
    return users


def _named_by(study: Path) -> tuple[set[str], bool]:
    """The real paths of its feeders and layers, and whether it has any of the latter."""
    parsed = parse_file(read_source(study), "study")
    linked = LinkedFiles(Findings(parsed.source), FileSystem())
    words = (word for node in parsed.stated("feeder", "feeders", "use") for word in node.parts)
    named = {os.path.realpath(path) for word in words for path in linked.find(word)}
    return named, bool(parsed.stated("use"))


def _from_here(path: str | Path) -> str:
    return Path(os.path.relpath(path)).as_posix()

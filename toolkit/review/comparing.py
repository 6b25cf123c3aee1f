"""Compares two versions of a file: two files, a file and a revision, or what git hands over."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from attrs import evolve, frozen

from toolkit.language.loader import language_of
from toolkit.model.diagnostic import Diagnostic, InputError, Location, input_error
from toolkit.model.differences import Review, differences, fact_differences
from toolkit.model.facts import Record
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.result import Watcher
from toolkit.review.effects import effects_of_change
from toolkit.review.git_driver import Side
from toolkit.review.repository import Revision
from toolkit.review.users import users_of
from toolkit.review.versions import Replaced, Version

_Read = TypeVar("_Read")
_File = tuple[Version, Path]


@frozen
class Reviewer:
    solves: bool
    watcher: Watcher | None = None

    def two_files(self, old: Path, new: Path) -> Review:
        if language_of(old) != language_of(new):
            raise input_error(Location(str(new)), "a feeder cannot be compared with a study")
        return self._compared((Version(), old), (Version(), new))

    def since(self, revision: str, path: Path) -> Review:
        """Its users are read as they are today but for this change, so that theirs is its effect
        alone. One that does not fit the old text is read with all the files of the revision."""
        then, now = Version(Revision(revision, path), revision=revision), Version()
        review = self._compared((then, path), (now, path))
        # A library is compared with those beneath it, so the change takes them in.
        changed = then.layers(path) if then.is_library(path) else [path]
        if language_of(path) == "study" or (len(changed) == 1 and _is_same(then, now, path)):
            return review
        undone = Replaced({file: then.files.read_bytes(file) for file in changed})
        return self._with_users(review, path, Version(undone, otherwise=lambda: then), now)

    def for_git(self, old: Side, new: Side) -> Review:
        was, path = old.path(new), new.path(old)
        now = new.version(path)
        review = self._compared((old.version(was), was), (now, path))
        if language_of(path) == "study":
            return review
        # Its users know it by its new name.
        return self._with_users(review, path, old.version(was, standing_at=path), now)

    def _compared(self, *files: _File) -> Review:
        if any(version.is_library(path) for version, path in files):
            return Review(differences=tuple(fact_differences(*_each(Version.statements, files))))
        old, new = _each(Version.load, files)
        old = _with_names_of(new, old)
        return Review(
            differences=tuple(differences(old, new)),
            effects=tuple(effects_of_change(old, new, self.watcher)) if self.solves else (),
            currency=new.currency,
        )

    def _with_users(self, review: Review, layer: Path, old: Version, new: Version) -> Review:
        return evolve(review, users=tuple(users_of(layer, old, new, self.solves, self.watcher)))


def _each(read: Callable[[Version, Path], _Read], files: tuple[_File, ...]) -> list[_Read]:
    """The errors of all the files come together."""
    found, errors = [], list[Diagnostic]()
    for version, path in files:
        try:
            found.append(read(version, path))
        except InputError as error:
            errors += error.diagnostics
    if errors:
        raise InputError(errors)
    return found


def _is_same(old: Version, new: Version, path: Path) -> bool:
    return old.files.read_bytes(path) == new.files.read_bytes(path)


def _with_names_of(new: Record, old: Record) -> Record:
    """Two portfolios in different folders reach the same feeder by different paths."""
    if not (isinstance(old, PortfolioStudy) and isinstance(new, PortfolioStudy)):
        return old
    names = {os.path.realpath(its.location.file): name for name, its in new.members.items()}
    members = {
        names.get(os.path.realpath(its.location.file), name): its
        for name, its in old.members.items()
    }
    return evolve(old, members=members) if len(members) == len(old.members) else old

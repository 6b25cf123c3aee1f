"""Reads one side of a change, as git hands it to a diff driver."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from attrs import frozen

from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import InputError
from toolkit.review.repository import Repository, Revision
from toolkit.review.versions import Replaced, Version


@frozen
class Side:
    """The old or the new version of a file. Git runs its driver at the top of the work tree."""

    name: str
    """The path from the top; but under `--relative`, only the end of it."""
    copy: str
    """Where the content is: a temporary file, or the working file by its path from the top."""
    blob: str

    def version(self, path: Path, standing_at: Path | None = None) -> Version:
        """Today's files, with this content at its path. Where those do not fit it, as after a
        folder has been renamed, the files of the last revision that held it."""

        def as_committed() -> Version | None:
            revision = next((name for name, held in self._revisions() if held == path), None)
            return Version(Revision(revision, path)) if revision else None

        content = read_bytes(Path(self.copy))
        return Version(Replaced({standing_at or path: content}), otherwise=as_committed)

    def path(self, other: "Side") -> Path:
        """The whole path from the top. Git does not say whether it has cut the name short."""
        if folder := self._omitted_folder() or other._omitted_folder():
            return folder / self.name
        ours, theirs = self._past_folders(), other._past_folders()
        fitting = ours & theirs or ours or theirs or {""}
        # Where equal files lie in several, the folder that git was called in is the likeliest.
        called_in = os.environ.get("GIT_PREFIX", "")
        return Path(called_in if called_in in fitting else min(fitting), self.name)

    def _past_folders(self) -> set[str]:
        return {path.as_posix().removesuffix(self.name) for _, path in self._revisions()}

    def _omitted_folder(self) -> Path | None:
        """The folder that `--relative` cut from `name`, known if `copy` is the working file."""
        if Path(self.copy).is_absolute() or not f"/{self.copy}".endswith(f"/{self.name}"):
            return None
        return Path(self.copy.removesuffix(self.name))

    def _revisions(self) -> Iterator[tuple[str, Path]]:
        """The revisions that hold this content under a path that ends in this name."""
        # `git diff --no-index` needs no repository.
        with suppress(InputError):
            for revision, path in Repository.holding(Path("any")).revisions_holding(self.blob):
                if f"/{path}".endswith(f"/{self.name}"):
                    yield revision, Path(path)

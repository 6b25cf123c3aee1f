"""Keeps an import from writing over any file that it has read."""

from contextlib import AbstractContextManager
from pathlib import Path

from toolkit.importers.writing.defaults import Defaults
from toolkit.language.saving import is_same_file
from toolkit.language.text.files_read import FilesRead, recording
from toolkit.model.diagnostic import Location, input_error


class Inputs:
    def __init__(self) -> None:
        self._files = FilesRead()
        self._earlier: Path | None = None

    def recording(self) -> AbstractContextManager[FilesRead]:
        return recording(self._files)

    def allow_earlier_import(self, defaults: Defaults) -> None:
        """Defaults that are a whole feeder may be replaced, as the new one takes their edits."""
        if defaults.earlier or defaults.has_lost_table:
            self._earlier = Path(defaults.file)

    def check_feeder(self, path: Path) -> None:
        if not (self._earlier and is_same_file(path, self._earlier)):
            self._check(path, "feeder")

    def check_study(self, path: Path) -> None:
        self._check(path, "study")

    def _check(self, path: Path, what: str) -> None:
        if path in self._files:
            message = f"this is a source that the import reads; write the {what} elsewhere"
            raise input_error(Location(str(path)), message)

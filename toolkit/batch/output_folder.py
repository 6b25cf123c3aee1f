"""The folder of `toolkit run --out`: each study's files, and a stamp that says they are whole."""

import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from attrs import asdict

from toolkit.batch.task import Products
from toolkit.language.saving import common_folder, is_among, make_folder, write_whole
from toolkit.model.answer import AnyStudy
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.facts import digest
from toolkit.report.content.batch_summary import Summary

# What some run may write: beside the report, and for a picked point.
_OF_A_PLAN = r"placement\.txt|work\.csv|work\.geojson|xlsx"
_OF_A_RUN = re.compile(rf"{_OF_A_PLAN}|(fronts?|years)\.(csv|png)|curve\.csv|metrics\.png")
_OF_A_POINT = re.compile(rf"point-[0-9]+\.({_OF_A_PLAN})")
# Goes up when a run's files change, so that a batch does not skip a study that lacks some.
_LAYOUT = "files 2"


class OutputFolder:
    def __init__(self, folder: Path, studies: Sequence[Path]) -> None:
        """Studies from several folders keep those folders here, so that names cannot clash."""
        self.folder = folder
        self._root = common_folder(studies)
        make_folder(folder)

    def write(
        self, study: AnyStudy, products: Products, is_stamped: bool = True
    ) -> tuple[list[Path], list[Path]]:
        """Gives the files written, and an earlier run's that were removed. Without a stamp, a later
        batch solves the study again."""
        contents = products.files or {}
        files = {self._path(study, ending): data for ending, data in contents.items()}
        for path in files:
            if is_among(path, study.files):
                raise input_error(study.location, f"--out would overwrite {path}, an input")
        inputs = _inputs(study)
        kept, stale = self._earlier_endings(study, contents, inputs)
        # Void first and true last, so that the stamp never vouches for a mix of two runs.
        stamp, endings = self._stamp_path(study), [*contents, *kept]
        if stamp.exists():
            write_whole(stamp, json.dumps({"endings": [*endings, *stale]}))
        removed = [self._path(study, ending) for ending in stale]
        for path in removed:
            _remove(path)
        for path, data in files.items():
            write_whole(path, data)
        if is_stamped and products.stopped != "interrupted":
            record = {"inputs": inputs, "endings": endings, "summary": asdict(products.summary)}
            write_whole(stamp, json.dumps(record))
        return list(files), removed

    def _earlier_endings(
        self, study: AnyStudy, contents: dict[str, bytes], inputs: list[str]
    ) -> tuple[list[str], list[str]]:
        """Of the files that earlier runs left and this one does not write: those that still hold,
        which are other points of the same answer, and those that are stale."""
        answer = self._path(study, "result.json")
        stamp: dict[str, Any] = {}
        with suppress(OSError, ValueError, TypeError):
            stamp = dict(self._read(self._stamp_path(study)))
        try:
            is_same = answer.read_bytes() == contents.get("result.json")
        except OSError:
            is_same = False
        if not stamp and not answer.is_file():
            return [], []
        # A stamp that is whole lists all that runs have written. Any other file is the user's.
        listed = stamp.get("endings") if "inputs" in stamp else None
        prefix = self._path(study, "").name
        names = sorted(
            path.name for path in answer.parent.iterdir() if path.name.startswith(prefix)
        )
        left = [
            ending
            for ending in (name.removeprefix(prefix) for name in names)
            if ending not in contents
            and (_OF_A_RUN.fullmatch(ending) or _OF_A_POINT.fullmatch(ending))
            and (not isinstance(listed, list) or ending in listed)
            and (path := self._path(study, ending)).is_file()
            and not is_among(path, study.files)
        ]
        is_same = is_same and stamp.get("inputs", inputs) == inputs
        kept = [ending for ending in left if is_same and _OF_A_POINT.fullmatch(ending)]
        return kept, [ending for ending in left if ending not in kept]

    def earlier_products(self, study: AnyStudy, wants_json: bool) -> Products | None:
        """What an earlier run left, if it is all there and the inputs are the same."""
        try:
            stamp = self._read(self._stamp_path(study))
            if stamp["inputs"] != _inputs(study):
                return None
            if not all(self._path(study, ending).is_file() for ending in stamp["endings"]):
                return None
            content = self._read(self._path(study, "result.json")) if wants_json else None
            return Products(summary=Summary(**stamp["summary"]), json=content)
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _path(self, study: AnyStudy, ending: str) -> Path:
        name = Path(os.path.relpath(study.location.file, self._root))
        return self.folder / name.with_name(f"{name.stem}.{ending}")

    def _stamp_path(self, study: AnyStudy) -> Path:
        path = self._path(study, "stamp")
        return path.with_name(f".{path.name}")

    @staticmethod
    def _read(path: Path) -> Any:
        return json.loads(path.read_bytes())


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        message = f"cannot remove this file of an earlier run: {error.strerror}"
        raise input_error(Location(str(path)), message) from None


def _inputs(study: AnyStudy) -> list[str]:
    """All that the files depend on: the version, the study's digest, and the names, notes and
    prices that they show."""
    shown = [text for feeder in study.feeders for text in (feeder.name, feeder.notes)]
    prices = (repr(f.prices.purchases()) for f in study.feeders if f.has_purchases)
    lacks_extra = any(feeder.crs for feeder in study.feeders) and not find_spec("pyproj")
    release = version("feeder-toolkit"), _LAYOUT
    return [*release, digest(study), *shown, *prices, *["no gis"] * lacks_extra]

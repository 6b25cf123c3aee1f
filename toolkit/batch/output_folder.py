"""The folder of `toolkit run --out`: each study's files, and a stamp that says they are whole."""

import json
import os
from collections.abc import Sequence
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from attrs import asdict

from toolkit.batch.task import Products
from toolkit.language.saving import common_folder, is_among, make_folder, write_whole
from toolkit.model.answer import AnyStudy
from toolkit.model.diagnostic import input_error
from toolkit.model.facts import digest
from toolkit.report.content.batch_summary import Summary


class OutputFolder:
    def __init__(self, folder: Path, studies: Sequence[Path]) -> None:
        """Studies from several folders keep those folders here, so that names cannot clash."""
        self.folder = folder
        self._root = common_folder(studies)
        make_folder(folder)

    def write(self, study: AnyStudy, products: Products, is_stamped: bool = True) -> list[Path]:
        """Without a stamp, a later batch solves the study again."""
        files = {self._path(study, ending): data for ending, data in (products.files or {}).items()}
        for path in files:
            if is_among(path, study.files):
                raise input_error(study.location, f"--out would overwrite {path}, an input")
        # Void first and true last, so that the stamp never vouches for a mix of two runs.
        stamp = self._stamp_path(study)
        if stamp.exists():
            write_whole(stamp, "{}")
        for path, data in files.items():
            write_whole(path, data)
        if is_stamped and products.stopped != "interrupted":
            record = {"inputs": _inputs(study), "endings": list(products.files or ())}
            write_whole(stamp, json.dumps(record | {"summary": asdict(products.summary)}))
        return list(files)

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


def _inputs(study: AnyStudy) -> list[str]:
    """All that the files depend on: the version, the study's digest, and the names, notes and
    prices that they show."""
    shown = [text for feeder in study.feeders for text in (feeder.name, feeder.notes)]
    prices = (repr(f.prices.purchases()) for f in study.feeders if f.has_purchases)
    lacks_extra = any(feeder.crs for feeder in study.feeders) and not find_spec("pyproj")
    return [version("feeder-toolkit"), digest(study), *shown, *prices, *["no gis"] * lacks_extra]

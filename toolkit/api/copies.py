"""Changed copies of feeders and studies, and a feeder's file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar, overload

from toolkit.analyses.evaluation import choose_placement
from toolkit.api.arguments import as_flag, as_path, as_text, by_name, several
from toolkit.api.records import Chosen, as_feeder, as_feeder_or_study, as_placement, as_study
from toolkit.language.feeder.flattening import flat_text
from toolkit.language.feeder.loading import FeederLoader, texts_of
from toolkit.language.feeder.writer import placement_block
from toolkit.language.loader import FilePath
from toolkit.language.merged_text import merged_text
from toolkit.language.saving import refuse_to_overwrite, write_whole
from toolkit.language.study.reader import read_study
from toolkit.language.text.file_system import FileSystem
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import ParsedFile, parse_file
from toolkit.language.text.restating import Stack
from toolkit.language.text.source import Source, decode
from toolkit.language.text.syntax import quote
from toolkit.model.answer import AnyStudy
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement
from toolkit.model.study import Study
from toolkit.model.wording import unknown

_Study = TypeVar("_Study", bound=AnyStudy)
_CHANGED = " (changed)"


def changed_feeder(
    feeder: Feeder | FilePath,
    *statements: str | Sequence[str],
    without: str | Sequence[str] = (),
    placements: Mapping[str, Chosen] | None = None,
) -> Feeder:
    """A copy in which each statement of the language takes the place of the one on its subject, or
    is added. `without` has the first words of statements or constraints to take out."""
    feeder = as_feeder(feeder)
    given = by_name(as_placement)(placements, "placements")
    blocks = [_block(feeder, name, chosen) for name, chosen in given.items()]
    changes = _parsed([*_lines(statements), *blocks], "feeder")
    loader, findings = FeederLoader(), Findings(Source(feeder.location.file, ""))
    layers = loader.layers_of(feeder, findings)
    for parsed in changes:
        layers.add_beneath(parsed, Path(feeder.location.file).parent)
    source = _changed(layers.stack(), findings, changes, without)
    return loader.read_merged(source, layers.paths.values())


def _block(feeder: Feeder, name: str, chosen: str | Placement | None) -> str:
    # The sections and prices of a Placement may come with the other changes.
    placement = chosen if isinstance(chosen, Placement) else choose_placement(feeder, chosen)[1]
    for kind in placement.devices.values():
        if kind not in DEVICE_KINDS:
            raise input_error(feeder.location, unknown("device", kind, DEVICE_KINDS))
    devices = {str(id_): kind for id_, kind in placement.devices.items()}
    return placement_block(name, Placement(devices, items=placement.items, removed=()))


@overload
def changed_study(
    study: _Study,
    *statements: str | Sequence[str],
    without: str | Sequence[str] = (),
    feeder: Feeder | FilePath | None = None,
) -> _Study: ...
@overload
def changed_study(
    study: FilePath,
    *statements: str | Sequence[str],
    without: str | Sequence[str] = (),
    feeder: Feeder | FilePath | None = None,
) -> AnyStudy: ...
def changed_study(
    study: AnyStudy | FilePath,
    *statements: str | Sequence[str],
    without: str | Sequence[str] = (),
    feeder: Feeder | FilePath | None = None,
) -> AnyStudy:
    """The same for a study. It keeps its feeder, unless it is given another."""
    study, feeder = as_study(study), None if feeder is None else as_feeder(feeder)
    own = Source(study.location.file, study.text)
    stack = Stack("study", findings := Findings(own))
    stack.add(parse_file(own, "study"))
    source = _changed(stack, findings, _parsed(_lines(statements), "study"), without)
    if feeder is not None and not isinstance(study, Study):
        raise input_error(study.location, "only a study of one feeder can be given another")
    if isinstance(study, Study) and (
        feeder or _feeder_line(source.text) == _feeder_line(study.text)
    ):
        return study_on(feeder or study.feeder, source)
    copy = read_study(source, FileSystem())
    if not isinstance(copy, type(study)):
        raise input_error(study.location, "these changes would make it another kind of study")
    return copy


def new_study(feeder: Feeder | FilePath, *statements: str | Sequence[str]) -> Study:
    """A study of this feeder, from statements of the language: `minimize saidi, cost`."""
    feeder = as_feeder(feeder)
    file = Path(feeder.location.file.removesuffix(_CHANGED))
    text = "\n".join([*_lines(statements), f"feeder {quote(file.name)}\n"])
    return study_on(feeder, decode(text.encode(), str(file.with_suffix(".study"))))


def flatten(subject: Feeder | AnyStudy | FilePath) -> str:
    """The text of a feeder, or of a study's, with its layers, rules and scales worked out."""
    loaded = as_feeder_or_study(subject)
    if not isinstance(loaded, Feeder | Study):
        raise input_error(loaded.location, "only one feeder, or a study of one, can be flattened")
    return flat_text(loaded.feeder if isinstance(loaded, Study) else loaded)


def write_feeder(feeder: Feeder | FilePath, path: FilePath, *, overwrite: bool = False) -> None:
    """Writes the feeder's text, comments included. Its layers are merged into it."""
    feeder, path = as_feeder(feeder), as_path(path, "path")
    if not as_flag(overwrite, "overwrite"):
        refuse_to_overwrite(path, "pass overwrite=True to replace it")
    has_paths = any(tie.link for tie in feeder.ties | feeder.candidate_ties)
    text = texts_of(feeder).text_in(path.parent) if has_paths else feeder.text
    write_whole(path, text)


def _lines(statements: Sequence[str | Sequence[str]]) -> list[str]:
    return [line for each in statements for line in several(as_text)(each, "the statements")]


def _parsed(statements: Sequence[str], language: str) -> list[ParsedFile]:
    """One file, or none where nothing is stated."""
    text = "\n".join(statements)
    return [parse_file(decode(text.encode(), "<changes>"), language)] if text.strip() else []


def _changed(
    stack: Stack, findings: Findings, changes: Sequence[ParsedFile], without: str | Sequence[str]
) -> Source:
    # Its lines are no longer the file's, and a message must not send anyone there.
    file = findings.source.file.removesuffix(_CHANGED) + _CHANGED
    for opening in several(as_text)(without, "without"):
        stack.take_out(opening, Location(file, 0))
    for parsed in changes:
        stack.add(parsed, may_repeat=True)
    findings.raise_errors()
    return Source(file, merged_text(stack, Path(file).parent))


def _feeder_line(text: str) -> list[str]:
    return [node.parts[0].text for node in parse_file(Source("", text), "study").stated("feeder")]


def study_on(feeder: Feeder, source: Source) -> Study:
    study = read_study(source, FileSystem(), feeder)
    if not isinstance(study, Study):
        raise input_error(Location(source.file), "these statements make another kind of study")
    return study

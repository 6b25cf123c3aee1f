"""Writes imports into a project's folder. Only the files under `network/` are ever replaced."""

from contextlib import suppress
from pathlib import Path

from attrs import evolve, frozen

from toolkit.importers.conversion import Conversion
from toolkit.importers.project.changes import hidden_changes, likeness, network_changes
from toolkit.importers.proposals.constraints import (
    has_proposed_constraints,
    own_departures,
    usual_constraints,
)
from toolkit.importers.writing.defaults import Defaults, read_defaults, split_for_a_project
from toolkit.importers.writing.files import file_names, refuse_if_edited
from toolkit.importers.writing.inputs import Inputs
from toolkit.importers.writing.kept_edits import report_hidden_devices
from toolkit.importers.writing.placeholders import Placeholders
from toolkit.language.feeder.loading import FeederLoader, read_stacked
from toolkit.language.feeder.writer import name_text
from toolkit.language.formatter import format_source
from toolkit.language.loader import read_source
from toolkit.language.merged_text import merged_text
from toolkit.language.placeholders import RATES_MARK, with_checksum
from toolkit.language.saving import write_whole
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import ParsedFile, parse_file
from toolkit.language.text.restating import Stack
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import quote
from toolkit.model.diagnostic import Diagnostic, InputError, Location, input_error
from toolkit.model.feeder import Feeder
from toolkit.model.wording import listed

LIBRARY, NETWORKS, FEEDERS = "library.feeder", "network", "feeders"
# Two exports are of one feeder if this share of their sections is alike.
_ALIKE = 0.5

_GENERATED = "# Each import replaces this file. Put your edits in ../{feeders}/{name}.\n"
_OWN = """\
use "../{networks}/{name}"
use "../{library}"

# Your edits go here, and outlast each import. For example:
# scale permanent 200 % at all where behind {section}
"""


@frozen(kw_only=True)
class Written:
    """What importing one feeder has done to the project."""

    feeder: Feeder
    """With the user's edits, unless they no longer fit."""
    own_file: Path
    files: tuple[Path, ...]
    changes: tuple[str, ...] | None
    """Since the last import; None for a first one."""
    misfits: tuple[Diagnostic, ...]
    """The errors of the edits that no longer fit."""


class Project:
    def __init__(self, folder: Path, defaults: Path | None, force: bool, inputs: Inputs) -> None:
        self.folder, self._force, self._library = folder, force, folder / LIBRARY
        self.is_new = not self._library.exists()
        self._shared: Placeholders | None = None
        """What the new library holds so far."""
        self._inputs, file = inputs, defaults if self.is_new else self._library
        with inputs.recording():
            stated = read_defaults(file) if file else Defaults()
        if self.is_new:
            self.library, self._own_defaults = split_for_a_project(stated)
        else:
            self.library, self._own_defaults = evolve(stated, is_library=True), ""

    def networks(self) -> list[Path]:
        return sorted((self.folder / NETWORKS).glob("*.feeder"))

    def network_in(self, name: str) -> Feeder:
        """As it was last imported, without any edit. Raises InputError if either file is gone."""
        read_source(self.folder / FEEDERS / name)
        return self._network_alone(_parsed(self.folder / NETWORKS / name))

    def name_for(self, imported: Conversion) -> str:
        """The file that holds an earlier export of this feeder, or else a new one."""
        title, files = imported.network.title, {path.name: path for path in self.networks()}
        name = file_names([title])[title]
        name = next((other for other in files if other.lower() == name.lower()), name)
        if not files:
            return name
        new = self._network_alone(imported.generated(*imported.network.statements()))

        def alike(file: str) -> tuple[float, float]:
            return likeness(self._network_alone(_parsed(files[file])), new)

        if name in files and alike(name)[1] >= _ALIKE:
            return name
        shares = {file: alike(file) for file in files}
        same = [file for file in files if shares[file][1] >= _ALIKE]
        doubtful = [file for file in files if shares[file][0] >= _ALIKE or file == name]
        if len(same) == 1 and name not in files:
            return same[0]
        if not doubtful:
            return name
        stems = listed((Path(file).stem for file in doubtful), "or")
        raise input_error(
            Location(str(imported.path), 0),
            f"cannot tell whether this is a new export of the project's {stems}, or another "
            "feeder; give that name or a new one with --name",
        )

    def add(self, imported: Conversion, name: str) -> Written:
        """Writes nothing unless the network and the library make a feeder."""
        path, own = self.folder / NETWORKS / name, self.folder / FEEDERS / name
        self._inputs.check_feeder(path)
        if not self._force:
            refuse_if_edited(path, f"it has been edited; move the edits to {own}, and give --force")
        network, notes = imported.network, imported.notes
        placeholders = network.placeholders
        shared = self._shared | placeholders if self._shared else placeholders
        library = self._new_library(shared) if self.is_new else None
        layers = [library] if library else self.library.layers
        generated = imported.generated(
            imported.heading,
            _GENERATED.format(feeders=FEEDERS, name=name) + f"library {quote(network.title)}\n",
            *(() if library else placeholders.statements()),
            *network.statements(),
        )
        feeder = evolve(
            imported.checked([generated, *layers, *imported.top_layers]), title=network.title
        )
        notes.assumed += placeholders.assumptions()
        earlier = self._network_alone(_parsed(path)) if path.is_file() else None
        before = None
        with suppress(InputError):
            before = _edited(own) if earlier else None
        texts = {path: with_checksum(_formatted(generated.source.text))}
        if library and not (
            self._shared and self._new_library(self._shared).source == library.source
        ):
            texts[self._library], self._shared = library.source.text, shared
        if not own.exists():
            texts[own] = self._own_text(imported, feeder, name, layers[-1])
        for file, text in texts.items():
            write_whole(file, text)
        misfits: tuple[Diagnostic, ...] = ()
        try:
            feeder = _edited(own)
        except InputError as error:
            misfits = tuple(error.diagnostics)
        report_hidden_devices(feeder, network, str(own), notes)
        if network.electrical_data.electrical and not feeder.electrical:
            notes.warnings.append(f"the source has the data for a load flow, which {own} turns off")
        linked = {tie.section for tie in network.ties if tie.link}
        plain = {tie.ends for tie in feeder.ties if not tie.link}
        plain -= {tie.ends for tie in network.ties if not tie.link}
        if twice := sorted(id_ for id_ in linked if (id_,) in plain):
            notes.warnings.append(
                f"the tie at {listed(twice)} leads to another feeder, so the one in {own} is a "
                f"second tie there, to an outside supply; write it as {path} does"
            )
        changes = None
        if earlier:
            networks = earlier, self._network_alone(generated)
            changes = tuple(network_changes(*networks))
            if before and not misfits and (hidden := hidden_changes(networks, (before, feeder))):
                notes.warnings.append(
                    f"the source has changed {listed(hidden)}, but your own files say otherwise"
                )
        return Written(
            feeder=feeder, own_file=own, files=tuple(texts), changes=changes, misfits=misfits
        )

    def _new_library(self, shared: Placeholders) -> ParsedFile:
        stated = self.library.keywords
        parts = [
            _merged(self.library.layers),
            f"{RATES_MARK}\n" * bool(shared.components) + "\n".join(shared.statements()),
        ]
        parts += [usual_constraints()] * ("constraints" not in stated)
        if len(self.library.layers) != 1 or "library" not in stated:
            parts.insert(0, 'library "Rates, prices and rules"\n')
        return parse_file(Source(str(self._library), _formatted("\n".join(parts))), "feeder")

    def _own_text(
        self, imported: Conversion, feeder: Feeder, name: str, library: ParsedFile
    ) -> str:
        network = imported.network
        own = _OWN.format(
            networks=NETWORKS,
            name=name,
            library=LIBRARY,
            section=name_text(network.main[len(network.main) // 2]),
        )
        has_title = self.is_new and "feeder" in self.library.keywords
        title = "" if has_title else f"feeder {quote(network.title)}\n"
        parts = [title + own, self._own_defaults, imported.edits]
        # A utility's own standard is never loosened.
        if has_proposed_constraints(library.source.text):
            departures, reasons = own_departures(feeder)
            imported.notes.assumed += reasons
            parts.append(departures)
        return _formatted("\n".join(parts))

    def _network_alone(self, network: ParsedFile) -> Feeder:
        """The library lies beneath it, only to declare the names that it uses."""
        return read_stacked([*self.library.layers, network], is_lenient=True)


def _edited(own: Path) -> Feeder:
    """Without its neighbours, which this import may not have written yet."""
    return FeederLoader().read_unlinked(_parsed(own))


def _parsed(path: Path) -> ParsedFile:
    return parse_file(read_source(path), "feeder")


def _merged(layers: tuple[ParsedFile, ...]) -> str:
    if len(layers) < 2:
        return "".join(parsed.source.text for parsed in layers)
    stack = Stack("feeder", Findings(layers[-1].source), is_open_below=True)
    for parsed in layers:
        stack.add(parsed)
    return merged_text(stack)


def _formatted(text: str) -> str:
    return format_source(Source("", text), "feeder")

"""Writes what `toolkit import` has made, and tells the user."""

import os
import shlex
import subprocess
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from attrs import evolve

from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.importers.circuit import Measured
from toolkit.importers.conversion import Conversion, Conversions, described
from toolkit.importers.neighbours import Neighbours
from toolkit.importers.project.folder import FEEDERS, Project, Written
from toolkit.importers.proposals.study import propose_portfolio, propose_study
from toolkit.importers.writing.defaults import Defaults
from toolkit.importers.writing.files import file_names, is_unedited, refuse_if_edited
from toolkit.importers.writing.inputs import Inputs
from toolkit.importers.writing.network import one_line
from toolkit.language.feeder.loading import FeederLoader
from toolkit.language.loader import read_source
from toolkit.language.placeholders import with_checksum
from toolkit.language.saving import way_to, write_whole
from toolkit.language.text.parsed_file import parse_file
from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import Diagnostic, InfeasibleError, InputError, Location, input_error
from toolkit.model.feeder import EXISTING, Feeder
from toolkit.model.wording import counted, listed
from toolkit.report.terminal.console import heading, make_console, pairs, show
from toolkit.report.terminal.imports import show_changes, show_import, show_notes


class _Output(ABC):
    library: Defaults | None = None
    _way_to_neighbours = ""

    def __init__(self, source: Path, study: Path | None) -> None:
        self._source, self._study = source, study

    def warn(self, messages: Iterable[str], prefix: str = "") -> None:
        place = Location(str(self._source), line=0)
        common.report(
            Diagnostic(location=place, message=prefix + message, severity="warning")
            for message in messages
        )

    @abstractmethod
    def _write(self, imported: Conversion, name: str) -> Feeder:
        """Writes one of several feeders, under this file name."""

    @abstractmethod
    def _earlier(self, name: str) -> Feeder:
        """The feeder that this file holds, without its links followed."""

    def _fill(self, feeders: Conversions, folder: Path) -> tuple[Status, tuple[int, float, int]]:
        """A feeder that fails is reported, and stops no other. Also returns how many were written,
        with their kW and their customers."""
        names = file_names(feeders.listing.names)
        neighbours = Neighbours(names, feeders.chosen, self._way_to_neighbours, self._earlier)
        failed, sizes = [], {}
        for code in neighbours.in_turn():
            try:
                feeder = self._write(
                    imported := feeders.convert(code, neighbours.link), names[code]
                )
            except InputError as error:
                failed.append(code)
                common.report(
                    evolve(each, message=f"feeder {code}: {each.message}")
                    for each in error.diagnostics
                )
                continue
            self.warn(imported.notes.warnings, f"feeder {code}: ")
            common.say("")
            neighbours.add(code, imported.network)
            sizes[code] = feeder.load_kw, feeder.customers
        written, notes = len(sizes), feeders.notes
        load_kw, customers = sum(kw for kw, _ in sizes.values()), sum(n for _, n in sizes.values())
        notes.warnings += neighbours.warnings()
        console = make_console(sys.stdout)
        show(console, heading(self._source.name))
        show_notes(console, notes.read, notes.assumed, notes.left_out)
        totals = f"{counted(customers, 'customer')}, {load_kw:,.1f} kW"
        common.say(f"\nWrote {counted(written, 'feeder')} into {folder}: {totals}")
        if failed:
            common.say(f"Not written, for the errors above: {', '.join(failed)}")
        self.warn(notes.warnings)
        return Status.BAD_INPUT if failed else Status.DONE, (written, load_kw, customers)


class FileOutput(_Output):
    """A file for each feeder, which holds all that it needs."""

    def __init__(
        self, source: Path, study: Path | None, out: Path, force: bool, inputs: Inputs
    ) -> None:
        super().__init__(source, study)
        self._out, self._force, self._inputs = out, force, inputs

    def write_feeder(self, imported: Conversion) -> Status:
        feeder = self._write_to(imported, self._out)
        way = way_to(self._out, self._study.parent) if self._study else self._out.name
        self._offer(propose_study(feeder, way))
        self.warn(imported.notes.warnings)
        return Status.DONE

    def write_feeders(self, feeders: Conversions) -> Status:
        out, chosen = self._out, feeders.chosen
        if out.is_dir() or not (out.suffix or out.exists()):
            status, totals = self._fill(feeders, out)
            if totals[0]:
                way = way_to(out, self._study.parent) if self._study else "."
                self._offer(propose_portfolio(way, *totals))
            return status
        if len(chosen) > 1:
            message = (
                f"there are {len(chosen):,} feeders: {described(feeders.listing, chosen)}; name "
                "one with --feeder, or give -o a folder for a file of each"
            )
            raise input_error(Location(str(self._source), 0), message)
        imported = feeders.convert(chosen[0])
        imported.notes.add(feeders.notes)
        return self.write_feeder(imported)

    def _write(self, imported: Conversion, name: str) -> Feeder:
        return self._write_to(imported, self._out / name)

    def _earlier(self, name: str) -> Feeder:
        return FeederLoader().read_unlinked(parse_file(read_source(self._out / name), "feeder"))

    def _write_to(self, imported: Conversion, path: Path) -> Feeder:
        self._inputs.check_feeder(path)
        if not self._force:
            refuse_if_edited(path, "it is no untouched import, so replace it with --force only")
        text, feeder = imported.as_one_file()
        write_whole(path, text)
        _show(imported, feeder, path)
        common.say(f"\nWrote {path}")
        return feeder

    def _offer(self, study: str) -> None:
        """Unasked, no study is written: it would join every `toolkit run` of its folder."""
        if (path := self._study) is None:
            common.say("\nA first study, which --study FILE writes:")
            for line in study.splitlines():
                if line and not line.startswith("#"):
                    common.say(f"  {line}")
        elif path.is_file() and not is_unedited(read_bytes(path)):
            common.say(f"Left {path} as it is, since it holds your own work.")
        else:
            _write_study(path, with_checksum(study))


class ProjectOutput(_Output):
    """The status is 1 where an edit no longer fits."""

    # To its own file, so that a neighbour has its edits and the library.
    _way_to_neighbours = f"../{FEEDERS}/"

    def __init__(
        self, source: Path, study: Path | None, project: Project, name: str | None
    ) -> None:
        super().__init__(source, study)
        self._project, self._name, self.library = project, name, project.library
        self._written: list[Written] = []

    def write_feeder(self, imported: Conversion) -> Status:
        name = self._given_name() or self._project.name_for(imported)
        if self._name:
            imported.network.title = one_line(self._name)
        feeder = self._write(imported, name)
        own = self._written[-1].own_file
        path = self._study or self._project.folder / f"{own.stem}.study"
        if (self._study or own in self._written[-1].files) and not path.exists():
            _write_study(path, propose_study(feeder, way_to(own, path.parent)))
        self.warn(imported.notes.warnings)
        return self._status()

    def write_feeders(self, feeders: Conversions) -> Status:
        if self._name:
            message = "a BDGD names its own feeders; choose among them with --feeder, not --name"
            raise input_error(Location(str(self._source), 0), message)
        project, names = self._project, file_names(feeders.listing.names).values()
        status, totals = self._fill(feeders, project.folder)
        if others := [path.stem for path in project.networks() if path.name not in names]:
            common.say(f"Not in this source, and left as they are: {listed(others)}")
        path = self._study or project.folder / "all_feeders.study"
        is_wanted = self._study or not any(project.folder.glob("*.study"))
        if totals[0] and is_wanted and not path.exists():
            way = way_to(project.folder / FEEDERS, path.parent)
            _write_study(path, propose_portfolio(way, *totals))
        return max(status, self._status())

    def _given_name(self) -> str | None:
        return self._name and file_names([stem := self._name.removesuffix(".feeder")])[stem]

    def _write(self, imported: Conversion, name: str) -> Feeder:
        self._written.append(written := self._project.add(imported, name))
        _show(imported, written.feeder, written.own_file)
        if written.changes is not None:
            show_changes(make_console(sys.stdout), written.changes)
        common.say(f"\nWrote {listed(map(str, written.files))}")
        common.report(written.misfits)
        return written.feeder

    def _earlier(self, name: str) -> Feeder:
        return self._project.network_in(name)

    def _status(self) -> Status:
        files = (misfit.location.file for each in self._written for misfit in each.misfits)
        if not (unfit := dict.fromkeys(files)):
            return Status.DONE
        common.say(f"The edits above no longer fit the network; mend them in {listed(unfit)}.")
        return Status.NO


def _write_study(path: Path, text: str) -> None:
    write_whole(path, text)
    common.say(f"Wrote {path}. Next: toolkit run {_typed(path)}")


def _show(imported: Conversion, feeder: Feeder, path: Path) -> None:
    notes, console = imported.notes, make_console(sys.stdout)
    show_import(console, feeder, imported.source_km, notes.read, notes.assumed, notes.left_out)
    if measured := imported.measured:
        indices = f"SAIFI {measured.saifi:.4g} /yr and SAIDI {measured.saidi_hours:.4g} h/yr"
        show(console, "", heading("Measured"), pairs([("-", f"{indices}: {measured.basis}.")]))
        common.say(_calibration(feeder, measured, path))


def _calibration(feeder: Feeder, measured: Measured, path: Path) -> str:
    """Each command is tried first, so that the one that is shown will run."""
    # The evaluator is slow to load, and most imports do without it.
    from toolkit.analyses.calibration import factors_for
    from toolkit.analyses.repair_cautions import defeats_switching

    saifi, saidi = (float(f"{value:.4g}") for value in (measured.saifi, measured.saidi_hours))
    command, placement = (
        f"toolkit calibrate {_typed(path)} --saifi {saifi:g}",
        feeder.placements[EXISTING],
    )
    advice = "  Add --outside-share with the part from the supply and the low-voltage side."
    why_not = "no repair time gives that SAIDI"
    with suppress(InfeasibleError):
        if not defeats_switching(feeder, factors_for(feeder, placement, saifi, saidi).repair_times):
            return f"  To match them:\n    {command} --saidi {saidi:g}h --write\n{advice}"
        why_not = "that SAIDI needs repairs quicker than switching"
    with suppress(InfeasibleError):
        factors_for(feeder, placement, saifi, None)
        return f"  To match SAIFI ({why_not}):\n    {command} --write\n{advice}"
    return "  No scaling of the fault rates matches them."


def _typed(path: Path) -> str:
    """As one argument of a command."""
    text = f".{os.sep}{path}" if str(path).startswith("-") else str(path)
    return subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text)

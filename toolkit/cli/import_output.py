"""Writes what `toolkit import` has made, and tells the user."""

import os
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from attrs import evolve, frozen

from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.importers.circuit import Measured
from toolkit.importers.conversion import Conversion, Conversions, described
from toolkit.importers.notes import Notes
from toolkit.importers.proposals.study import propose_portfolio, propose_study
from toolkit.importers.writing.files import file_names, is_unedited, with_checksum
from toolkit.language.saving import refuse_to_overwrite, write_whole
from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import Diagnostic, InfeasibleError, InputError, Location, input_error
from toolkit.model.feeder import EXISTING, Feeder
from toolkit.model.wording import counted
from toolkit.report.terminal.console import heading, make_console, pairs, show
from toolkit.report.terminal.imports import show_import, show_notes


@frozen
class ImportOutput:
    _source: Path
    _out: Path
    _study: Path | None
    _force: bool

    def check_target(self, path: Path) -> None:
        if not self._force and path.is_file() and not is_unedited(read_bytes(path)):
            refuse_to_overwrite(path, "it is no untouched import, so replace it with --force only")

    def write_feeder(self, imported: Conversion) -> None:
        _write(imported, self._out)
        way = _way_to(self._out, self._study.parent) if self._study else self._out.name
        self._offer(propose_study(imported.feeder, way))
        self._warn(imported.notes)

    def write_feeders(self, feeders: Conversions) -> Status:
        out, chosen = self._out, feeders.chosen
        if out.is_dir() or not (out.suffix or out.exists()):
            return self._fill_folder(feeders)
        if len(chosen) > 1:
            message = (
                f"there are {len(chosen):,} feeders: {described(feeders.listing, chosen)}; name "
                "one with --feeder, or give -o a folder for a file of each"
            )
            raise input_error(Location(str(self._source), 0), message)
        imported = feeders.convert(chosen[0])
        imported.notes.add(feeders.notes)
        self.write_feeder(imported)
        return Status.DONE

    def _fill_folder(self, feeders: Conversions) -> Status:
        """A feeder that fails is reported, and stops no other."""
        names = file_names(feeders.listing.names)
        failed, load_kw, customers = [], 0.0, 0
        for code in feeders.chosen:
            try:
                self.check_target(path := self._out / names[code])
                _write(imported := feeders.convert(code), path)
            except InputError as error:
                failed.append(code)
                common.report(
                    evolve(each, message=f"feeder {code}: {each.message}")
                    for each in error.diagnostics
                )
                continue
            self._warn(imported.notes, f"feeder {code}: ")
            common.say("")
            load_kw += imported.feeder.load_kw
            customers += imported.feeder.customers
        written, notes = len(feeders.chosen) - len(failed), feeders.notes
        console = make_console(sys.stdout)
        show(console, heading(self._source.name))
        show_notes(console, notes.read, notes.assumed, notes.left_out)
        totals = f"{counted(customers, 'customer')}, {load_kw:,.1f} kW"
        common.say(f"\nWrote {counted(written, 'feeder')} into {self._out}: {totals}")
        if failed:
            common.say(f"Not written, for the errors above: {', '.join(failed)}")
        if written:
            way = _way_to(self._out, self._study.parent) if self._study else "."
            self._offer(propose_portfolio(way, written, load_kw, customers))
        self._warn(notes)
        return Status.BAD_INPUT if failed else Status.DONE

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
            write_whole(path, with_checksum(study))
            common.say(f"Wrote {path}. Next: toolkit run {_typed(path)}")

    def _warn(self, notes: Notes, prefix: str = "") -> None:
        place = Location(str(self._source), line=0)
        common.report(
            Diagnostic(location=place, message=prefix + message, severity="warning")
            for message in notes.warnings
        )


def _write(imported: Conversion, path: Path) -> None:
    write_whole(path, imported.text)
    notes, console = imported.notes, make_console(sys.stdout)
    show_import(
        console, imported.feeder, imported.source_km, notes.read, notes.assumed, notes.left_out
    )
    if measured := imported.measured:
        indices = f"SAIFI {measured.saifi:.4g} /yr and SAIDI {measured.saidi_hours:.4g} h/yr"
        show(console, "", heading("Measured"), pairs([("-", f"{indices}: {measured.basis}.")]))
        common.say(_calibration(imported.feeder, measured, path))
    common.say(f"\nWrote {path}")


def _calibration(feeder: Feeder, measured: Measured, path: Path) -> str:
    """Each command is tried first, so that the one that is shown will run."""
    # The evaluator is slow to load, and most imports do without it.
    from toolkit.analyses.calibration import factors_for

    saifi, saidi = (float(f"{value:.4g}") for value in (measured.saifi, measured.saidi_hours))
    for hours, what in ((saidi, "them"), (None, "SAIFI (no repair time gives that SAIDI)")):
        with suppress(InfeasibleError):
            factors_for(feeder, feeder.placements[EXISTING], saifi, hours)
            flags = f"--saifi {saifi:g}" + (f" --saidi {hours:g}h" if hours else "")
            return f"  To match {what}:\n    toolkit calibrate {_typed(path)} {flags} --write"
    return "  No scaling of the fault rates matches them."


def _typed(path: Path) -> str:
    """As one argument of a command."""
    text = f".{os.sep}{path}" if str(path).startswith("-") else str(path)
    return subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text)


def _way_to(file: Path, folder: Path) -> str:
    target = file.parent.resolve() / file.name
    # On Windows, no relative path leads to another drive.
    with suppress(ValueError):
        target = Path(os.path.relpath(target, folder.resolve()))
    return target.as_posix()

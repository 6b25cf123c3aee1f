"""Runs the part of a `.dss` script that builds the circuit, and nothing that acts outside it.

OpenDSS parses every command. We read a line's first words, to follow includes ourselves and to
pass over what would solve, show, plot, save, or start another program.
"""

import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from toolkit.importers.formats.isolation import working_on
from toolkit.importers.formats.opendss.hazards import geometry_fault, geometry_steps, unbuildable
from toolkit.importers.formats.opendss.held_back import CAN_RUN_CODE, HeldBack
from toolkit.importers.formats.opendss.statements import Argument, Statements, arguments, in_full
from toolkit.importers.notes import Notes
from toolkit.language.text.files_read import note_read
from toolkit.language.text.source import MAX_BYTES, decode_leniently, read_bytes
from toolkit.model.diagnostic import InputError, Location, input_error, missing_extra
from toolkit.model.wording import counted, listed

_NAMING_AN_OBJECT = {"new", "edit", "select", "batchedit", "enable", "disable"}
_CONTINUING = {"more", "m", "~"}
_SWITCHING = {"open", "close"}
# These walk the zone of a meter, and so need this first. `Remove` also reads the power that flows,
# and crashes the engine if there is none.
_IN_A_ZONE = {"remove": "solve", "reconductor": "makebuslist"}
_HOUSEKEEPING = {"clear", "clearall", "var", "setbusxy", "allocateloads"}
# Such as `mult=(file=shape.csv)`, which the engine opens itself.
_DATA_FILE = re.compile(r"""file\s*=\s*("[^"]+"|'[^']+'|[^\s)\]}]+)""", re.IGNORECASE)
_COORDINATES = ("buscoords", "latlongcoords")
_BUILDING = sorted({*_NAMING_AN_OBJECT, *_SWITCHING, *_IN_A_ZONE, "redirect", "compile", "set"})
_RUN = {*_BUILDING, *_CONTINUING, *_HOUSEKEEPING, *_COORDINATES, "cd"}
# An error in any other class of object cannot change what we read.
_NEEDED_CLASSES = {
    *("vsource", "line", "linecode", "transformer", "xfmrcode", "autotrans", "reactor"),
    *("load", "fuse", "recloser", "relay", "swtcontrol"),
}
_OBJECT = re.compile(r'(\w+)\.([^"]*)')
_CLIMBING_NAME = re.compile(r"\S*\.\.[/\\]")
_UNKNOWN_PROPERTY = re.compile(r'Unknown parameter "([^"]+)"')
# The only options of `Set` that change what we read. Others can make OpenDSS write files.
_LOAD_OPTIONS = {"allocationfactors", "cfactors", "loadmult", "year", "%growth"}
_LINE_OPTIONS = {"defaultbasefrequency", "basefrequency", "earthmodel"}
# The engine keeps these from one circuit to the next.
_AS_INSTALLED = "new circuit.none\nset defaultbasefrequency=60 earthmodel=deri\nclear"
# A word this close to a known one is a slip, and one further off is of a newer OpenDSS.
_A_SLIP = 0.8
_OPEN = 1


@contextmanager
def built_circuit(path: Path, notes: Notes) -> Iterator["Script"]:
    try:
        import opendssdirect
    except ImportError:
        raise missing_extra(Location(str(path)), "reading OpenDSS", "opendss") from None
    engine: Any = opendssdirect.dss
    with tempfile.TemporaryDirectory() as scratch, chdir(Path.cwd()):
        for switch in ("AllowDOScmd", "AllowEditor", "AllowForms"):
            getattr(engine.Basic, switch)(False)
        script = Script(engine, Path.cwd(), notes)
        # Whatever OpenDSS writes by itself goes here, wherever it reads from.
        engine.Basic.AllowChangeDir(True)
        engine.Basic.ClearAll()
        engine.Basic.DataPath(scratch)
        engine.Text.Commands(_AS_INSTALLED)
        try:
            script.run(path)
            script.let_switches_act()
            script.report()
            yield script
        finally:
            engine.Basic.ClearAll()
            engine.Text.Commands(_AS_INSTALLED)
            engine.Basic.ClearAll()


class Script:
    def __init__(self, engine: Any, home: Path, notes: Notes) -> None:
        self.engine, self._home, self._notes = engine, home, notes
        self.stated = Statements()
        self.held_back = HeldBack()
        executive = engine.Executive
        self._commands = [executive.Command(n + 1).lower() for n in range(executive.NumCommands())]
        self._options = [executive.Option(n + 1).lower() for n in range(executive.NumOptions())]
        self._controls_act, self._solved_with_controls = True, False
        self._newer: dict[str, Location] = {}
        self._running: list[Path] = []
        self._folder = Path()
        self._class = self._name = ""
        self._bytes_read = 0
        self._skipped = Counter[str]()
        self._errors: list[str] = []

    def run(self, path: Path, named_at: Location | None = None) -> None:
        real = (self._home / path).resolve()
        if real in self._running or len(self._running) > 50:
            raise input_error(named_at or Location(str(path)), f"{path} includes itself")
        try:
            with chdir(self._home):
                content = read_bytes(path)
        except InputError as error:
            if named_at is None:
                raise
            raise input_error(named_at, f"{path}: {error.diagnostics[0].message}") from None
        self._bytes_read += len(content) + 1000
        if self._bytes_read > MAX_BYTES:
            message = f"the script and its includes pass the limit of {MAX_BYTES // 10**6} MB"
            raise input_error(named_at or Location(str(path)), message)
        self._running.append(real)
        self._enter(path.parent)
        in_comment = False
        for number, line in enumerate(decode_leniently(content, str(path)).text.split("\n"), 1):
            text = line.strip()
            in_comment = in_comment or text.startswith("/*")
            if text and not in_comment and not text.startswith(("!", "//")):
                self._run_line(text, Location(str(path), number, 1, line))
            in_comment = in_comment and "*/" not in text
        self._running.pop()

    def report(self) -> None:
        notes = self._notes
        notes.leave_out("commands that do not build the circuit", self._skipped)
        if self._newer:
            notes.warnings.append(
                f"the installed OpenDSS does not know {listed(self._newer)}, passed over "
                f"as being of a newer one; first at {next(iter(self._newer.values()))}"
            )
        if self._errors:
            count = counted(len(self._errors), "error")
            notes.warnings.append(f"OpenDSS gave {count} that did not stop it; {self._errors[0]}")

    def let_switches_act(self) -> None:
        """A solution carries out the action that a switch control has waiting."""
        if self._controls_act and self.engine.Basic.NumCircuits():
            controls = self.engine.SwtControls
            waiting = [
                (controls.Name(), "open" if controls.Action() == _OPEN else "close")
                for _ in controls
                if controls.Action() != controls.State() and not controls.IsLocked()
            ]
            for name, state in waiting:
                self.engine.Text.Command(f'edit "swtcontrol.{name}" state={state}')

    @property
    def controls_have_acted(self) -> bool:
        """Scripts often solve once, and then turn the controls off to keep the taps there."""
        return self._controls_act or self._solved_with_controls

    def give_harmless_properties(self) -> None:
        """To the generators and their like. The script has ended, so they change no load."""
        for subject in self.held_back.properties:
            if not subject.startswith("capcontrol."):
                self._restate(subject)

    def add_capacitor_controls(self) -> list[str]:
        """Returns those that answer to the flow. A clock or a signal says nothing of the peak."""
        added = []
        elements = {label.lower() for label in self.engine.Circuit.AllElementNames()}
        for subject, stated in self.held_back.properties.items():
            named = (stated.get("element", ""), f"capacitor.{stated.get('capacitor')}")
            is_whole = elements.issuperset(map(str.lower, named))
            if is_whole and not stated.get("type", "").lower().startswith(("t", "f")):
                added += [subject] * self._restate(subject)
        return added

    def _restate(self, subject: str) -> bool:
        """Tells whether the object is now in service. One that the engine refuses is not."""
        engine = self.engine
        try:
            engine.Text.Command(self.held_back.command_for(subject))
        except engine.DSSException as error:
            message = " ".join(str(error.args[-1]).split())
            self._notes.warnings.append(f"{subject} is left out, as OpenDSS says: {message}")
            if engine.Circuit.SetActiveElement(subject) >= 0:
                engine.CktElement.Enabled(False)
            return False
        engine.Circuit.SetActiveElement(subject)
        return bool(engine.CktElement.Enabled())

    def _run_line(self, text: str, place: Location) -> None:
        words = arguments(text)
        first = Argument("", "~", 0, 1) if text.startswith("~") else next(words, None)
        if first is None:
            return
        is_assignment = first.name not in ("", "command")
        command = "edit" if is_assignment else self._command_for(first.value.lower(), place)
        if is_assignment:
            owner, _, property_ = first.name.rpartition(".")
            self._note_object(
                "edit", owner if "." in owner else f"{self._class}.{owner or self._name}", place
            )
            self._define(
                "edit", self._continued(property_ + text[first.start + len(first.name) :]), place
            )
        elif command in _NAMING_AN_OBJECT:
            self._note_object(command, next(words, first).value, place)
            self._define(command, text, place)
        elif command in _CONTINUING:
            self._define(command, self._continued(text[first.end :]), place)
        elif command in ("redirect", "compile"):
            folder = self._folder
            self.run(self._file(next(words, None), place), place)
            # After `compile`, OpenDSS stays in that file's folder.
            self._enter(folder if command == "redirect" else self._folder)
        elif command == "cd":
            self._enter_if_there(next(words, None), place)
        elif command in _COORDINATES:
            self._send("makebuslist", place, is_needed=False)
            file = self._home / self._file(next(words, None), place)
            note_read(file)
            self._send(f'{command} "{file}"', place, is_needed=False)
        elif command in _IN_A_ZONE:
            if command == "remove":
                self._require_matrices(command, place)
            self._send(_IN_A_ZONE[command], place, is_needed=True)
            self._send(text, place, is_needed=True)
        elif command in _SWITCHING | _HOUSEKEEPING:
            if command == "allocateloads":
                self._require_matrices(command, place)
            is_held = not next(words, first).value.lower().startswith("capcontrol.")
            self._send(text, place, is_needed=command in _SWITCHING and is_held)
            if command.startswith("clear"):
                self.stated.forget()
                self.held_back.properties.clear()
        elif command in ("set", "solve"):
            self._set(words, place)
        if command == "solve":
            self._solved_with_controls |= self._controls_act
            self.let_switches_act()
        if command and command not in _RUN:
            self._skipped[command] += 1

    def _set(self, options: Iterator[Argument], place: Location) -> None:
        """A value with no name is for the option after the last one."""
        number = -1
        for option in options:
            name = in_full(option.name, self._options) if option.name else None
            number = self._options.index(name) if name else number + 1
            if (option.name and not name) or number >= len(self._options):
                continue
            name, value = self._options[number], option.value
            if name in _LOAD_OPTIONS and re.fullmatch(r"[\w\s@.*/+-]+", value):
                self._send(
                    f"set {name}={f'({value})' if ' ' in value else value}", place, is_needed=True
                )
            elif name in _LINE_OPTIONS and re.fullmatch(r"[\w.]+", value):
                self._send(f"set {name}={value}", place, is_needed=False)
            elif name == "voltagebases":
                self.stated.voltage_bases = [*map(float, re.findall(r"\d*\.?\d+", value))]
            elif name == "datapath":
                self._enter_if_there(option, place)
            elif name == "controlmode":
                self._controls_act = not value.lower().startswith("o")
            elif name in ("element", "object") and _OBJECT.fullmatch(value):
                self._run_line(f'select "{value}"', place)

    def _note_object(self, command: str, target: str, place: Location) -> None:
        if command == "new" and _CLIMBING_NAME.match(target):
            raise input_error(place, "a name cannot hold '../', as OpenDSS names files after it")
        named = _OBJECT.fullmatch(target.lower())
        if named is None:
            raise input_error(place, f"expected an object after '{command}', such as Line.1")
        self._class, self._name = ("vsource", "source") if named[1] == "circuit" else named.groups()

    def _continued(self, properties: str) -> str:
        """A line for the object that was named last. Left to itself, the engine would take the
        last that it found, which may be one that can run code."""
        return f'edit "{self._class}.{self._name}" {properties}'

    def _define(self, command: str, text: str, place: Location) -> None:
        subject = f"{self._class}.{self._name}"
        if command == "new":
            self.stated.defined_at[subject] = place
        if self._class == "linegeometry" and command not in ("batchedit", "enable", "disable"):
            self._define_geometry(command, text, place)
            return
        if self._class not in CAN_RUN_CODE:
            self.stated.note(subject, text, is_pattern=command == "batchedit")
            self._send(text, place, is_needed=self._class in _NEEDED_CLASSES)
            return
        self.held_back.note(command, subject, text)
        if command == "new" and self._class != "capcontrol":
            # With no properties it runs nothing, and a fuse or a monitor can still name it.
            self._send(f'new "{subject}"', place, is_needed=False)

    def _define_geometry(self, command: str, text: str, place: Location) -> None:
        """One property at a time, up to any that the engine would crash on."""
        subject = f"{self._class}.{self._name}"
        if command == "new":
            self.stated.faults.pop(subject, None)
            self._send(f'new "{subject}"', place, is_needed=False)
        for name, argument in geometry_steps(text):
            is_cable = self.stated.has(subject, "cncables", "tscables")
            if fault := geometry_fault(self.engine, subject, name, argument.value, is_cable):
                if subject not in self.stated.faults:
                    self.stated.faults[subject] = message = f"at {place}: in {subject}, {fault}"
                    self._notes.warnings.append(message)
                return
            written = text[argument.start : argument.end]
            step = self._continued(written if argument.name else f"{name}={written}")
            self.stated.note(subject, step, is_pattern=False)
            self._send(step, place, is_needed=False)

    def _require_matrices(self, command: str, place: Location) -> None:
        if fault := unbuildable(self.engine, self.stated):
            raise input_error(place, f"'{command}' must solve the circuit, but {fault}")
        for _ in self.engine.Lines if command == "allocateloads" else ():
            if self.engine.Lines.Geometry():
                # Here a bad geometry is an error, and within AllocateLoads a crash.
                self._send("solve", place, is_needed=True)
                return

    def _command_for(self, word: str, place: Location) -> str | None:
        if command := in_full(word, self._commands):
            return command
        if not self._class:
            raise input_error(place, f"'{word[:40]}' is no OpenDSS command; is this a .dss script?")
        if not word.isalpha() or get_close_matches(word, _BUILDING, cutoff=_A_SLIP - 0.15):
            raise input_error(place, f"'{word[:40]}' is no OpenDSS command")
        self._newer.setdefault(f"the command '{word[:40]}'", place)
        return None

    def _send(self, text: str, place: Location, is_needed: bool) -> None:
        working_on(place)
        for name in _DATA_FILE.findall(text):
            note_read(self._home / self._folder / name.strip("\"' ").replace("\\", "/"))
        try:
            self.engine.Text.Command(text)
        except self.engine.DSSException as error:
            message = " ".join(str(error.args[-1]).split())
            if (rest := self._after_a_newer_property(message, text, place)) is not None:
                self._send(self._continued(rest), place, is_needed)
            elif message.startswith("Warning: Duplicate"):
                self._errors.append(f"at {place}: {message}")
                self._send(self._continued(text[list(arguments(text))[1].end :]), place, is_needed)
            elif is_needed:
                named = (f"linegeometry.{each.value.lower()}" for each in arguments(text))
                if fault := next(filter(None, map(self.stated.faults.get, named)), None):
                    raise input_error(place, f"this needs a faulty geometry, {fault}") from None
                raise input_error(place, f"OpenDSS says: {message}") from None
            else:
                self._errors.append(f"at {place}: {message}")

    def _after_a_newer_property(self, message: str, text: str, place: Location) -> str | None:
        """Returns the rest of the line, if the unknown property is of a newer OpenDSS and no
        typo."""
        unknown = _UNKNOWN_PROPERTY.match(message)
        name = unknown[1].lower() if unknown else None
        found = next((each for each in arguments(text) if each.name == name), None)
        if found is None or name is None:
            return None
        known = [each.lower() for each in self.engine.Element.AllPropertyNames()]
        if get_close_matches(name, known, cutoff=_A_SLIP):
            return None
        self._newer.setdefault(f"the property '{name}'", place)
        return text[found.end :]

    def _enter_if_there(self, argument: Argument | None, place: Location) -> None:
        folder = self._file(argument, place)
        self._enter(folder if (self._home / folder).is_dir() else self._folder)

    def _enter(self, folder: Path) -> None:
        self._folder = folder
        os.chdir(self._home / folder)

    def _file(self, argument: Argument | None, place: Location) -> Path:
        """Scripts are mostly written on Windows, where letter case and slashes do not matter."""
        name = argument.value if argument else ""
        if name.startswith("@"):
            self._send(f"var {name}", place, is_needed=True)
            name = self.engine.Text.Result().strip("{}")
        path = self._folder
        for part in Path(name.strip().replace("\\", "/")).parts:
            folder = self._home / path
            if folder.is_dir() and not (folder / part).exists():
                spellings = {entry.name.lower(): entry.name for entry in folder.iterdir()}
                part = spellings.get(part.lower()) or spellings.get(f"{part.lower()}.dss", part)
            path /= part
        return path

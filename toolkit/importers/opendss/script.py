"""Runs the part of a `.dss` script that builds the circuit, and nothing that acts outside it.

OpenDSS parses every command. We only read a line's first word, to follow includes ourselves
and to pass over what would solve, show, plot, save, or start another program.
"""

import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from toolkit.importers.circuit import Notes
from toolkit.language.text.source import MAX_BYTES, decode_leniently, read_bytes
from toolkit.model.diagnostic import InputError, Location, input_error, missing_extra
from toolkit.model.wording import counted, listed

_NAMING_AN_OBJECT = {"new", "edit", "select", "batchedit", "enable", "disable"}
_CONTINUING = {"more", "m", "~"}
_SWITCHING = {"open", "close", "remove", "reconductor"}
_HOUSEKEEPING = {"clear", "clearall", "var", "setbusxy", "allocateloads"}
_COORDINATES = ("buscoords", "latlongcoords")
# An error in any other class of object cannot change what we read.
_NEEDED_CLASSES = {
    *("circuit", "vsource", "line", "linecode", "transformer", "xfmrcode", "autotrans", "reactor"),
    *("load", "fuse", "recloser", "relay", "swtcontrol"),
}
_FIRST_WORD = re.compile(r"(?i:command\s*=\s*)?(~|[^\s=(\[\"']+)\s*(=?)\s*(.*)")
_FILE_NAME = re.compile(
    r"""(?:\w+\s*=\s*)?(?:\((.*?)\)|\[(.*?)]|"(.*?)"|'(.*?)'|\{(.*?)}|([^\s!]+))"""
)
_CLASS = re.compile(r"""(?:object\s*=\s*)?["'(]?(\w+)\.""", re.IGNORECASE)
_CLIMBING_NAME = re.compile(r"\S*\.\.[/\\]")
_DATA_PATH = re.compile(r"\bda(?:t|ta|tap|tapa|tapat|tapath)?\s*=\s*(.*)", re.IGNORECASE)
# The only options of `Set` that change what we read. Others can make OpenDSS write files.
_LOAD_OPTIONS = re.compile(r"\b(?:allocationf|cf)\w*\s*=\s*[\d.e+-]+", re.IGNORECASE)
# These classes can load a library of the script's choosing, and hold nothing that we read.
_CAN_RUN_CODE = {"generator", "pvsystem", "storage", "capcontrol", "indmach012"}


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
        script = Script(engine, Path.cwd())
        # Whatever OpenDSS writes by itself goes here, wherever it reads from.
        engine.Basic.AllowChangeDir(True)
        engine.Basic.ClearAll()
        engine.Basic.DataPath(scratch)
        try:
            script.run(path)
            script.report(notes)
            yield script
        finally:
            engine.Basic.ClearAll()


class Script:
    def __init__(self, engine: Any, home: Path) -> None:
        self.engine, self._home = engine, home
        self.defined_at: dict[str, Location] = {}
        """Where each object, as `class.name` in lower case, was made."""
        self.skipped_objects = Counter[str]()
        self._commands = [
            engine.Executive.Command(n + 1).lower() for n in range(engine.Executive.NumCommands())
        ]
        self._running: list[Path] = []
        self._folder = Path()
        self._class = ""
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

    def report(self, notes: Notes) -> None:
        if self._skipped:
            notes.left_out.append(
                f"commands that do not build the circuit: {listed(self._skipped)}"
            )
        if self._errors:
            count = counted(len(self._errors), "error")
            notes.warnings.append(
                f"OpenDSS gave {count} on things we do not use; {self._errors[0]}"
            )

    def _run_line(self, text: str, place: Location) -> None:
        parts = _FIRST_WORD.match(text)
        word, is_assignment, rest = parts.groups() if parts else (text, "", "")
        command = "edit" if is_assignment else self._command_for(word.lower(), place)
        if command in _NAMING_AN_OBJECT:
            self._note_class(command, word if is_assignment else rest, place, bool(is_assignment))
        if command in ("redirect", "compile"):
            folder = self._folder
            self.run(self._file(rest, place), place)
            # After `compile`, OpenDSS stays in that file's folder.
            self._enter(folder if command == "redirect" else self._folder)
        elif command == "cd" or (command == "set" and _DATA_PATH.search(rest)):
            folder = self._file(_DATA_PATH.split(rest)[1] if command == "set" else rest, place)
            self._enter(folder if (self._home / folder).is_dir() else self._folder)
        elif command == "set":
            for option in _LOAD_OPTIONS.findall(rest.partition("!")[0]):
                self._send(f"set {option}", place, is_needed=True)
        elif command in _COORDINATES:
            self._send("makebuslist", place, is_needed=False)
            self._send(
                f'{command} "{self._home / self._file(rest, place)}"', place, is_needed=False
            )
        elif command in _NAMING_AN_OBJECT | _CONTINUING:
            self._define(command, text, rest, place)
        elif command in _SWITCHING | _HOUSEKEEPING:
            self._send(text, place, is_needed=command in _SWITCHING)
        else:
            self._skipped[command] += 1

    def _note_class(self, command: str, target: str, place: Location, may_be_last: bool) -> None:
        """Continuation lines, and a bare `length=3`, are about the object that was named last."""
        if command == "new" and _CLIMBING_NAME.match(target):
            raise input_error(place, "a name cannot hold '../', as OpenDSS names files after it")
        if named := _CLASS.match(target):
            self._class = named[1].lower()
        elif not may_be_last:
            raise input_error(place, f"expected an object after '{command}', such as Line.1")

    def _define(self, command: str, text: str, rest: str, place: Location) -> None:
        if self._class in _CAN_RUN_CODE:
            self.skipped_objects[self._class] += command == "new"
            return
        self._send(text, place, is_needed=self._class in _NEEDED_CLASSES)
        if command == "new" and (name := re.search(r"\.([^\s\"')]+)", rest)):
            self.defined_at[f"{self._class}.{name[1].lower()}"] = place

    def _command_for(self, word: str, place: Location) -> str:
        """As in OpenDSS: the command itself, or else the first that begins so."""
        if word in self._commands:
            return word
        command = next((name for name in self._commands if name.startswith(word)), None)
        if command is None and not self.defined_at:
            raise input_error(place, f"'{word[:40]}' is no OpenDSS command; is this a .dss script?")
        if command is None:
            raise input_error(place, f"'{word[:40]}' is no OpenDSS command")
        return str(command)

    def _send(self, text: str, place: Location, is_needed: bool) -> None:
        try:
            self.engine.Text.Command(text)
        except self.engine.DSSException as error:
            message = " ".join(str(error.args[-1]).split())
            if is_needed:
                raise input_error(place, f"OpenDSS says: {message}") from None
            self._errors.append(f"at {place}: {message}")

    def _enter(self, folder: Path) -> None:
        self._folder = folder
        os.chdir(self._home / folder)

    def _file(self, argument: str, place: Location) -> Path:
        """Scripts are mostly written on Windows, where letter case and slashes do not matter."""
        quoted = _FILE_NAME.match(argument)
        name = next(filter(None, quoted.groups()), "") if quoted else ""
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

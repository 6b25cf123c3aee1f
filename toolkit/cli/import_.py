"""`toolkit import`"""

import gc
import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from toolkit.api.importing import import_options
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.import_output import FileOutput, ProjectOutput
from toolkit.importers.conversion import Conversions, convert
from toolkit.importers.formats.bdgd.codes import KINDS
from toolkit.importers.formats.detection import CYME, TABLES
from toolkit.importers.formats.tables.columns import ROLES
from toolkit.importers.options import DEFAULTS, OPTIONS
from toolkit.importers.project.folder import Project
from toolkit.importers.writing.inputs import Inputs
from toolkit.language.saving import is_same_file
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.units import APPARENT_POWER, LENGTH, VOLTAGE
from toolkit.model.wording import unknown

EXAMPLES = (
    "lines.xlsx --project utility",
    "Master.dss -o north.feeder --study north.study --defaults utility.feeder",
    "lines.csv --loads loads.csv -o north.feeder --power-factor 0.9",
    'gis.xlsx -o north.feeder --column length="Span" --length-unit ft --source SUB1',
    "lines.shp --loads loads.shp --devices devices.shp -o north.feeder --snap 2m",
    "bdgd.gdb.zip -o feeders --study all.study",
)
_HEADINGS = {TABLES: "for tables, and where they fit, for the others"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        type=Path,
        help="a table, GIS layers, BDGD, OpenDSS, pandapower or CYME",
    )
    to = parser.add_mutually_exclusive_group(required=True).add_argument
    to(
        "--project",
        metavar="DIR",
        type=Path,
        help="write a project, or take a new export into one and keep its edits",
    )
    to("-o", "--out", metavar="FEEDER", type=Path, help="write one file; for a BDGD, a folder")
    add("--name", metavar="NAME", help="the feeder's name in the project")
    add("--study", metavar="STUDY", type=Path, help="where to write a first study")
    add("--force", action="store_true", help="replace an import even if it has been edited")
    groups: dict[str | None, Callable[..., object]] = {None: add}
    for name, option in OPTIONS.items():
        format_ = next(iter(option.formats), None)
        if format_ and format_ not in groups:
            heading = _HEADINGS.get(format_, f"for {format_}")
            groups[format_] = parser.add_argument_group(heading).add_argument
            if format_ == CYME:
                groups[CYME]("--equipment", **_settings("tables") | {"help": "if not beside"})
        groups[format_](*option.flags, **_settings(name))


def _settings(name: str) -> dict[str, Any]:
    """Returns what argparse needs to know of an option, beside its flags."""
    option, default = OPTIONS[name], DEFAULTS[name]
    settings: dict[str, Any] = {"dest": name, "help": option.help, "default": default}
    if default is False:
        return settings | {"action": "store_true"}
    if isinstance(default, tuple | dict):
        settings |= {"action": "append", "default": []}
    if option.choices:
        return settings | {"type": str.lower, "choices": option.choices}
    if name == "decimal":
        return settings | {"choices": common.DECIMAL_MARKS}
    return settings | {"metavar": option.usage.split()[-1], "type": _PARSERS.get(name)}


def execute(options: Namespace) -> Status:
    given = {name: getattr(options, name) for name in OPTIONS}
    given |= {name: dict(given[name]) for name in OPTIONS if isinstance(DEFAULTS[name], dict)}
    given["decimal"] = common.DECIMAL_MARKS.get(options.decimal)
    inputs = Inputs()
    output = (_project_output if options.project else _file_output)(options, inputs)
    with inputs.recording():
        checked = import_options(options.source, **given)
        imported = convert(options.source, checked, output.library)
    inputs.allow_earlier_import(imported.defaults)
    if options.study:
        inputs.check_study(options.study)
    if isinstance(imported, Conversions):
        # `__main__` has turned it off, but these feeders are made and dropped in turn.
        gc.enable()
        return output.write_feeders(imported)
    return output.write_feeder(imported)


def _file_output(options: Namespace, inputs: Inputs) -> FileOutput:
    out: Path = options.out
    if options.name:
        raise input_error(Location(str(out)), "--name is for --project; -o names the file itself")
    if any(is_same_file(out, source) for source in (options.source, *options.tables)):
        raise input_error(Location(str(out)), "this is the source; write the feeder elsewhere")
    if options.study and os.path.realpath(options.study) == os.path.realpath(out):
        raise input_error(Location(str(out)), "this is the feeder; write the study elsewhere")
    return FileOutput(options.source, options.study, out, options.force, inputs)


def _project_output(options: Namespace, inputs: Inputs) -> ProjectOutput:
    folder: Path = options.project
    if folder.exists() and not folder.is_dir():
        raise input_error(Location(str(folder)), "this is a file; --project takes a folder")
    project = Project(folder, options.defaults, options.force, inputs)
    output = ProjectOutput(options.source, options.study, project, options.name)
    if options.defaults and not project.is_new:
        output.warn([f"--defaults is not read, as the project has its {project.library.file}"])
    return output


def _device_code(text: str) -> tuple[str, str]:
    code, kind = common.pair(text, "CODE=KIND", "57=switch")
    if kind.lower() not in KINDS:
        raise ArgumentTypeError(unknown("kind", kind, KINDS))
    return code.strip().upper(), kind.lower()


def _attribute(text: str) -> tuple[str, str]:
    """A header alone is its own name."""
    name, equals, header = text.partition("=")
    return (name, header) if equals else ("_".join(text.split()), text)


def _snap(text: str) -> float:
    """Returns metres, which a bare number is in too."""
    return 1000 * common.amount(LENGTH)(f"{text}m" if text[-1:].isdigit() else text)


def _power_factor(text: str) -> float:
    try:
        factor = float(text)
    except ValueError:
        factor = 0.0
    if not 0 < factor <= 1:
        raise ArgumentTypeError(f"expected a number above 0 and up to 1, not '{text}'")
    return factor


# For the options whose values are more than plain text.
_PARSERS = {
    "defaults": Path,
    "tables": Path,
    "snap_metres": _snap,
    "voltage_kv": common.amount(VOLTAGE),
    "base_mva": common.amount(APPARENT_POWER),
    "device_codes": _device_code,
    "attributes": _attribute,
    "columns": common.column(ROLES, "length=Span"),
    "power_factor": _power_factor,
    "encoding": common.encoding,
}

"""`toolkit import`"""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from toolkit.api.importing import converted
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.import_output import ImportOutput
from toolkit.importers.conversion import Conversions
from toolkit.importers.formats.bdgd.codes import KINDS
from toolkit.importers.formats.tables.columns import LOAD_UNITS, ROLES
from toolkit.language.saving import is_same_file
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.units import FAULT_RATE, HOURS, LENGTH
from toolkit.model.wording import unknown

EXAMPLES = (
    "Master.dss -o north.feeder --study north.study --defaults utility.feeder",
    "lines.csv --loads loads.csv -o north.feeder --power-factor 0.9",
    'gis.xlsx -o north.feeder --column length="Span" --length-unit ft --source SUB1',
    "lines.shp --loads loads.shp --devices devices.shp -o north.feeder --snap 2m",
    "bdgd.gdb.zip -o feeders --study all.study",
)
_REPEATED: dict[str, Any] = {"action": "append", "default": []}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        type=Path,
        help="a table, GIS layers, BDGD, OpenDSS, pandapower or CYME",
    )
    add(
        "-o",
        "--out",
        metavar="FEEDER",
        type=Path,
        required=True,
        help="the file, or for a BDGD a folder, to write",
    )
    add("--study", metavar="STUDY", type=Path, help="also write a first study of the feeder")
    add("--force", action="store_true", help="replace FEEDER even if it holds your own edits")
    add("--defaults", metavar="FILE", type=Path, help="your components, CCDF, costs and the like")
    add("--length-unit", type=str.lower, choices=LENGTH.factors, help="where none is stated")
    add("--open-loops", action="store_true", help="open each true loop, and make that a tie")
    add("--tie", dest="ties", metavar="BUS", **_REPEATED, help="a tie to another supply")
    add = parser.add_argument_group("for OpenDSS").add_argument
    add("--join-split-phase", action="store_true", help="count a service's two halves as one")
    add = parser.add_argument_group("for GIS layers").add_argument
    add("--snap", metavar="LENGTH", type=_snap, default=0.001, help="the widest gap to join; 1m")
    add("--crs", metavar="CODE", help="the coordinate system, such as EPSG:32633")
    add = parser.add_argument_group("for CYME").add_argument
    add("--equipment", dest="tables", metavar="FILE", type=Path, **_REPEATED, help="if not beside")
    add("--load-model", metavar="NAME", help="the one to read, where there are several")
    add = parser.add_argument_group("for a BDGD").add_argument
    add(
        "--feeder",
        dest="feeders",
        metavar="NAME",
        **_REPEATED,
        help="its COD_ID or NOME (default: all, into the folder that -o names)",
    )
    add(
        "--device-code",
        metavar="CODE=KIND",
        type=_device_code,
        **_REPEATED,
        help=f"what a TIP_UNID is: {', '.join(KINDS)}",
    )
    add = parser.add_argument_group("for tables, and where they fit, for the others").add_argument
    add(
        *("--loads", "--devices"),
        dest="tables",
        metavar="FILE",
        type=Path,
        **_REPEATED,
        help="a further table, by bus or by section",
    )
    add(
        "--column",
        metavar="ROLE=HEADER",
        type=common.column(ROLES, "length=Span"),
        **_REPEATED,
        help=f"name a column's role: {', '.join(ROLES)}",
    )
    add("--load-unit", type=str.lower, choices=LOAD_UNITS, help="where none is stated")
    add("--time-unit", type=str.lower, choices=HOURS.factors, help="where none is stated")
    add("--rate-unit", type=str.lower, choices=FAULT_RATE.factors, help="where none is stated")
    add("--power-factor", metavar="PF", type=_power_factor, help="kW for each kVA")
    add(
        "--source",
        dest="buses",
        metavar="BUS",
        **_REPEATED,
        help="a source bus, or in a GIS an X,Y",
    )
    add("--decimal", choices=common.DECIMAL_MARKS, help="where numbers such as 1,250 leave it open")
    add("--encoding", metavar="NAME", type=common.encoding, help="of a text file, such as cp874")
    add("--sheet", metavar="NAME", help="the sheet or layer that holds the sections")
    add(
        "--with-sheet", metavar="NAME", **_REPEATED, help="read these further sheets, and no others"
    )
    add("--without-sheet", metavar="NAME", **_REPEATED, help="leave this sheet out")


def execute(options: Namespace) -> Status:
    out: Path = options.out
    if any(is_same_file(out, source) for source in (options.source, *options.tables)):
        raise input_error(Location(str(out)), "this is the source; write the feeder elsewhere")
    if options.study and os.path.realpath(options.study) == os.path.realpath(out):
        raise input_error(Location(str(out)), "this is the feeder; write the study elsewhere")
    output = ImportOutput(options.source, out, options.study, options.force)
    output.check_target(out)
    imported = converted(
        options.source,
        options.feeders,
        defaults=options.defaults,
        tables=options.tables,
        columns=dict(options.column),
        sources=options.buses,
        ties=options.ties,
        open_loops=options.open_loops,
        length_unit=options.length_unit,
        load_unit=options.load_unit,
        time_unit=options.time_unit,
        rate_unit=options.rate_unit,
        power_factor=options.power_factor,
        decimal=common.DECIMAL_MARKS.get(options.decimal),
        encoding=options.encoding,
        sheet=options.sheet,
        with_sheets=options.with_sheet,
        without_sheets=options.without_sheet,
        join_split_phase=options.join_split_phase,
        snap_metres=1000 * options.snap,
        crs=options.crs,
        load_model=options.load_model,
        device_codes=dict(options.device_code),
    )
    if isinstance(imported, Conversions):
        return output.write_feeders(imported)
    output.write_feeder(imported)
    return Status.DONE


def _device_code(text: str) -> tuple[str, str]:
    code, kind = common.pair(text, "CODE=KIND", "57=switch")
    if kind.lower() not in KINDS:
        raise ArgumentTypeError(unknown("kind", kind, KINDS))
    return code.strip().upper(), kind.lower()


def _snap(text: str) -> float:
    """In km. A bare number is in metres."""
    return common.amount(LENGTH)(f"{text}m" if text[-1:].isdigit() else text)


def _power_factor(text: str) -> float:
    try:
        factor = float(text)
    except ValueError:
        factor = 0.0
    if not 0 < factor <= 1:
        raise ArgumentTypeError(f"expected a number above 0 and up to 1, not '{text}'")
    return factor

"""Reads the files of a tour study: TSPLIB maps of type EUC_2D (Reinelt, 1991), and a front."""

import re
from pathlib import PurePath

from toolkit.language.text.findings import Findings
from toolkit.language.text.source import Source
from toolkit.model.diagnostic import Location
from toolkit.model.study import CityMap
from toolkit.model.units import ValueProblem, parse_number
from toolkit.model.wording import counted

# The solvers hold a distance matrix for each map.
MAX_CITIES = 2000
_LEAST_CITIES = 3
_LARGEST_COORDINATE = 1e9

_HEADER = re.compile(r"\s*([A-Za-z_]+)\s*:?\s*(.*?)\s*")
_DECIMAL = r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
_CITY = re.compile(rf"\s*([0-9]{{1,9}})\s+{_DECIMAL}\s+{_DECIMAL}\s*")
_COORDINATES = "NODE_COORD_SECTION"

_Header = dict[str, tuple[str, Location]]


def read_tsplib(source: Source) -> CityMap:
    findings = Findings(source)
    header: _Header = {}
    rows: list[tuple[str, Location]] = []
    section = None
    for number, line in enumerate(findings.lines, start=1):
        if keyword := _HEADER.fullmatch(line):
            key = keyword[1].upper()
            section = key
            header[key] = (keyword[2], Location(source.file, number, keyword.start(2) + 1, line))
        elif line.strip() and section == _COORDINATES:
            rows.append((line, Location(source.file, number, 1, line)))
    _check_header(header, len(rows), findings)
    findings.raise_errors()
    cities = _read_cities(rows, findings)
    findings.raise_errors()
    numbers = tuple(sorted(cities))
    return CityMap(
        name=header.get("NAME", ("",))[0] or PurePath(source.file).stem,
        cities=numbers,
        coordinates=tuple(cities[number] for number in numbers),
        location=findings.start,
    )


def _check_header(header: _Header, row_count: int, findings: Findings) -> None:
    if "EDGE_WEIGHT_TYPE" not in header:
        findings.error(findings.start, "this is not a TSPLIB file: it has no EDGE_WEIGHT_TYPE")
        return
    for key, supported in (("TYPE", "TSP"), ("EDGE_WEIGHT_TYPE", "EUC_2D")):
        value, place = header.get(key, (supported, findings.start))
        if value.upper() != supported:
            findings.error(place, f"{key} {value} is not supported; only {supported} is")
    if findings.errors:
        return
    if _COORDINATES not in header:
        findings.error(findings.start, f"the file has no {_COORDINATES}")
        return
    dimension, place = header.get("DIMENSION", (str(row_count), findings.start))
    if dimension.lstrip("0") != str(row_count):
        findings.error(place, f"DIMENSION is {dimension}, but the file lists {row_count} cities")
    elif not _LEAST_CITIES <= row_count <= MAX_CITIES:
        findings.error(place, f"a tour takes {_LEAST_CITIES} to {MAX_CITIES:,} cities")


def _read_cities(
    rows: list[tuple[str, Location]], findings: Findings
) -> dict[int, tuple[float, float]]:
    cities: dict[int, tuple[float, float]] = {}
    for line, place in rows:
        city = _CITY.fullmatch(line)
        if not city:
            findings.error(place, "expected a city's number, then its x and y")
            continue
        number, x, y = int(city[1]), float(city[2]), float(city[3])
        if number in cities:
            findings.error(place, f"city {number} is given twice")
        elif max(abs(x), abs(y)) > _LARGEST_COORDINATE:
            findings.error(place, f"a coordinate must be within ±{_LARGEST_COORDINATE:g}")
        cities[number] = (x, y)
    return cities


_CELL = re.compile(r'[^\s,;"]+')


def read_front(source: Source, objectives: int) -> tuple[tuple[float, ...], ...]:
    """Numbers are separated by spaces or commas. A first line of words is a header."""
    findings = Findings(source)
    rows = [
        (number, line, cells)
        for number, line in enumerate(findings.lines, start=1)
        if (cells := list(_CELL.finditer(line.partition("#")[0])))
    ]
    if rows and rows[0][2][0][0][0].isalpha():
        del rows[0]
    if not rows:
        findings.error(findings.start, "the reference front has no points")
    points = []
    for number, line, cells in rows:
        if len(cells) != objectives:
            found = f"{counted(len(cells), 'number')} for {counted(objectives, 'objective')}"
            findings.error(Location(source.file, number, 1, line), f"this line has {found}")
            continue
        try:
            points.append(tuple(parse_number(cell[0]) for cell in cells))
        except ValueProblem as problem:
            findings.error(Location(source.file, number, 1, line), f"a length {problem}")
    findings.raise_errors()
    return tuple(points)

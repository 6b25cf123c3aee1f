"""Reads a reference front: one point a line, one number an objective."""

import re

from toolkit.language.text.findings import Findings
from toolkit.language.text.source import Source
from toolkit.model.diagnostic import Location
from toolkit.model.units import ValueProblem, parse_number
from toolkit.model.wording import counted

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

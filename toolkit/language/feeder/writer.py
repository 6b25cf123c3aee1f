"""Records to text."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby

from toolkit.language.feeder.table_reader import EMPTY, RESERVED_IDS, SOURCE
from toolkit.language.text.syntax import grammar, quote
from toolkit.model.columns import BASIC_COLUMNS, COLUMNS, Cell, Column
from toolkit.model.feeder import Component, FaultRate, Section, Tie
from toolkit.model.placement import Placement, sorted_ids

_LIST_WIDTH = 80
_LEAST_RANGE = 3


@lru_cache(maxsize=4096)
def name_text(name: str) -> str:
    """Bare where the language allows, else quoted."""
    is_bare = grammar("feeder").word.fullmatch(name) and name.lower() not in RESERVED_IDS
    return name if is_bare else quote(name)


def list_lines(keyword: str, ids: Iterable[str]) -> Iterator[str]:
    """`fuse 4, 10..13`, over as many lines as it takes: repeated lines add up."""
    line = ""
    for item in _items(sorted_ids(ids)):
        if line and len(line) + len(item) > _LIST_WIDTH:
            yield line
            line = ""
        line = f"{line}, {item}" if line else f"{keyword} {item}"
    if line:
        yield line


def block(head: str, entries: Iterable[str]) -> str:
    return f"{head} {{\n" + "".join(f"  {entry}\n" for entry in entries) + "}\n"


def lines(statements: Iterable[str]) -> str:
    return "".join(f"{statement}\n" for statement in statements)


def number_text(value: float) -> str:
    """Twelve digits, which drops the noise that converting and adding leave."""
    return f"{value + 0.0:.12g}"


def component_block(name: str, component: Component) -> str:
    def rate(faults: FaultRate) -> str:
        if faults.per_section:
            return f"{number_text(faults.per_section)} /yr"
        return f"{number_text(faults.per_km)} /km/yr"

    rates = {"permanent": component.permanent, "temporary": component.temporary}
    times = {"repair": component.repair_hours, "switching": component.switching_hours}
    entries = [f"{key} {rate(faults)}" for key, faults in rates.items() if faults]
    entries += [
        f"{key} {number_text(hours)} h" for key, hours in times.items() if hours is not None
    ]
    return block(f"component {name_text(name)}", entries)


def sections_block(sections: Sequence[Section]) -> str:
    """A column beyond the basic ones is there only if some section uses it."""
    columns = []
    for column in COLUMNS.values():
        unit, cells = _cells(column, sections)
        if column.name in BASIC_COLUMNS or set(cells) != {EMPTY}:
            columns.append([f"{column.name}[{unit}]" if unit else column.name, *cells])
    return block("sections", map(" ".join, zip(*columns, strict=True)))


def _cells(column: Column, sections: Sequence[Section]) -> tuple[str, list[str]]:
    """The unit that the column is written in, and its cells."""
    unit, values = column.unit, [getattr(section, column.attribute) for section in sections]
    if column.cell is Cell.COORDINATE:
        values = [position and position["xy".index(column.name)] for position in values]
    elif column.cell is Cell.RATE:
        # A column has one unit, and only `/yr` can state every rate.
        if any(rate and rate.per_section for rate in values):
            pairs = zip(values, sections, strict=True)
            unit, values = "/yr", [rate and rate.on(section.length_km) for rate, section in pairs]
        else:
            values = [rate and rate.per_km for rate in values]
    # Faults that go by length need a number, even where it is 0.
    left_out = None if column.name == "length" else column.default
    empty = SOURCE if column.name == "from" else EMPTY
    is_name = column.cell in (Cell.SECTION, Cell.DECLARED, Cell.TEXT)
    return unit, [
        empty if value in (None, left_out) else name_text(value) if is_name else number_text(value)
        for value in values
    ]


def tie_line(tie: Tie) -> str:
    time = "" if tie.closing_hours is None else f" switching {number_text(tie.closing_hours)} h"
    return f"tie {' to '.join(map(name_text, tie.ends))}{' remote' * tie.is_remote}{time}"


def device_lines(placement: Placement) -> list[str]:
    return [line for kind, ids in placement.by_kind().items() for line in list_lines(kind, ids)]


def placement_block(name: str, placement: Placement) -> str:
    return block(f"placement {name_text(name)}", device_lines(placement))


def _items(ids: list[str]) -> Iterator[str]:
    def run_of(position: int) -> int | str:
        id_ = ids[position]
        is_number = id_.isascii() and id_.isdigit() and len(id_) < 19 and str(int(id_)) == id_
        return int(id_) - position if is_number else id_

    for _, positions in groupby(range(len(ids)), run_of):
        run = [ids[position] for position in positions]
        yield from [f"{run[0]}..{run[-1]}"] if len(run) >= _LEAST_RANGE else map(name_text, run)

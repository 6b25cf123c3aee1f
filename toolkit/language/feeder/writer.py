"""Records to text."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from toolkit.language.feeder.table_reader import EMPTY, RESERVED_IDS, SOURCE
from toolkit.language.text.syntax import grammar, quote
from toolkit.model.feeder import Component, FaultRate, Section, Tie
from toolkit.model.placement import Placement, sorted_ids

_LIST_WIDTH = 80
_LEAST_RANGE = 3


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
    """The `ccdf`, `x` and `y` columns are there only if some section uses them."""
    has_ccdf = any(section.ccdf for section in sections)
    has_map = any(section.position for section in sections)

    def cells(section: Section) -> Iterator[str]:
        yield name_text(section.id)
        yield SOURCE if section.parent is None else name_text(section.parent)
        yield number_text(section.length_km)
        yield number_text(section.load_kw) if section.load_kw else EMPTY
        yield str(section.customers or EMPTY)
        yield name_text(section.component) if section.component else EMPTY
        if has_ccdf:
            yield name_text(section.ccdf) if section.ccdf else EMPTY
        if has_map:
            yield from map(number_text, section.position) if section.position else (EMPTY, EMPTY)

    header = (
        "id from length[km] load[kW] customers component" + " ccdf" * has_ccdf + " x y" * has_map
    )
    return block("sections", [header, *(" ".join(cells(section)) for section in sections)])


def tie_line(tie: Tie) -> str:
    return f"tie {' to '.join(map(name_text, tie.ends))}"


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

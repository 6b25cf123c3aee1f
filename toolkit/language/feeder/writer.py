"""Records to text."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from operator import attrgetter, countOf
from pathlib import Path

from toolkit.language.feeder.table_reader import EMPTY, RESERVED_IDS, SOURCE
from toolkit.language.saving import way_to
from toolkit.language.text.syntax import grammar, quote
from toolkit.model.columns import BASIC_COLUMNS, COLUMNS, NAMES, Cell, Column
from toolkit.model.electrical import (
    ALL_PHASES,
    Block,
    Electrical,
    Regulator,
    Setting,
    Supply,
    stated_settings,
)
from toolkit.model.feeder import Component, FaultRate, Section, Tie
from toolkit.model.placement import Placement, sorted_ids
from toolkit.model.units import exact_text

Numbers = Callable[[float], str]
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


def component_block(name: str, component: Component, number: Numbers = number_text) -> str:
    rates = {"permanent": component.permanent, "temporary": component.temporary}
    times = {"repair": component.repair_hours, "switching": component.switching_hours}
    entries = [f"{key} {' '.join(rate_words(its, number))}" for key, its in rates.items() if its]
    entries += [f"{key} {number(hours)} h" for key, hours in times.items() if hours is not None]
    return block(f"component {name_text(name)}", entries)


def device_block(kind: str, rate: float, hours: float, number: Numbers = number_text) -> str:
    return block(f"device {kind}", [f"permanent {number(rate)} /yr", f"repair {number(hours)} h"])


def rate_words(faults: FaultRate, number: Numbers) -> tuple[str, str]:
    if faults.per_section:
        return number(faults.per_section), "/yr"
    return number(faults.per_km), "/km/yr"


def sections_block(
    sections: Sequence[Section], always: Collection[str] = (), number: Numbers = number_text
) -> str:
    """A column beyond the basic ones and `always` is there only if some section uses it."""
    columns = []
    for column in COLUMNS.values():
        is_wanted = column.name in (*BASIC_COLUMNS, *always)
        values = map(attrgetter(column.attribute), sections)
        if sections and not is_wanted and countOf(values, column.default) == len(sections):
            continue
        cells = _column(column.name, sections, number)
        if is_wanted or set(cells[1:]) != {EMPTY}:
            columns.append(cells)
    attributes = dict.fromkeys(name for section in sections for name in section.attributes)
    return _table([*columns, *(_column(name, sections, number) for name in attributes)])


def changes_block(sections: Sequence[Section], names: Iterable[str]) -> str:
    """A table that changes only these columns of a lower layer's."""
    return _table([_column(name, sections, number_text) for name in ("id", *names)])


def _table(columns: Sequence[Sequence[str]]) -> str:
    return block("sections", map(" ".join, zip(*columns, strict=True)))


def _column(name: str, sections: Sequence[Section], number: Numbers) -> list[str]:
    """Its header and its cells."""
    if name in COLUMNS:
        unit, cells = _cells(COLUMNS[name], sections, number)
        return [f"{name}[{unit}]" if unit else name, *cells]
    texts = (section.attributes.get(name) for section in sections)
    return [name, *(EMPTY if text is None else name_text(text) for text in texts)]


def _cells(column: Column, sections: Sequence[Section], number: Numbers) -> tuple[str, list[str]]:
    """The unit that the column is written in, and its cells."""
    values = [getattr(section, column.attribute) for section in sections]
    if column.cell is Cell.RATE:
        rates = [rate and rate_words(rate, number) for rate in values]
        stated = Counter(rate[1] for rate in rates if rate and rate[0] != "0")
        unit = max(stated, key=stated.__getitem__, default=column.unit)
        return unit, [
            rate[0] + rate[1] * (rate[1] != unit and rate[0] != "0") if rate else EMPTY
            for rate in rates
        ]
    if column.cell is Cell.COORDINATE:
        values = [position and position["xy".index(column.name)] for position in values]
    # Faults that go by length need a number, even where it is 0.
    left_out = None if column.name == "length" else column.default
    empty = SOURCE if column.name == "from" else EMPTY
    text = name_text if column.cell in NAMES else number
    return column.unit, [empty if value in (None, left_out) else text(value) for value in values]


def electrical_blocks(electrical: Electrical, number: Numbers = number_text) -> Iterator[str]:
    yield settings_block("electrical", electrical, number)
    for keyword, blocks in electrical.blocks.items():
        for id_, its in blocks.items():
            over = electrical if keyword == "source" else None
            yield settings_block(f"{keyword} {name_text(id_)}", its, number, over)


def settings_block(
    head: str, record: Block, number: Numbers = number_text, over: Supply | None = None
) -> str:
    stated = stated_settings(record, over)
    entries = [f"{its.key} {setting_text(its, value, number)}" for its, value in stated]
    if isinstance(record, Regulator) and record.reverse != "neutral":
        entries.append(f"reverse {record.reverse}")
    return block(head, entries)


def setting_text(setting: Setting, value: float, number: Numbers = number_text) -> str:
    factor = setting.dimension.factor(setting.unit)
    text = exact_text(value, factor) if number is exact_text else number(value / factor)
    return f"{text} {setting.unit}".rstrip()


def tie_line(tie: Tie, number: Numbers = number_text, folder: Path | None = None) -> str:
    """With `folder`, a link's path is written as a file in that folder would state it."""
    options = ["remote"] * tie.is_remote
    if link := tie.link:
        path = link.path if folder is None else way_to(Path(link.path), folder)
        options.insert(0, f"to {name_text(link.section)} in {quote(path)}")
    if tie.phases != ALL_PHASES:
        options.append(f"phases {tie.phases}")
    if tie.capacity_kw is not None:
        options.append(f"capacity {number(tie.capacity_kw)} kW")
    if tie.closing_hours is not None:
        options.append(f"switching {number(tie.closing_hours)} h")
    return " ".join(["tie", " to ".join(map(name_text, tie.ends)), *options])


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

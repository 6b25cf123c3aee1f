"""Records to text."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from toolkit.language.syntax import grammar, quote
from toolkit.language.table import RESERVED_IDS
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

"""Puts spans on a grid, a cell each: trunks run to the right, and laterals up and down.

No two things share a cell and no lines cross, so labels that fit their cell cannot overlap.
"""

from attrs import define, field, frozen

from toolkit.report.diagram.folding import OpenEnd, Span

Part = Span | OpenEnd


@frozen
class Cell:
    part: Part
    column: int
    row: int
    """0 on the trunk; below it from 1 on, and above it from -1 on."""
    joins_at: int
    """The column of the line that it branches from."""


@define
class Band:
    """A stretch of one trunk with its laterals. A long trunk wraps onto further bands."""

    starts_feeder: bool
    cells: list[Cell] = field(factory=list)
    goes_on: bool = False

    @property
    def last_column(self) -> int:
        return max(cell.column for cell in self.cells)

    def depth(self, side: int) -> int:
        return max(0, *(cell.row * side for cell in self.cells))


@define
class _Block:
    """A lateral, laid out from (0, 0) away from the trunk."""

    cells: list[Cell]
    width: int
    height: int


def lay_out(heads: list[Span], most_columns: int) -> list[Band]:
    leaves = _count_leaves(heads)
    return [band for head in heads for band in _trunk(head, leaves, most_columns)]


def _count_leaves(heads: list[Span]) -> dict[Part, int]:
    parts: list[Part] = [*heads]
    for part in parts:
        parts += _branches(part)
    leaves: dict[Part, int] = {}
    for part in reversed(parts):
        leaves[part] = sum(leaves[branch] for branch in _branches(part)) or 1
    return leaves


def _branches(part: Part) -> list[Part]:
    return part.branches if isinstance(part, Span) else []


def _chain(start: Part, leaves: dict[Part, int]) -> list[tuple[Part, list[Part]]]:
    """The parts drawn in a straight line from `start`, each with the branches at its far end. The
    line follows the main line, or else the branch with the most leaves."""
    chain = []
    part: Part | None = start
    while part is not None:
        branches = _branches(part)
        onward = max(
            branches,
            key=lambda b: (isinstance(b, Span) and b.is_main, leaves[b], len(_branches(b))),
            default=None,
        )
        chain.append((part, [branch for branch in branches if branch is not onward]))
        part = onward
    return chain


def _lateral(start: Part, leaves: dict[Part, int]) -> _Block:
    chain = _chain(start, leaves)
    cells = [Cell(part, 0, row, 0) for row, (part, _) in enumerate(chain)]
    rightmost: dict[int, int] = {}
    # From the far end inwards, so that each branch passes outside those beyond it.
    for row in reversed(range(len(chain))):
        for branch in chain[row][1]:
            block = _lateral(branch, leaves)
            rows = range(row + 1, row + 1 + block.height)
            column = 1 + max(rightmost.get(r, 0) for r in rows)
            rightmost |= dict.fromkeys(rows, column + block.width - 1)
            cells += _moved(block, column, row + 1, side=1, joins_at=0)
    return _Block(cells, 1 + max(rightmost.values(), default=0), 1 + max(c.row for c in cells))


def _moved(block: _Block, column: int, row: int, side: int, joins_at: int) -> list[Cell]:
    first, *rest = block.cells
    return [Cell(first.part, column, row * side, joins_at)] + [
        Cell(c.part, c.column + column, (c.row + row) * side, c.joins_at + column) for c in rest
    ]


def _trunk(head: Span, leaves: dict[Part, int], most_columns: int) -> list[Band]:
    """Lays out one feeder's trunk and laterals, in a new band after every `most_columns`."""
    bands = [Band(starts_feeder=True)]
    column, free = 0, {1: 0, -1: 0}

    def wrap() -> None:
        nonlocal column, free
        bands[-1].goes_on = True
        bands.append(Band(starts_feeder=False))
        column, free = 0, {1: 0, -1: 0}

    for part, branches in _chain(head, leaves):
        if column >= most_columns:
            wrap()
        column += 1
        bands[-1].cells.append(Cell(part, column, 0, column - 1))
        for block in (_lateral(branch, leaves) for branch in branches):
            side = min(free, key=lambda s: max(free[s], column))
            if max(free[side], column) + block.width - 1 > most_columns and column > 1:
                wrap()
            column = max(free[side], column, 1)
            bands[-1].cells += _moved(block, column, 1, side, joins_at=column)
            free[side] = column + block.width
    return bands

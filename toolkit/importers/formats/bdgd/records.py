"""All that a BDGD holds of one feeder."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

from attrs import frozen

from toolkit.importers.formats.bdgd.customers import Customers
from toolkit.importers.formats.bdgd.equipment import Piece
from toolkit.importers.formats.bdgd.open_points import OpenPoint
from toolkit.model.diagnostic import Location


@frozen(kw_only=True)
class Records:
    code: str
    name: str
    location: Location
    first_bus: str
    lines: Sequence[Piece]
    switches: Sequence[Piece]
    regulators: Sequence[Piece]
    transformers: Sequence[Piece]
    open_points: Sequence[OpenPoint]
    at_transformers: Mapping[str, Customers]
    at_buses: Mapping[str, Customers]
    has_all_neighbours: bool
    """The file is a whole distributor's, so what no feeder in it reaches has no supply."""

    @cached_property
    def closed_switches(self) -> list[Piece]:
        return [switch for switch in self.switches if not switch.is_open]

    @cached_property
    def in_line(self) -> list[Piece]:
        return [*self.lines, *self.closed_switches, *self.regulators]

    @cached_property
    def degree(self) -> Counter[str]:
        """For each medium-voltage bus, how many pieces in line it has."""
        return Counter(bus for piece in self.in_line for bus in set(piece.buses))

    @cached_property
    def joined(self) -> set[frozenset[str]]:
        return {frozenset(piece.buses) for piece in self.in_line if piece.is_active}

"""Finds the reach of each tie end: the largest part on its path that it can pick up.

That does not depend on the placement, so it is worked out once, before any solver starts.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from toolkit.electrical.grid import Grid, letters
from toolkit.electrical.harder_parts import HarderParts
from toolkit.model.electrical import ALL_PHASES
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.flow import TieReach, Violation
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Floats, Ints
from toolkit.numeric.tree import NO_NODE

if TYPE_CHECKING:
    from toolkit.electrical.limits import Limits
    from toolkit.electrical.load_flow import Solved

End = tuple[str, Tie]
Search = Generator[int, Violation | None, tuple[int, Violation | None]]
"""Yields the number of a part to try, and is sent what that part breaks. Returns how many parts
hold, and what the next one breaks."""
_Key = TypeVar("_Key")

# Nominal voltages this close are one level.
_SAME_LEVEL = 0.02


class Reaches:
    """Of all a feeder's ties, the candidates too."""

    def __init__(self, feeder: Feeder, solved: "Solved | None" = None) -> None:
        self.feeder, self.grid = feeder, Grid(feeder)
        self.solved: Solved = {} if solved is None else solved
        self._harder = HarderParts(self.grid)

    @cached_property
    def limits(self) -> "Limits":
        # It loads the engine, which phases alone do not need.
        from toolkit.electrical.limits import Limits

        return Limits(self.grid, self.solved)

    @cached_property
    def by_end(self) -> dict[End, TieReach]:
        grid, ties = self.grid, self.feeder.ties | self.feeder.candidate_ties
        ends = [(end, tie) for tie in sorted(ties, key=lambda tie: tie.order) for end in tie.ends]
        paths = {end: self.parts_of(*end) for end in ends}
        found = {end: self._without_a_flow(*end, parts) for end, parts in paths.items()}
        if self.feeder.electrical:
            searches = {
                end: self.search(paths[end][: found[end][0]], grid.far_node(*end)) for end in ends
            }
            for end, (count, violation) in run_together(searches, self._trial(paths)).items():
                found[end] = count, violation or found[end][1]
        return {
            end: TieReach(
                section=end[0],
                tie=end[1],
                reach=grid.name_of(paths[end][count - 1]) if count else None,
                capacity_kw=float(self.kw_below[paths[end][count - 1]]) if count else 0.0,
                limited_by=violation,
            )
            for end, (count, violation) in found.items()
        }

    @cached_property
    def kw_below(self) -> Floats:
        return self.grid.tree.sum_below(self.grid.peak_kw)

    def parts_of(self, end: str, tie: Tie) -> Ints:
        """The top of each part that holds this end and not the other, the smallest first.

        Without a load flow another tie may feed the other end, so then it is every part.
        """
        tree = self.grid.tree
        path = tree.path_to(self.grid.node_of(end))[::-1]
        far = self.grid.far_node(end, tie) if self.feeder.electrical else NO_NODE
        return path[~tree.holds(path, far)]

    def search(self, parts: Ints, far: int) -> Search:
        """Bisects, since a larger part most often breaks all that a smaller one does. A capacitor,
        or load on another phase, can undo that. So smaller parts that strain more are tried too."""
        holding, failing, violation = 0, len(parts) + 1, None
        while True:
            while failing - holding > 1:
                size = len(parts) if failing > len(parts) else (holding + failing) // 2
                if broken := (yield size - 1):
                    failing, violation = size, broken
                else:
                    holding = size
            for part in self._harder.among(parts[:holding], far):
                if broken := (yield part):
                    holding, failing, violation = 0, part + 1, broken
                    break
            else:
                return holding, violation

    def _trial(
        self, paths: Mapping[End, Ints]
    ) -> Callable[[Mapping[End, int]], Sequence[Violation | None]]:
        from toolkit.electrical.load_flow import Move

        def tried(parts: Mapping[End, int]) -> list[Violation | None]:
            grid, limits = self.grid, self.limits
            moves = (
                Move(int(paths[end][part]), grid.node_of(end[0]), grid.far_node(*end))
                for end, part in parts.items()
            )
            states = [limits.state_with([move]) for move in moves]
            return [verdict.violation for verdict in limits.verdicts(states)]

        return tried

    def _without_a_flow(self, end: str, tie: Tie, parts: Ints) -> tuple[int, Violation | None]:
        """How many of the parts pass the checks that need no load flow."""
        obstacles = self._obstacles(end, tie, parts)
        return min(obstacles, key=lambda each: each[0], default=(len(parts), None))

    def _obstacles(self, end: str, tie: Tie, parts: Ints) -> Iterator[tuple[int, Violation]]:
        """Each with the number of the first part that it bars."""
        grid = self.grid
        node, far = grid.node_of(end), grid.far_node(end, tie)
        offered = letters([tie.phases])[0] & grid.phases[node] & grid.far_phases(end, tie)
        for part in np.flatnonzero((grid.phases[parts] & ~offered).any(axis=1))[:1]:
            yield int(part), Violation(cause="phases", section=grid.name_of(parts[part]))
        if not self.feeder.electrical or not len(parts):
            return
        if tie.capacity_kw is not None:
            is_over = self.kw_below[parts] > tie.capacity_kw * (1 + EQUAL_WITHIN)
            for part in np.flatnonzero(is_over)[:1]:
                yield int(part), Violation(cause="capacity", section=grid.name_of(parts[part]))
        if far != NO_NODE and abs(grid.kv[far] / grid.kv[node] - 1) > _SAME_LEVEL:
            yield 0, Violation(cause="voltage_level", section=end)
        for part, top in enumerate(parts[:-1].tolist() if grid.regulators else ()):
            if top in grid.regulators and grid.regulators[top].reverse == "barred":
                yield part + 1, Violation(cause="regulator", section=grid.name_of(top))


def run_together(
    searches: Mapping[_Key, Search],
    tried: Callable[[Mapping[_Key, int]], Sequence[Violation | None]],
) -> dict[_Key, tuple[int, Violation | None]]:
    """Takes one step of every search at a time, so that the engine gets their states at once."""
    answers: dict[_Key, Violation | None] = dict.fromkeys(searches)
    results = {}
    while answers:
        asked = {}
        for key, answer in answers.items():
            try:
                asked[key] = searches[key].send(answer)
            except StopIteration as ended:
                results[key] = ended.value
        answers = dict(zip(asked, tried(asked) if asked else (), strict=True))
    return results


def limits_its_ties(feeder: Feeder) -> bool:
    """Whether phases or a load flow can keep any tie from a part."""
    ties = feeder.ties | feeder.candidate_ties
    if not ties or feeder.electrical or any(tie.phases != ALL_PHASES for tie in ties):
        return bool(ties)
    return any(map(has_phases, (feeder, *feeder.neighbours.values())))


def has_phases(feeder: Feeder) -> bool:
    return any(section.phases != ALL_PHASES for section in feeder.sections.values())


# One command makes several copies of a feeder, which differ in nothing that a load flow sees.
_recent: deque[Reaches] = deque(maxlen=4)


def reaches_of(feeder: Feeder) -> Reaches:
    def has_the_lines(other: Feeder) -> bool:
        return (
            other.sections is feeder.sections
            and other.electrical is feeder.electrical
            and other.conductors is feeder.conductors
            and other.operation.load_factor == feeder.operation.load_factor
        )

    def linked(its: Feeder) -> list[tuple[str, int]]:
        return [(path, id(other)) for path, other in its.neighbours.items()]

    alike = [each for each in [*_recent] if has_the_lines(each.feeder)]
    for each in alike:
        if each.feeder.ties | each.feeder.candidate_ties == feeder.ties | feeder.candidate_ties:
            return each
    # With other ties, such as the tighter ones of a remedy, most states to solve are the same.
    solved = next((each.solved for each in alike if linked(each.feeder) == linked(feeder)), None)
    _recent.append(reaches := Reaches(feeder, solved))
    return reaches

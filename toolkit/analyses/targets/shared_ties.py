"""Plans for `source` rows that a tie on offer joins: one price then helps both.

Once it is settled which of those ties are bought, the rows are apart again. So each choice is
solved on its own, and the best of their plans stand.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np
from attrs import evolve

from toolkit.analyses.targets.parts import Part
from toolkit.analyses.targets.questions import Plans, Question
from toolkit.model.diagnostic import InfeasibleError, NotFoundError
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import Placement, Site
from toolkit.model.result import StopReason
from toolkit.model.study import Limit, SourceStudy
from toolkit.numeric.arrays import Floats, Ints
from toolkit.reliability.builder import price_of
from toolkit.solvers.exact.shared.resources import Obstacle
from toolkit.solvers.pareto import front_rows
from toolkit.solvers.sharing.whole_front import sums_of

# With so many, every choice is tried.
MOST_SHARED_TIES = 4
_TOO_MANY = Obstacle(
    f"takes limits for each feeder with at most {MOST_SHARED_TIES} ties on offer between feeders",
    "offer fewer such ties",
)
_STOPS: tuple[StopReason, ...] = ("interrupted", "time", "iterations", "complete")
_LEAST_SECONDS = 0.05

_Tie = tuple[int, Site]
"""The number of the part that pays for it, and its site."""
_Choice = frozenset[_Tie]


def plans_with_shared_ties(
    question: Question, solve: Callable[[Question], Plans], seconds: float
) -> Plans:
    """`solve` takes a question whose parts are apart."""
    return _Search(question, solve, seconds).plans()


class _Search:
    def __init__(
        self, question: Question, solve: Callable[[Question], Plans], seconds: float
    ) -> None:
        self._question, self._solve = question, solve
        self._deadline = time.time() + seconds - question.settings.kept_back
        self._ties = [
            (number, site)
            for number, part in enumerate(question.parts)
            for site in part.owned(part.shared_ties).items
        ]
        self._found: dict[_Choice, Plans] = {}

    def plans(self) -> Plans:
        is_whole = len(self._ties) <= MOST_SHARED_TIES
        count = 2 ** len(self._ties) if is_whole else len(self._ties) + 2

        stop: StopReason = "complete"
        for choice in self._every_choice() if is_whole else self._likely_choices():
            left = self._deadline - time.time()
            if self._question.seconds and left <= 0 and len(self._found) > 1:
                stop = "time"
                break
            share = max(left / (count - len(self._found)), _LEAST_SECONDS)
            self._found[choice] = plans = self._plans_with(choice, share)
            if plans.stopped == "interrupted":
                break
        each = [*self._found.values()]
        stops = {stop, *(plans.stopped for plans in each)}
        best = evolve(self._best_of(each), stopped=next(its for its in _STOPS if its in stops))
        proven = [plans.tolerance for plans in each if plans.tolerance is not None]
        if not is_whole or len(each) < count:
            return evolve(best, obstacle=None if is_whole else _TOO_MANY)
        return evolve(
            best,
            tolerance=max(proven) if len(proven) == count else None,
            lower_bound=min(plans.lower_bound for plans in each),
        )

    def _every_choice(self) -> list[_Choice]:
        """None and all come first, in case the time runs out."""
        most = len(self._ties)
        sizes = (0, most, *range(1, most))
        return [frozenset(ties) for size in sizes for ties in combinations(self._ties, size)]

    def _likely_choices(self) -> Iterator[_Choice]:
        """From none, or else from all, it turns each tie over, and goes on from the better."""
        yield (best := frozenset[_Tie]())
        yield (every := frozenset(self._ties))
        ties = sorted(self._ties, key=lambda tie: self._price("investment", [tie]))
        if math.isinf(self._least(best)):
            best, ties = every, ties[::-1]
        for tie in ties:
            if (choice := best ^ {tie}) not in self._found:
                yield choice
            best = min(best, choice, key=self._least)

    def _least(self, choice: _Choice) -> float:
        plans = self._found[choice]
        return float(self._aims(plans)[:, 0].min()) if len(plans.choices) else math.inf

    def _work(self, ties: Iterable[_Tie]) -> Placement:
        return Placement(items={site: site.slot for _, site in ties})

    def _price(self, measure: str, ties: Iterable[_Tie]) -> float:
        feeders = [part.study.feeder for part in self._question.parts]
        return sum(price_of(feeders[tie[0]], measure, self._work([tie]).items) for tie in ties)

    def _left_of(self, limits: Sequence[Limit], ties: Iterable[_Tie]) -> tuple[Limit, ...] | None:
        """The limits once these ties are paid for; None where one does not allow that."""
        paid = [(limit, self._price(limit.measure, ties)) for limit in limits]
        if any(price > limit.bound * (1 + EQUAL_WITHIN) for limit, price in paid):
            return None
        return tuple(evolve(limit, bound=max(limit.bound - price, 0.0)) for limit, price in paid)

    def _plans_with(self, choice: _Choice, seconds: float) -> Plans:
        """The parts are solved as if these ties were in place, and are then charged for them."""
        question, none = self._question, Plans(tolerance=0.0, lower_bound=math.inf)
        limits = self._left_of(question.limits, choice)
        works, parts = [], []
        for number, part in enumerate(question.parts):
            own = self._left_of(part.study.limits, [tie for tie in choice if tie[0] == number])
            if limits is None or own is None:
                return none
            works.append(self._work(t for t in choice if question.parts[t[0]].file == part.file))
            parts.append(_settled(part, works[-1], own))
        is_known = self._choice_in(question.known) == choice
        apart = evolve(
            question,
            parts=parts,
            limits=limits or (),
            settings=evolve(question.settings, kept_back=0.0),
            seconds=question.seconds and seconds,
            known=[part.owned(work) for part, work in zip(parts, question.known, strict=False)]
            * is_known,
        )
        try:
            plans = self._solve(apart)
        except InfeasibleError as error:
            return Plans() if isinstance(error, NotFoundError) else none
        if not len(plans.choices):
            return none if plans.tolerance == 0 else evolve(plans, tolerance=None)
        points, choices = [], []
        for part, work, menu, picks in zip(
            question.parts, works, plans.points, plans.choices.T, strict=True
        ):
            rows, places = np.unique(picks, return_inverse=True)
            items = ({**menu[row].placement.items, **work.items} for row in rows.tolist())
            points.append(part.points_of([Placement(items=its) for its in items]))
            choices.append(places)
        weights = question.weights or {question.objectives[0]: 1.0}
        paid = sum(weight * self._price(name, choice) for name, weight in weights.items())
        return evolve(
            plans,
            points=points,
            choices=np.column_stack(choices),
            lower_bound=plans.lower_bound + paid,
        )

    def _choice_in(self, works: Sequence[Placement]) -> _Choice | None:
        if not works:
            return None
        return frozenset(tie for tie in self._ties if tie[1] in works[tie[0]].items)

    def _aims(self, plans: Plans) -> Floats:
        """By plan: what is minimized, and last the investment."""
        question = self._question
        names = [*question.objectives, "investment"]
        pairs = zip(question.parts, plans.points, strict=True)
        sums = sums_of([part.adds(points, names) for part, points in pairs], plans.choices)
        if not question.weights:
            return sums
        weights = [question.weights.get(name, 0.0) for name in question.objectives]
        return np.column_stack([sums[:, :-1] @ weights, sums[:, -1]])

    def _best_of(self, each: Sequence[Plans]) -> Plans:
        if not (found := [plans for plans in each if len(plans.choices)]):
            return Plans()
        sizes: Ints = np.array([[*map(len, plans.points)] for plans in found])
        firsts = sizes.cumsum(axis=0) - sizes
        menus = zip(*(plans.points for plans in found), strict=True)
        together = Plans(
            points=[[point for menu in its for point in menu] for its in menus],
            choices=np.vstack([p.choices + its for p, its in zip(found, firsts, strict=True)]),
            iterations=max(plans.iterations or 0 for plans in found),
        )
        aims = self._aims(together)
        return evolve(together, choices=together.choices[front_rows(aims[:, :-1], aims[:, -1])])


def _settled(part: Part, bought: Placement, limits: tuple[Limit, ...]) -> Part:
    study = evolve(part.study, limits=limits)
    if isinstance(study, SourceStudy):
        study = evolve(study, shared=bought)
    return evolve(part, study=study, shared_ties=Placement())

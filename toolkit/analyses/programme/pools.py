"""Each feeder of a study as a pool of placements, with its part in the sums that all share."""

from collections.abc import Callable, Sequence

import numpy as np
from attrs import evolve

from toolkit.analyses.programme.studies import money_limit, other_limits
from toolkit.model.measures import EQUAL_WITHIN, MEANS_OVER_CUSTOMERS
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.study import Limit, Programme, Study
from toolkit.numeric.arrays import Bools, Codes, Floats
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import by_fault
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.programme.pool import Pool


def pool_of(
    study: Study | PortfolioStudy, programme: Programme, member: Study, arrays: FeederArrays
) -> Pool:
    money, limits = money_limit(study, programme), other_limits(study, programme)
    columns = [study.objectives[0], programme.spending, *(limit.measure for limit in limits)]
    asked = tuple(dict.fromkeys(columns))
    space = PlacementSpace.of(
        evolve(member, objectives=asked, limits=(money,) if money else (), feeder_limits=()), arrays
    )
    share = member.feeder.customers / study.customers
    weights = np.array(space.network.measures)[:, None] == columns
    budgets = np.minimum(np.cumsum(programme.allowances), money.bound if money else np.inf)
    return Pool(
        space,
        weights * np.where(np.isin(columns, MEANS_OVER_CUSTOMERS), share, 1.0),
        np.append(budgets, [limit.bound for limit in limits]) * (1 + EQUAL_WITHIN),
        len(programme.years),
        _test_of(study.feeder_limits, member, arrays, space) if study.feeder_limits else None,
    )


def _test_of(
    limits: Sequence[Limit], member: Study, arrays: FeederArrays, space: PlacementSpace
) -> Callable[[Codes], Bools]:
    """Tells which placements meet these limits on each `source` row."""
    measures = [limit.measure for limit in limits]
    network, nodes = arrays.network(measures, member.kept).condensed(space.sites)
    heads = np.flatnonzero(network.tree.parent == NO_NODE)
    is_under = network.tree.nearest(network.tree.parent == NO_NODE)[:, None] == heads
    shares = arrays.tree.sum_below(arrays.customers)[nodes[heads]] / arrays.customers.sum()
    scales = np.where(np.isin(measures, MEANS_OVER_CUSTOMERS)[:, None], shares, 1.0)
    most = np.array([[limit.bound] for limit in limits]) * scales * (1 + EQUAL_WITHIN)

    def by_source(codes: Codes) -> Floats:
        prices = network.prices[:, np.arange(len(codes)), codes]
        return np.asarray((by_fault(network, codes[None]) + prices) @ is_under)

    return lambda placements: np.array([(by_source(each) <= most).all() for each in placements])

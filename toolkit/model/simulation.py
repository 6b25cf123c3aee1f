"""How an index spreads over simulated years."""

from collections.abc import Mapping

from attrs import field, frozen

from toolkit.model.display import Displayed
from toolkit.model.feeder import Feeder
from toolkit.model.frozen_dict import read_only

PERCENTILES = (5, 25, 50, 75, 90, 95, 99)


@frozen(kw_only=True)
class Spread:
    """One index of one placement."""

    expected: float
    """The analytic value."""
    mean: float
    margin: float
    """Half the width of the mean's 95 % confidence interval."""
    percentiles: Mapping[int, float] = field(converter=read_only)
    histogram: tuple[int, ...]
    """Years in each bin."""
    chance_of_missing: float | None
    """The share of years above the target, where there is one."""


@frozen(kw_only=True)
class IndexSimulation:
    target: float | None
    edges: tuple[float, ...]
    """The lower edge of each bin. The last bin has no upper one."""
    spreads: tuple[Spread, ...]
    """One for each placement."""


@frozen(kw_only=True)
class Simulation(Displayed):
    feeder: Feeder = field(repr=False)
    years: int
    seed: int
    placements: tuple[str, ...]
    """The label of the baseline, and of the chosen placement if there is one."""
    indices: Mapping[str, IndexSimulation] = field(converter=read_only)

"""How an index spreads over simulated years."""

from collections.abc import Mapping

from attrs import field, frozen

from toolkit.model.display import Displayed
from toolkit.model.feeder import Feeder
from toolkit.model.frozen_dict import read_only
from toolkit.model.portfolio import PortfolioStudy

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
class FeederTarget:
    """A limit for each feeder, against the years. Each tuple has a share for each placement."""

    index: str
    target: float
    chance_of_missing: tuple[float, ...]
    """The years in which any feeder is above the target."""
    by_feeder: Mapping[str, tuple[float, ...]] = field(converter=read_only)


@frozen(kw_only=True)
class Simulation(Displayed):
    feeder: Feeder = field(repr=False)
    """Of a portfolio, the first."""
    years: int
    seed: int
    placements: tuple[str, ...]
    """The label of the baseline, and of the chosen placement if there is one."""
    indices: Mapping[str, IndexSimulation] = field(converter=read_only)
    portfolio: PortfolioStudy | None = field(default=None, repr=False)
    """If there is one, the indices are those of its whole utility."""
    feeder_targets: tuple[FeederTarget, ...] = field(default=(), repr=False)

    @property
    def subject(self) -> Feeder | PortfolioStudy:
        return self.portfolio or self.feeder

"""How a recommendation fares if the data that it rests on are wrong."""

from collections.abc import Mapping
from typing import Literal

from attrs import field, frozen

from toolkit.model.diagnostic import Diagnostic
from toolkit.model.display import Displayed
from toolkit.model.frozen_dict import read_only
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Result
from toolkit.model.wording import span

DEFAULT_DRAWS, DEFAULT_SPREAD = 200, 2.0
# A device is safe from this share of the draws up, and a rival is worth naming from that one.
SAFE_SHARE, RIVAL_SHARE = 0.9, 0.1

Verdict = Literal["safe", "uncertain", "rare"]


@frozen(kw_only=True)
class DeviceShare:
    """How often the best plan of a draw holds one item of new work."""

    section: str
    kind: str
    """A kind of device, the name of an upgrade, `tie`, `remote_tie` or `removal`."""
    share: float
    recommended: bool
    feeder: str | None = field(default=None, repr=False)
    """In a portfolio, the `name` of the feeder's allotment."""
    sections: tuple[str, ...] | None = field(default=None, repr=False)
    """Of an upgrade, all those of its stretch. `section` is the first."""
    last: str | None = field(default=None, repr=False)
    """And this one is the furthest from the source."""

    @property
    def label(self) -> str:
        return self.kind if self.sections else self.kind.replace("_", " ")

    @property
    def place(self) -> str:
        """`at 4`, or `from 4 to 9`."""
        return span(self.section, self.last or self.section)

    @property
    def verdict(self) -> Verdict:
        if self.recommended:
            return "safe" if self.share >= SAFE_SHARE else "uncertain"
        return "uncertain" if self.share >= RIVAL_SHARE else "rare"


@frozen(kw_only=True)
class Regret:
    """The fraction of the recommendation's measure that the best plan of a draw would save."""

    median: float
    p90: float
    by_draw: tuple[float, ...] = field(repr=False)


@frozen(kw_only=True)
class Sensitivity(Displayed):
    """The recommendation of `result`, against the best plan for each draw of the data."""

    result: Result | PortfolioResult = field(repr=False)
    draws: int
    spread: float
    seed: int
    zones: int
    weights: Mapping[str, float] = field(converter=read_only)
    """The measure that a draw is judged by is the sum of these indices, each times its weight."""
    budget: Mapping[str, float] = field(converter=read_only)
    """What the recommendation spends, in `investment`, `capital` or both."""
    head_start: float
    """What another plan saves even under the stated data. It is not counted as regret."""
    devices: tuple[DeviceShare, ...] = field(repr=False)
    """The recommendation's and all that a draw chose, the most often chosen first."""
    regret: Regret
    limits_broken: Mapping[str, float] = field(converter=read_only)
    """For each limit on an index, the share of the draws in which the recommendation is past it.
    A limit for each feeder has a key such as `saidi each feeder`."""
    tolerance: float | None
    """Within which every draw's plan is proven the best; None where some draw has no proof."""
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def exact(self) -> bool:
        return self.tolerance == 0

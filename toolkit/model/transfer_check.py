"""The check of a plan's transfers, for a study of one feeder or of many."""

from collections.abc import Mapping

from attrs import field, frozen

from toolkit.model.display import Displayed
from toolkit.model.flow import PlanCheck
from toolkit.model.frozen_dict import read_only
from toolkit.model.result import Indices


@frozen(kw_only=True)
class TransferCheck(Displayed):
    """In a portfolio, the indices and hours are the whole utility's."""

    feeders: Mapping[str, PlanCheck] = field(repr=False, converter=read_only)
    """By name: the feeder's own, or in a portfolio its allotment's."""
    holds: bool | None
    """False where any transfer fails; else None where any is unchecked."""
    planned: Indices = field(repr=False)
    indices_without: Indices | None = field(repr=False)
    """Like `unchecked_saidi`, as in PlanCheck."""
    saidi_gain: float
    """The hours by which the plan is better than the baseline."""
    unchecked_saidi: float | None
    currency: str | None = field(repr=False)
    years: Mapping[int, "TransferCheck"] = field(factory=dict, converter=read_only, repr=False)
    """In a programme, each year's own check. `holds` is then of all years, and the rest of the
    last."""

    @property
    def unchecked_share(self) -> float | None:
        """Of the gain, from 0 to 1."""
        if self.unchecked_saidi is None:
            return None
        return min(self.unchecked_saidi / self.saidi_gain, 1.0) if self.saidi_gain > 0 else 0.0

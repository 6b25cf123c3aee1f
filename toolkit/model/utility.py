"""Several feeders, evaluated side by side."""

from collections.abc import Mapping

from attrs import field, frozen

from toolkit.model.diagnostic import Diagnostic
from toolkit.model.display import Displayed
from toolkit.model.feeder import Feeder, OfFeeders
from toolkit.model.frozen_dict import read_only
from toolkit.model.result import Columns, Evaluation, Indices


@frozen(kw_only=True)
class UtilityEvaluation(OfFeeders, Displayed):
    """How each of several feeders performs, and all of them together."""

    evaluations: Mapping[str, Evaluation] = field(repr=False, converter=read_only)
    """By file."""
    indices: Indices
    """SAIFI, SAIDI and MAIFI are means over all the customers; energy and money are sums."""
    cemi: Mapping[int, float] = field(repr=False, converter=read_only)
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def feeders(self) -> tuple[Feeder, ...]:
        return tuple(each.feeder for each in self.evaluations.values())

    def feeder_table(self) -> Columns:
        """A row for each feeder."""
        rows = self.evaluations.values()
        names = self.indices.by_name()
        return {
            "file": [*self.evaluations],
            "customers": [each.feeder.customers for each in rows],
            **{name: [getattr(each.indices, name) for each in rows] for name in names},
        }

"""Finds the factors on fault rates and repair times that give the indices that were measured."""

import math

from toolkit.model.calibration import Factors
from toolkit.model.diagnostic import Diagnostic, InfeasibleError
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.indices import indices_of

# Repair times are scaled by no more than this, or its inverse.
_WIDEST_FACTOR = 1e4
_HALVINGS = 40
_CLOSE_ENOUGH = 1e-7


def factors_for(
    feeder: Feeder, placement: Placement, saifi: float | None, saidi: float | None
) -> Factors:
    """An index that is not given stays as it is. Switching times are never touched.

    Both indices are proportional to the rates, so their ratio, CAIDI, settles the repair times.
    """

    arrays = FeederArrays(feeder)

    def indices_at(factor: float) -> tuple[float, float]:
        indices = indices_of(arrays.with_repairs_scaled(factor), placement)
        return indices.saifi, indices.caidi

    def refusal(reason: str) -> InfeasibleError:
        message = f"no scaling gives these indices: {reason}"
        return InfeasibleError([Diagnostic(location=feeder.location, message=message)])

    now, caidi = indices_at(1.0)
    if not now:
        raise refusal("the feeder has no sustained interruptions to scale")
    saifi = now if saifi is None else saifi
    if not saifi > 0 or not (saidi is None or saidi > 0):
        raise refusal("both must be more than 0")
    if saidi is None or math.isclose(saidi / saifi, caidi, rel_tol=_CLOSE_ENOUGH):
        return Factors(saifi / now, 1.0)
    low, high = 1 / _WIDEST_FACTOR, _WIDEST_FACTOR
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if indices_at(middle)[1] < saidi / saifi else (low, middle)
    now, caidi = indices_at(high)
    if not math.isclose(caidi, saidi / saifi, rel_tol=_CLOSE_ENOUGH):
        wanted = f"they mean {saidi / saifi:.4g} h for each interruption"
        raise refusal(f"{wanted}, and the nearest that repair times can bring is {caidi:.4g} h")
    return Factors(saifi / now, high)

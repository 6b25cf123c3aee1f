"""Fits a feeder's file to measured indices, or to a log of its outages."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import evolve

from toolkit.analyses.evaluation import choose_placement
from toolkit.analyses.repair_cautions import repair_cautions
from toolkit.language.feeder.loading import read_feeder, texts_of
from toolkit.language.feeder.row_scaling import with_rows_scaled
from toolkit.language.feeder.scale_lines import by_rule, with_scales
from toolkit.language.feeder.scaling import scaled_file
from toolkit.language.text.source import decode_for_reading, read_bytes
from toolkit.model.calibration import Calibration, Factors
from toolkit.model.diagnostic import Diagnostic, InfeasibleError, Location, input_error
from toolkit.model.feeder import Feeder
from toolkit.model.history import Observed
from toolkit.model.placement import Placement
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.indices import indices_of

if TYPE_CHECKING:
    from toolkit.importers.outages.options import LogOptions


class Calibrator:
    """For the placement that was in service when the outages were measured."""

    def __init__(self, feeder: Feeder | Path, placement: str | Placement | None) -> None:
        """From a path, the file's very bytes are kept."""
        if isinstance(feeder, Feeder):
            self._content, self._file = feeder.text.encode(), feeder.location.file
        else:
            self._content, self._file = read_bytes(feeder), str(feeder)
            feeder = read_feeder(decode_for_reading(self._content, self._file))
        self._feeder, self._arrays = feeder, FeederArrays(feeder)
        # The numbers of such a feeder are not all in its file, or are not those that hold.
        self._takes_scales = len(texts_of(feeder).sources) > 1 or texts_of(feeder).has_scales
        self._placement_name, self._placement = choose_placement(feeder, placement)

    def to_indices(
        self, saifi: float | None, saidi: float | None, outside: tuple[float, float] = (0, 0)
    ) -> Calibration:
        """`outside` has the shares of the two that do not come from the feeder's own faults."""
        if not all(0 <= share < 1 for share in outside):
            message = "an outside share must be from 0 to under 100 %, such as 30% or 0.3"
            raise input_error(evolve(self._feeder.location, line=0), message)
        count, hours = (saifi or 0) * outside[0], (saidi or 0) * outside[1]
        own = saifi and saifi - count, saidi and saidi - hours
        factors = factors_for(self._feeder, self._placement, *own)
        result = self._result(self._scaled(factors), factors, is_from_a_log=False)
        rest = Observed(count, hours, hours / count if count and hours else None)
        return evolve(result, outside=rest if count or hours else None)

    def to_log(
        self, path: Path, options: "LogOptions", name: str | None, years: float | None
    ) -> Calibration:
        """`name` is what the log calls this feeder."""
        # They load scipy, which matching two indices does not need.
        from toolkit.analyses.history import check_log_options
        from toolkit.importers.outages.reader import read_log
        from toolkit.outage_log.events import events_of
        from toolkit.outage_log.fit import fit_zones

        check_log_options(options, years, Location(str(path), 0))
        log, notes = read_log(path, options)
        events = events_of(log, self._feeder, self._arrays.ids, name, years)
        fit = fit_zones(self._arrays, self._placement, events)
        if len(fit.summary.zones) == 1:
            content = self._scaled(fit.factors)
        elif self._takes_scales:
            content = with_scales(self._content, self._file, by_rule(self._feeder, fit.by_section))
        else:
            content = with_rows_scaled(self._content, self._feeder, fit.by_section)
        place = evolve(log.location, line=0)
        left_out = (f"Left out: {entry}." for entry in notes.left_out)
        result = self._result(content, fit.factors, is_from_a_log=True)
        return evolve(
            result,
            history=evolve(fit.summary, notes=(*notes.assumed, *left_out, *fit.summary.notes)),
            warnings=tuple(
                Diagnostic(location=place, message=message, severity="warning")
                for message in (*notes.warnings, *fit.warnings)
            )
            + result.warnings,
        )

    def _scaled(self, factors: Factors) -> bytes:
        if self._takes_scales:
            return with_scales(self._content, self._file, {"": factors})
        return scaled_file(self._content, self._file, factors.rates, factors.repair_times)

    def _result(self, content: bytes, factors: Factors, is_from_a_log: bool) -> Calibration:
        feeder = read_feeder(decode_for_reading(content, self._file))
        return Calibration(
            original=self._feeder,
            feeder=feeder,
            placement_name=self._placement_name,
            content=content,
            factors=factors,
            before=indices_of(self._arrays, self._placement),
            after=indices_of(FeederArrays(feeder), self._placement),
            warnings=tuple(
                Diagnostic(location=Location(self._file, 0), message=message, severity="warning")
                for message in repair_cautions(self._feeder, feeder, is_from_a_log)
            ),
        )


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

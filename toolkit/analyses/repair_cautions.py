"""What a planner must know of fitted repair times before relying on them."""

from collections.abc import Iterator

import numpy as np

from toolkit.model.feeder import Feeder
from toolkit.model.wording import counted_list, duration
from toolkit.numeric.arrays import Floats

# A repair is doubted if it takes more than a day, and this many times as long as was stated.
_LONG_HOURS, _MANY_TIMES = 24, 3


def repair_cautions(stated: Feeder, fitted: Feeder, is_from_a_log: bool) -> Iterator[str]:
    rates, repairs, switchings = _faults(fitted)
    before, ids = _faults(stated)[1], np.array([*fitted.sections])
    is_quick = (rates > 0) & (repairs <= switchings) & (repairs < before)
    share = rates[is_quick].sum() / rates.sum() if is_quick.any() else 0.0
    if share > 0.5 or (is_quick & (before > switchings)).any():
        repair, switching = (
            np.average(its[is_quick], weights=rates[is_quick]) for its in (repairs, switchings)
        )
        other = (
            "see whether the log's durations are only those until switching"
            if is_from_a_log
            else "match --saifi alone, or put the short interruptions down to the supply with "
            "--outside-share and a smaller --outside-saidi-share"
        )
        yield (
            f"for {100 * share:.3g} % of the faults, the fitted repair time, {duration(repair)}, "
            f"is not above the switching time, {duration(switching)}, so manual switches and ties "
            f"are worthless there; state a shorter switching time if that is true, or {other}"
        )
    if (is_slow := (rates > 0) & (repairs > _LONG_HOURS) & (repairs > _MANY_TIMES * before)).any():
        worst = int(np.argmax(repairs * is_slow))
        source = (
            "the log's longest rows, and --max-duration" if is_from_a_log else "the unit of --saidi"
        )
        yield (
            f"the fitted repair time is up to {repairs[worst]:,.0f} h, where "
            f"{duration(before[worst])} was stated, on "
            f"{counted_list('section', ids[is_slow].tolist())}; see {source}"
        )


def defeats_switching(feeder: Feeder, repair_factor: float) -> bool:
    """Whether the factor cuts the repair of most faults to the switching time, or below."""
    rates, repairs, switchings = _faults(feeder)
    return repair_factor < 1 and bool(
        rates @ (repairs * repair_factor <= switchings) > rates.sum() / 2
    )


def _faults(feeder: Feeder) -> tuple[Floats, Floats, Floats]:
    """Each section's permanent rate, repair time and switching time."""
    rates, _, repairs, switchings = np.array([*map(feeder.faults_of, feeder.sections.values())]).T
    return rates, repairs, switchings

"""The indices of IEEE 1366 from a log, by year, feeder and cause."""

from calendar import isleap
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np

from toolkit.model.diagnostic import Diagnostic, input_error
from toolkit.model.history import History, HistoryPart, HistoryYear, Observed, RowCount
from toolkit.model.wording import counted_list, listed, unknown
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.outage_log.log import Labels, OutageLog
from toolkit.outage_log.major_events import major_event_rows
from toolkit.outage_log.period import period_of


def history_of(
    log: OutageLog,
    rows: RowCount,
    customers: int,
    feeder_customers: Mapping[str, int],
    include_planned: bool,
    stated_years: float | None = None,
) -> History:
    period = period_of(log, stated_years)
    major = major_event_rows(log, customers, include_planned)
    counts = include_planned | ~log.is_planned
    contributions = _Contributions(log, customers, counts, major.is_major)
    served, days = _served(log, feeder_customers), log.days
    first, last = days.min().item(), days.max().item()
    year_of_row = days.astype("datetime64[Y]").astype(np.int64) + 1970

    def year_record(year: int) -> HistoryYear:
        its = np.flatnonzero(year_of_row == year)
        indices = _indices(contributions.sums[:, its].sum(axis=1))
        threshold = major.thresholds.get(year)
        return HistoryYear(
            year=year,
            asai=1 - indices["saidi"] / (24 * (365 + isleap(year))),
            events=len(np.unique(log.events[its[(counts & log.is_sustained)[its]]])),
            is_partial=first > date(year, 1, 31) or last < date(year, 12, 1),
            feeders=contributions.parts(log.feeders, its, served),
            causes=contributions.parts(log.causes, its, {}),
            major_event_threshold=threshold.hours if threshold else None,
            threshold_years=threshold.years if threshold else None,
            **indices,
        )

    years = tuple(map(year_record, range(first.year, last.year + 1)))
    with_rows, every = set(np.unique(year_of_row).tolist()), np.arange(len(log))
    warnings = (*major.warnings, *period.warnings, *_warnings(log, customers, years, with_rows))
    return History(
        customers=customers,
        includes_planned=include_planned,
        first_day=first,
        last_day=last,
        years=years,
        major_event_threshold=years[-1].major_event_threshold,
        major_event_days=major.days,
        feeders=contributions.parts(log.feeders, every, served, period.years),
        causes=contributions.parts(log.causes, every, {}, period.years),
        rows=rows,
        years_covered=period.years,
        momentary_hours=log.momentary_hours,
        assumed=(*period.notes, *major.notes),
        warnings=tuple(
            Diagnostic(location=log.location, message=text, severity="warning") for text in warnings
        ),
    )


class _Contributions:
    """What each row adds to the system's indices, in the order that `_indices` takes."""

    def __init__(self, log: OutageLog, customers: int, counts: Bools, is_major: Bools) -> None:
        self._customers = customers
        share, lasts = log.customers / customers, log.is_sustained
        kinds = (lasts & counts, lasts & counts & ~is_major, lasts & log.is_planned)
        weights = share, log.customer_hours / customers
        sustained = [kind * weight for kind in kinds for weight in weights]
        self.sums = np.array([*sustained, share * (counts & ~lasts)])

    def parts(
        self, labels: Labels | None, rows: Ints, served: Mapping[str, float], years: float = 1
    ) -> tuple[HistoryPart, ...]:
        """The indices of `rows` for each feeder or cause in `labels`, the largest SAIDI first."""
        if labels is None:
            return ()
        present, codes = np.unique(labels.codes[rows], return_inverse=True)
        totals = np.array([np.bincount(codes, column[rows]) for column in self.sums]).T / years
        parts = []
        for code, sums in zip(present, totals, strict=True):
            name = labels.names[code]
            count = served.get(name)
            own = _observed(sums[:2] * self._customers / count) if count else None
            parts.append(HistoryPart(name=name, customers=count, own=own, **_indices(sums)))
        return tuple(sorted(parts, key=lambda part: (-part.saidi, part.name)))


def _observed(sums: Floats) -> Observed:
    saifi, saidi = sums.tolist()
    return Observed(saifi, saidi, saidi / saifi if saifi else None)


def _indices(sums: Floats) -> dict[str, Any]:
    whole = _observed(sums[:2])
    return {
        "saifi": whole.saifi,
        "saidi": whole.saidi,
        "caidi": whole.caidi,
        "without_major_events": _observed(sums[2:4]),
        "planned": _observed(sums[4:6]),
        "maifi": float(sums[6]),
    }


def _served(log: OutageLog, stated: Mapping[str, int]) -> dict[str, float]:
    """The customers of each feeder: the number stated, or else the largest in its rows."""
    names = log.feeders.names if log.feeders else ()
    most = np.zeros(len(names))
    if log.feeders and log.served is not None:
        np.fmax.at(most, log.feeders.codes, log.served)
    served = {name: float(count) for name, count in zip(names, most, strict=True) if name and count}
    by_folded = {name.casefold(): name for name in names}
    for name, count in stated.items():
        if name.casefold() not in by_folded:
            shared = [each for each in names if each.casefold().endswith(f"/{name.casefold()}")]
            raise input_error(log.location, unknown("feeder", name, shared or names))
        served[by_folded[name.casefold()]] = count
    return served


def _warnings(
    log: OutageLog, customers: int, years: tuple[HistoryYear, ...], with_rows: set[int]
) -> Iterator[str]:
    if partial := [str(year.year) for year in years if year.is_partial]:
        yield f"the rows cover only part of {listed(partial)}; its indices are not scaled up"
    if empty := [str(year.year) for year in years if year.year not in with_rows]:
        yield f"the log has no rows in {listed(empty)}; the indices there are 0"
    if len(log) > 2 and (log.customers == customers).all():
        yield (
            f"every row has all {customers:,} customers out; if that column holds those served, "
            "name the right one with --column customers=HEADER"
        )
    if lines := [*map(str, np.unique(log.lines[log.customers > customers]))]:
        yield f"more customers are out than the {customers:,} served: {counted_list('line', lines)}"

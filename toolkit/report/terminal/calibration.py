"""`toolkit calibrate`"""

from collections.abc import Sequence

from rich.console import Console

from toolkit.model.calibration import Calibration, HistoryFit
from toolkit.model.differences import Difference, Effect, Review
from toolkit.model.measures import INDICES
from toolkit.model.wording import counted, listed
from toolkit.report.content.diff import effect_table
from toolkit.report.content.tables import TextTable
from toolkit.report.terminal.console import show, show_table
from toolkit.report.terminal.diff import show_review

_MOST_ROWS, _MOST_ZONES = 20, 25


def show_fit(console: Console, calibration: Calibration) -> None:
    factors, fit = calibration.factors, calibration.history
    show(console, f"Fault rates × {factors.rates:.6g}, repair times × {factors.repair_times:.6g}")
    if outside := calibration.outside:
        parts = [f"SAIFI {outside.saifi:.4g} /yr"] * bool(outside.saifi)
        parts += [f"SAIDI {outside.saidi:.4g} h/yr"] * bool(outside.saidi)
        show(
            console,
            f"From the supply and the low-voltage side: {listed(parts)}.",
            "The feeder's indices leave that out, so take it off a target too.",
        )
    if fit:
        show(console, _lead(fit), *fit.notes)
        show_table(console, _zone_table(fit), _index_table(calibration, fit))


def show_calibration(
    console: Console, calibration: Calibration, found: Sequence[Difference], effect: Effect
) -> None:
    show_fit(console, calibration)
    fit = calibration.history
    rows = [change for change in found if change.subject.startswith("section ")]
    if len(rows) > (0 if fit else _MOST_ROWS):
        found = [change for change in found if not change.subject.startswith("section ")]
        how = "by zone" if fit else "alike"
        found.append(Difference("sections", f"{len(rows):,} values of their own, scaled {how}"))
    show(console, "")
    show_review(console, Review(differences=tuple(found)), is_whole=True)
    if not fit:
        # Every row, as an index that already met its target is part of the answer.
        show_table(console, effect_table(effect, calibration.feeder.currency))


def _lead(fit: HistoryFit) -> str:
    events = f"{counted(fit.events, 'event')} in {fit.years:.3g} years."
    if len(fit.zones) == 1:
        return events
    return f"{events} In each zone, the feeder's rate counts as {fit.prior_events:.2g} events."


def _zone_table(fit: HistoryFit) -> TextTable:
    zones = sorted(fit.zones, key=lambda zone: -abs(zone.fitted_rate - zone.stated_rate))
    rows = [
        [
            str(zone.head),
            f"{zone.events:,}",
            *(f"{rate:.3f}" for rate in (zone.observed_rate, zone.stated_rate, zone.fitted_rate)),
            "-" if zone.observed_hours is None else f"{zone.observed_hours:.2f}",
            *(f"{hours:.2f}" for hours in (zone.stated_repair_hours, zone.fitted_repair_hours)),
        ]
        for zone in zones[:_MOST_ZONES]
    ]
    most = f"The {_MOST_ZONES} of {len(zones):,} zones that move most"
    headings = ["", "Events", "Faults [/yr]\nobserved", "stated", "fitted"]
    headings += ["Outage [h]\nobserved", "Repair [h]\nstated", "fitted"]
    return TextTable(most if len(zones) > _MOST_ZONES else "Zones", headings, rows)


def _index_table(calibration: Calibration, fit: HistoryFit) -> TextTable:
    sides = fit, calibration.before, calibration.after
    rows = [
        [INDICES[name].heading(None), *(INDICES[name].format(getattr(s, name)) for s in sides)]
        for name in ("saifi", "saidi")
    ]
    return TextTable("", ["", "Observed", "Stated", "Fitted"], rows)

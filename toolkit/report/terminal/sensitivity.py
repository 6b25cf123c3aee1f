"""`toolkit sensitivity`"""

from collections.abc import Iterator

from rich.console import Console

from toolkit.model.measures import INDICES
from toolkit.model.placement import id_order
from toolkit.model.sensitivity import SAFE_SHARE, Sensitivity
from toolkit.model.wording import counted, listed, percent
from toolkit.report.content import phrases, utility
from toolkit.report.content.tables import TextTable
from toolkit.report.terminal.console import heading, section_lists, show, show_table

_SAFE = f"Safe to build now: chosen in at least {percent(SAFE_SHARE)} of the draws"


def show_sensitivity(console: Console, found: Sensitivity) -> None:
    study = found.result.study
    show(console, heading(study.name), utility.summary(study.feeders), *_method(found))
    safe, uncertain = _safe_lines(found), _uncertain_table(found)
    show(console, "", heading(_SAFE), section_lists(safe) if safe else "  nothing")
    if uncertain.rows:
        show_table(console, uncertain)
    else:
        show(console, "", "No device hangs on the data.")
    show(console, "", *_findings(found))


def _method(found: Sensitivity) -> Iterator[str]:
    yield (
        f"{counted(found.draws, 'draw')}, seed {found.seed}, {counted(found.zones, 'zone')}. "
        f"Each rate, repair time and interruption cost lies within a factor {found.spread:g} of "
        "its stated value in 90 % of the draws."
    )
    currency = found.result.study.currency
    budget = listed(
        f"{name} {INDICES[name].format(most)} {INDICES[name].unit_in(currency)}".rstrip()
        for name, most in found.budget.items()
    )
    objective = phrases.weighted_sum(found.weights)
    yield f"Each draw seeks the least {objective}, within the recommendation's {budget}."
    if found.head_start:
        yield (
            f"Even under the stated data another plan saves {100 * found.head_start:.2g} % of "
            "that. Only what a plan saves beyond this counts against the recommendation."
        )
    if found.exact:
        yield "Every draw's plan is proven the best."
    elif found.tolerance is None:
        yield "Not every draw's plan is proven the best, so the regret may be larger."
    else:
        yield f"Every draw's plan is proven within {100 * found.tolerance:g} % of the best."


def _findings(found: Sensitivity) -> Iterator[str]:
    regret = found.regret
    yield (
        f"Regret of keeping the recommendation: median {100 * regret.median:.2f} %, "
        f"90th percentile {100 * regret.p90:.2f} %."
    )
    for name, share in found.limits_broken.items():
        measure, _, each_feeder = name.partition(" ")
        label = phrases.mid_sentence(INDICES[measure].label) + " on some feeder" * bool(each_feeder)
        yield f"It breaks the limit on {label} in {_share(share)} of the draws."


def _safe_lines(found: Sensitivity) -> list[tuple[str, list[str]]]:
    """Each kind, and its safe sections."""
    by_kind: dict[str, list[str]] = {}
    for device in sorted(found.devices, key=lambda each: id_order(each.section)):
        if device.verdict == "safe":
            place = phrases.Worded(device.place) if device.sections else device.section
            by_kind.setdefault(phrases.on_feeder(device.feeder, device.label), []).append(place)
    return sorted(by_kind.items())


def _uncertain_table(found: Sensitivity) -> TextTable:
    rows = [
        [
            phrases.on_feeder(device.feeder, f"{device.label} {device.place}"),
            "yes" if device.recommended else "no",
            _share(device.share),
        ]
        for device in found.devices
        if device.verdict == "uncertain"
    ]
    return TextTable("These hang on the data", ["", "Recommended", "Chosen in"], rows)


def _share(share: float) -> str:
    return f"{100 * share:.1f} %"

"""What a study's answer rests on, in words for a report."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence

from toolkit.model.devices import BREAKER, DEVICE_KINDS
from toolkit.model.differences import described
from toolkit.model.facts import Amount, Attributes, facts_of
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.study import Study
from toolkit.model.wording import counted, duration, listed
from toolkit.report.content import phrases
from toolkit.report.content.electrical_data import electrical_rows

_WITH_A_FLOW = (
    "a tie picks up a part only if it has the part's phases and the load flow keeps within the "
    "limits. Loads draw constant power at their peak, sources hold their setpoint, and generation "
    "never counts as supply."
)
_WITHOUT_A_FLOW = "a tie can carry any load whose phases it has, unless it states a capacity."
_MOST_NOTES = 5
# Subjects whose facts are short enough to print as they are.
_PRINTED = ("component", "device", "upgrade", "ccdf", "costs", "prices", "limits")


def model_assumptions(feeders: Sequence[Feeder]) -> list[str]:
    with_data = [bool(feeder.electrical) for feeder in feeders]
    return [
        "Faults come one at a time, and protective devices coordinate perfectly.",
        "A device sits at the source end of its section; load sits at the far end.",
        *[f"With electrical data, {_WITH_A_FLOW}"] * any(with_data),
        *[f"With no electrical data, {_WITHOUT_A_FLOW}"] * (not all(with_data)),
        "All figures are expected values for an average year.",
    ]


def assumptions(study: Study) -> list[tuple[str, str]]:
    feeder, facts = study.feeder, facts_of(study)
    rows = [("About the data", feeder.notes)]
    operation = {key: v for key, v in facts["feeder"].items() if key not in ("title", "currency")}
    rows.append(("Operation", described(operation)))
    rows += [
        (
            subject[0].upper() + subject[1:].replace("cdf ", "CDF ", 1),
            _described(subject, attributes),
        )
        for subject, attributes in facts.items()
        if subject.split()[0] in _PRINTED
    ]
    rows.append(("Sections' own data", "; ".join(_own_values(feeder))))
    rows.append(("Never failing", listed(_unfailing_kinds(feeder))))
    rows += electrical_rows(feeder)
    sites = (_offer(feeder, kind, ids) for kind, ids in sorted(feeder.candidates.items()))
    automatable = sorted(str(tie) for tie in feeder.ties if tie.may_automate)
    rows += [
        ("Ties", _ties(feeder.ties) or "none"),
        ("Candidate ties", _ties(feeder.candidate_ties)),
        ("Open to automation", "; ".join(automatable)),
        ("Candidates", "; ".join(sites) or "none"),
        ("Constraints", "; ".join(sorted(map(str, feeder.constraints))) or "none"),
        ("Fixed, at no cost", _held(feeder, feeder.fixed)),
        (_in_place_label(study), _held(feeder, study.kept)),
    ]
    return [(subject, text) for subject, text in rows if text]


def _described(subject: str, attributes: Attributes) -> str:
    """The facts of one subject as text, with costs rounded to two decimals."""
    if not subject.startswith(("costs", "prices")):
        return described(attributes)
    return "; ".join(
        f"{item}: {round(amount.value, 2):,.15g} {amount.unit}".rstrip()
        for item, amount in attributes.items()
        if isinstance(amount, Amount)
    )


def _offer(feeder: Feeder, kind: str, ids: Collection[str]) -> str:
    if kind in DEVICE_KINDS:
        return f"{DEVICE_KINDS[kind].label}: {counted(len(ids), 'site')}"
    km = math.fsum(feeder.sections[id_].length_km for id_ in ids)
    return f"{kind}: {phrases.length(km)} in {counted(len(ids), 'section')}"


def _held(feeder: Feeder, placement: Placement) -> str:
    return ", ".join(count for count, _ in phrases.device_lines(placement, feeder))


def _ties(ties: Iterable[Tie]) -> str:
    return "; ".join(sorted(" ".join([str(tie), *tie.details]) for tie in ties))


def _in_place_label(study: Study | PortfolioStudy) -> str:
    return "Kept, at no cost" if study.start is None else "In place, and may be replaced"


def _own_values(feeder: Feeder) -> Iterator[str]:
    sections = feeder.sections.values()
    for name in ("permanent", "temporary"):
        if count := sum(getattr(section, name) is not None for section in sections):
            yield f"a {name} fault rate on {counted(count, 'section')}"
    for name in ("repair", "switching"):
        times = (getattr(section, f"{name}_hours") for section in sections)
        if stated := [hours for hours in times if hours is not None]:
            span = " to ".join(dict.fromkeys(map(duration, (min(stated), max(stated)))))
            yield f"a {name} time on {counted(len(stated), 'section')}, {span}"


def _unfailing_kinds(feeder: Feeder) -> list[str]:
    in_use = [
        BREAKER,
        *(kind for kind in DEVICE_KINDS.values() if kind.name in feeder.kinds_in_use),
    ]
    return [k.plural.replace("_", " ") for k in in_use if k.name not in feeder.device_failures]


def portfolio_assumptions(study: PortfolioStudy) -> list[tuple[str, str]]:
    notes = dict.fromkeys(feeder.notes for feeder in study.feeders if feeder.notes)
    limits = [*study.targets, *study.feeder_limits]
    name = study.start or study.keep
    kept = f"each feeder's placement '{name}'" if name else "the fixed devices alone"
    return [
        *(("About the data", note) for note in list(notes)[:_MOST_NOTES]),
        ("Feeders", listed(study.members)),
        ("Each feeder", "has the failure data, costs, candidates and constraints of its own file"),
        ("Budget", str(study.limit or "no limit")),
        *([("Limits", listed(map(str, limits)))] if limits else []),
        (_in_place_label(study), kept),
        ("Electrical data", _with_electrical_data(study)),
        ("Ties", "A tie to another file's feeder always finds supply there." + _of_links(study)),
    ]


def _with_electrical_data(study: PortfolioStudy) -> str:
    names = [name for name, feeder in study.members.items() if feeder.electrical]
    if len(names) == len(study.members):
        return "in every feeder's file"
    return f"only in {listed(names)}" if names else "none"


def _of_links(study: PortfolioStudy) -> str:
    is_linked = any(feeder.electrical and feeder.neighbours for feeder in study.feeders)
    return " Where it names that file, the load flow takes in that feeder too." * is_linked

"""What a study's answer rests on, in words for a report."""

from collections.abc import Iterable, Iterator

from toolkit.model.devices import BREAKER, DEVICE_KINDS
from toolkit.model.differences import described
from toolkit.model.facts import Amount, Attributes, facts_of
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.study import Study
from toolkit.model.wording import counted, duration, listed
from toolkit.report.content import phrases

MODEL_ASSUMPTIONS = (
    "Faults come one at a time, and protective devices coordinate perfectly.",
    "A device sits at the source end of its section; load sits at the far end.",
    "A tie can carry any load, unless it states a capacity.",
    "All figures are expected values for an average year.",
)
_MOST_NOTES = 5
# Subjects whose facts are short enough to print as they are.
_PRINTED = ("component", "device", "ccdf", "costs", "prices", "limits")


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
    sites = (
        f"{DEVICE_KINDS[kind].label}: {counted(len(ids), 'site')}"
        for kind, ids in sorted(feeder.candidates.items())
    )
    rows += [
        ("Ties", _ties(feeder.ties) or "none"),
        ("Candidate ties", _ties(feeder.candidate_ties)),
        ("Candidates", "; ".join(sites) or "none"),
        ("Constraints", "; ".join(sorted(map(str, feeder.constraints))) or "none"),
        ("Fixed, at no cost", ", ".join(count for count, _ in phrases.device_lines(feeder.fixed))),
        (_in_place_label(study), ", ".join(count for count, _ in phrases.device_lines(study.kept))),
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
    name = study.start or study.keep
    kept = f"each feeder's placement '{name}'" if name else "the fixed devices alone"
    return [
        *(("About the data", note) for note in list(notes)[:_MOST_NOTES]),
        ("Feeders", listed(study.members)),
        ("Each feeder", "has the failure data, costs, candidates and constraints of its own file"),
        ("Budget", str(study.limit or "no limit")),
        (_in_place_label(study), kept),
        ("Ties", "A tie to another file's feeder always finds supply there."),
    ]

"""Checks on a feeder as a whole. Each is a small function in one of the lists at the end."""

from collections.abc import Callable

from attrs import evolve

from toolkit.language.feeder.electrical_reader import check_conductors, check_phases
from toolkit.language.text.findings import Findings
from toolkit.model.feeder import PER_CUSTOMER, Ccdf, Feeder, Upgrade
from toolkit.model.placement import sorted_ids
from toolkit.model.wording import counted_list

Check = Callable[[Feeder, Findings], None]


def check_feeder(
    feeder: Feeder, findings: Findings, *, has_all_values: bool, needs_customers: bool
) -> None:
    """`has_all_values` is False where the table's cells had errors and zeros stand in."""
    for check in _STRUCTURE_CHECKS + (_VALUE_CHECKS if has_all_values else ()):
        check(feeder, findings)
    if has_all_values and needs_customers:
        _has_customers(feeder, findings)


def _no_loops(feeder: Feeder, findings: Findings) -> None:
    # Most rows come after their parent's, and need no walk.
    settled: set[str | None] = {None}
    for section in feeder.sections.values():
        if section.parent in settled:
            settled.add(section.id)
    for start in [id_ for id_ in feeder.sections if id_ not in settled]:
        path: list[str] = []
        id_: str | None = start
        while id_ is not None and id_ in feeder.sections and id_ not in settled:
            settled.add(id_)
            path.append(id_)
            id_ = feeder.sections[id_].parent
        if id_ is not None and id_ in path:
            loop = sorted_ids(path[path.index(id_) :])
            cause = "is fed from itself, a loop" if len(loop) == 1 else "feed each other in a loop"
            findings.error(
                feeder.sections[loop[0]].location,
                f"{counted_list('section', loop)} {cause}; 'from' must lead back to source",
            )


def _ties_join_two_places(feeder: Feeder, findings: Findings) -> None:
    for tie in feeder.ties | feeder.candidate_ties:
        if tie.section == tie.other:
            findings.error(tie.location, f"both ends of this tie are at section {tie.section}")


def _has_customers(feeder: Feeder, findings: Findings) -> None:
    if not feeder.customers:
        first = next(iter(feeder.sections.values()))
        message = "no section has any customers, and SAIFI and SAIDI are means over customers"
        findings.error(first.location, message)


def _loads_have_a_ccdf(feeder: Feeder, findings: Findings) -> None:
    by_customer = any(isinstance(c, Ccdf) and c.unit == PER_CUSTOMER for c in feeder.ccdfs.values())
    bare = (section for section in feeder.sections.values() if not section.ccdf)
    free = [s.id for s in bare if s.load_kw or (by_customer and s.customers)]
    if feeder.ccdfs and free:
        message = f"the load of {counted_list('section', free)} has no ccdf"
        findings.warn(feeder.sections[free[0]].location, f"{message}, so its outages cost nothing")


def _upgrades_buy_something(feeder: Feeder, findings: Findings) -> None:
    for name, upgrade in feeder.upgrades.items():
        if name in feeder.candidates and evolve(upgrade, conductor=None) == Upgrade():
            message = f"upgrade {name} changes no rate or time; add a line such as: permanent 40 %"
            findings.warn(upgrade.location, message)
        offered = map(feeder.sections.__getitem__, sorted_ids(feeder.candidates.get(name, ())))
        bare = (each for each in offered if not each.length_km)
        if free := [each.id for each in bare if any(feeder.faults_of(each)[:2])]:
            message = f"{name} costs nothing on {counted_list('section', free)}"
            findings.warn(upgrade.location, f"{message}, where there are faults and no length")


_STRUCTURE_CHECKS: tuple[Check, ...] = (_no_loops, _ties_join_two_places)
_VALUE_CHECKS: tuple[Check, ...] = (
    _loads_have_a_ccdf,
    _upgrades_buy_something,
    check_phases,
    check_conductors,
)

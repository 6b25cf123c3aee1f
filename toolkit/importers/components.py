"""Gives each section a component: the user's own where there is one, else the source's data."""

from collections import Counter

from toolkit.importers.circuit import Branch, Failure, Notes
from toolkit.importers.defaults import Defaults
from toolkit.importers.sectioning import Row
from toolkit.model.feeder import FaultRate
from toolkit.model.wording import counted, listed

# The overhead line of the RBTS (Allan et al., 1991), with Tippachon's temporary rate.
PLACEHOLDER = Failure(
    permanent=FaultRate(per_km=0.065), temporary=FaultRate(per_km=0.095), repair_hours=5.0
)
# Permanent faults a year. Real lines have about 0.01 to 0.5 for each km.
_MOST_PLAUSIBLE_RATE = 2.0


def assign_components(
    rows: list[Row], defaults: Defaults, notes: Notes
) -> tuple[dict[Row, str], dict[str, Failure]]:
    """Each row's component, and those of them that the defaults do not declare."""
    source_names = _source_names([row.branch for row in rows])
    names, needed = {}, {}
    for row in rows:
        name = source_names[_kind_of(row.branch)]
        names[row] = _users_own(row.branch, name, defaults.components) or name
        if names[row] not in defaults.components:
            needed[name] = row.branch.failure or PLACEHOLDER
    uses = Counter(names.values())
    if guessed := [name for name, component in needed.items() if component is PLACEHOLDER]:
        notes.assumed.append(
            f"The source has no failure data, so {listed(guessed)} got those of an RBTS overhead "
            "line: 0.065 permanent faults /km/yr, repaired in 5 h."
        )
    rates = {name: max(c.permanent.per_km, c.permanent.per_section) for name, c in needed.items()}
    if absurd := [name for name, rate in rates.items() if rate > _MOST_PLAUSIBLE_RATE]:
        worst = max(absurd, key=rates.__getitem__)
        unit = "/km/yr" if needed[worst].permanent.per_km else "/yr"
        notes.warnings.append(
            f"implausible fault rates on {counted(sum(uses[name] for name in absurd), 'section')}, "
            f"up to {rates[worst]:,.4g} {unit} (component {listed(absurd)}): OpenDSS multiplies "
            "faultrate by the length in the line's own unit; give real rates with --defaults"
        )
    if idle := [name for name in defaults.components if name not in uses]:
        notes.warnings.append(
            f"no section took the component {listed(idle)} of {defaults.file}; name a component "
            "line, transformer, switch or secondary, or after a line code or type"
        )
    return names, needed


def _kind_of(branch: Branch) -> tuple[str, Failure | None]:
    return (branch.category if branch.failure else branch.code or branch.category), branch.failure


def _source_names(branches: list[Branch]) -> dict[tuple[str, Failure | None], str]:
    """`line`, `line_2` and so on, the commonest first."""
    names, numbers = {}, Counter[str]()
    for (stem, failure), _ in Counter(map(_kind_of, branches)).most_common():
        numbers[stem] += 1
        names[stem, failure] = stem if numbers[stem] == 1 else f"{stem}_{numbers[stem]}"
    return names


def _users_own(branch: Branch, source_name: str, declared: tuple[str, ...]) -> str | None:
    """By its line code, by the name that we would give it, or by what it is. Failing those, a
    line of any sort takes `line`, or the one component that is not named for something else."""
    wanted = [branch.code, source_name, branch.category]
    if branch.category != "transformer":
        general = [n for n in declared if n.lower() not in ("transformer", "switch", "secondary")]
        wanted += ["line", *(general if len(general) == 1 else ())]
    by_folded = {name.casefold(): name for name in declared}
    return next((by_folded[n.casefold()] for n in wanted if n and n.casefold() in by_folded), None)

"""Gives each section its failure data: a component, and values of its own where it has any."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping

from attrs import evolve

from toolkit.importers.circuit import Branch, Failure
from toolkit.importers.notes import Notes, labels
from toolkit.importers.tracing.rows import Row
from toolkit.importers.writing.defaults import Defaults
from toolkit.language.placeholders import LINE
from toolkit.model.feeder import Component, FaultRate
from toolkit.model.wording import counted, listed

_PLACEHOLDER = Failure(
    permanent=LINE.permanent, temporary=LINE.temporary, repair_hours=LINE.repair_hours
)
# Permanent faults a year. Real lines have about 0.01 to 0.5 for each km.
_MOST_PLAUSIBLE_RATE = 2.0
_NO_FAULTS = FaultRate()
# With more types of line than this, a placeholder for each would bury the rest of a library.
_MOST_CODES_IN_A_LIBRARY = 6

_Kind = tuple[str, Failure | None]
"""A line code or a category, and the source's usual data for it."""


class FailureData:
    """A branch's own values come first, then the user's component, then the source's usual ones."""

    def __init__(self, rows: list[Row], defaults: Defaults, notes: Notes) -> None:
        self._defaults, self._notes = defaults, notes
        self._branches = [branch for row in rows for branch in row.parts]
        self._has_own_rates = any(branch.own.permanent for branch in self._branches)
        self._placeholders = {n for n, its in defaults.components.items() if _is_placeholder(its)}
        named = [branch for row in rows for branch in row.parts or [row.branch]]
        codes = {branch.code for branch in named if branch.code and not branch.usual}
        self._has_few_codes = len(codes) <= _MOST_CODES_IN_A_LIBRARY
        self._source_names = _source_names(map(self._kind_of, named), self._placeholders)
        self._known: dict[object, tuple[str | None, Component]] = {}
        self.components: dict[str, Component] = {}
        """Those that the defaults do not declare."""
        self.guessed: set[str] = set()
        """The names of those that are placeholders."""
        self.replaced: dict[str, Component] = {}
        """The source's own data, where the user's component of the same name takes their place."""
        self.by_row = {row: self._of_row(row) for row in rows}
        """The component, and the section's own values."""
        self._shield_rows_with_no_component()
        self._report()

    def _shield_rows_with_no_component(self) -> None:
        """Gives such rows a temporary rate of 0, or they would inherit the only component's."""
        declared = [*self._defaults.components.values(), *self.components.values()]
        if len(declared) == 1 and declared[0].temporary != _NO_FAULTS:
            for row, (name, own) in self.by_row.items():
                if name is None and own.temporary is None:
                    self.by_row[row] = None, evolve(own, temporary=_NO_FAULTS)

    def _of_row(self, row: Row) -> tuple[str | None, Failure]:
        name, component = self._component_of(row.branch)
        own, km = row.branch.own, row.length_km
        if name and name not in self._defaults.components:
            self.components[name] = component
        if sum(part.systems for part in row.parts) == 1 and not row.branch.lacks_unit:
            return name, own
        # The faults of no branch or of several, which the component may not give by itself.
        permanent, temporary, hours = _added_up([self._faults_of(part) for part in row.parts])
        stated = own.over(component)
        if not stated.permanent or not _is_about(stated.permanent.on(km), permanent):
            own = evolve(own, permanent=FaultRate(per_section=permanent))
        if not _is_about((stated.temporary or _NO_FAULTS).on(km), temporary):
            own = evolve(own, temporary=FaultRate(per_section=temporary))
        if stated.repair_hours is None or (permanent and not _is_about(stated.repair_hours, hours)):
            own = evolve(own, repair_hours=hours)
        return name, own

    def _faults_of(self, branch: Branch) -> tuple[float, float, float]:
        data = branch.own.over(self._component_of(branch)[1])
        usual = branch.usual
        if branch.lacks_unit and usual and data.permanent and data.permanent.per_km:
            data = evolve(data, permanent=usual.permanent, temporary=usual.temporary)
        rates = (
            branch.systems * (rate or _NO_FAULTS).on(branch.length_km)
            for rate in (data.permanent, data.temporary)
        )
        return next(rates), next(rates), data.repair_hours or 0.0

    def _component_of(self, branch: Branch) -> tuple[str | None, Component]:
        key = branch.code, branch.category, branch.usual, _is_complete(branch.own)
        if key not in self._known:
            self._known[key] = self._find_component(branch)
        return self._known[key]

    def _find_component(self, branch: Branch) -> tuple[str | None, Component]:
        declared, source_name = self._defaults.components, self._source_names[self._kind_of(branch)]
        if branch.usual:
            # Real data come before a placeholder that no one has replaced yet.
            declared = {n: its for n, its in declared.items() if n not in self._placeholders}
        if name := _users_own(branch, source_name, declared):
            if (usual := branch.usual) and name == source_name:
                self.replaced[name] = Component(
                    permanent=usual.permanent, repair_hours=usual.repair_hours
                )
            return name, declared[name]
        if _is_complete(branch.own):
            return None, Component()
        data = branch.usual or _PLACEHOLDER
        if data is _PLACEHOLDER:
            self.guessed.add(source_name)
        if data is _PLACEHOLDER and self._has_own_rates:
            # A source with real rates and no temporary ones should not get invented ones.
            data = evolve(data, temporary=None)
        return source_name, Component(
            permanent=data.permanent,
            temporary=data.temporary or _NO_FAULTS,
            repair_hours=data.repair_hours,
        )

    def _kind_of(self, branch: Branch) -> _Kind:
        is_by_code = not self._defaults.is_library or (
            self._has_few_codes and branch.category == "line"
        )
        return (
            branch.code if is_by_code and not branch.usual else None
        ) or branch.category, branch.usual

    def _report(self) -> None:
        notes, defaults = self._notes, self._defaults
        uses = Counter(name for name, _ in self.by_row.values())
        self._report_placeholders()
        rates = {
            n: max(c.permanent.per_km, c.permanent.per_section)
            for n, c in self.components.items()
            if c.permanent
        }
        if absurd := [name for name, rate in rates.items() if rate > _MOST_PLAUSIBLE_RATE]:
            worst = max(absurd, key=rates.__getitem__)
            unit = "/km/yr" if (self.components[worst].permanent or _NO_FAULTS).per_km else "/yr"
            notes.warnings.append(
                "implausible fault rates on "
                f"{counted(sum(uses[name] for name in absurd), 'section')}, "
                f"up to {rates[worst]:,.4g} {unit} (component {listed(absurd)}): "
                "OpenDSS multiplies faultrate by the length in the line's own unit; "
                f"give real rates with {defaults.home}"
            )
        taken = [b for b in self._branches if self._component_of(b)[0] in defaults.components]
        if replaced := sum(branch.usual is not None for branch in taken):
            count = counted(replaced, "branch", "branches")
            notes.assume(f"The components of {defaults.file} replace the source's data on {count}.")
        if defaults.earlier and (
            stale := [
                n for n, its in self.replaced.items() if _differs(its, defaults.components[n])
            ]
        ):
            notes.warnings.append(
                f"the source has other failure data for the component {listed(stale)} than "
                f"{defaults.file}, whose own are kept; take that block out to have the source's"
            )
        if any(branch.own != Failure() for branch in taken):
            notes.assume(f"A row's own rates and times come before those of {defaults.file}.")
        idle = [name for name in defaults.components if name not in uses]
        if idle and defaults.is_library:
            notes.assume(f"No section has the component {listed(idle)} of {defaults.file}.")
        elif idle:
            notes.warnings.append(
                f"no section took the component {listed(idle)} of {defaults.file}; name "
                "a component line, transformer, switch or secondary, or after a line code or type"
            )

    def _report_placeholders(self) -> None:
        guessed = [
            b for b in self._branches if not b.usual and self._component_of(b)[0] in self.components
        ]
        if guessed and all(branch.own == Failure() for branch in self._branches):
            self._notes.assume(
                "The source has no failure data that we can tell, so "
                f"{listed(self.components)} got those of an RBTS overhead line: "
                "0.065 permanent faults /km/yr, repaired in 5 h."
            )
            return
        bare = [
            b
            for b in self._branches
            if not (b.length_km or b.own.permanent or b.usual or b.devices)
        ]
        if self._has_own_rates and (lines := [b.label for b in bare if b.category == "line"]):
            self._notes.warnings.append(f"there is no length and no fault rate for {listed(lines)}")
        no_rate = [b for b in guessed if not b.own.permanent and b.length_km]
        failing = [b for b in guessed if b.length_km or b.own.permanent]
        no_time = [b for b in failing if b.own.repair_hours is None]
        for what, value, lacking in (
            ("fault rate", "0.065 /km/yr", no_rate),
            ("repair time", "5 h", no_time),
        ):
            if lacking:
                self._notes.warnings.append(
                    f"the source gives no {what} for {labels(lacking)}, so that of an RBTS "
                    f"overhead line is taken, {value}; give your own with {self._defaults.home}"
                )


def _is_placeholder(component: Component) -> bool:
    stated = component.permanent, component.repair_hours
    is_usual = component.temporary in (_PLACEHOLDER.temporary, _NO_FAULTS)
    return is_usual and stated == (_PLACEHOLDER.permanent, _PLACEHOLDER.repair_hours)


def _differs(source: Component, own: Component) -> bool:
    return (source.permanent, source.repair_hours) != (own.permanent, own.repair_hours)


def _is_complete(own: Failure) -> bool:
    return own.permanent is not None and own.repair_hours is not None


def _added_up(faults: list[tuple[float, float, float]]) -> tuple[float, float, float]:
    """A fault on any puts the section out, so the rates add up, and weigh the repair times."""
    permanent, temporary = (sum(each[column] for each in faults) for column in (0, 1))
    hours = sum(rate * repair for rate, _, repair in faults)
    return permanent, temporary, hours / permanent if permanent else 0.0


def _is_about(ours: float, theirs: float) -> bool:
    return abs(ours - theirs) <= 1e-9 * abs(theirs)


def _source_names(kinds: Iterable[_Kind], placeholders: Container[str]) -> dict[_Kind, str]:
    """`line`, `line_2` and so on, the commonest first. Real data take no placeholder's name."""
    names, numbers = {}, Counter[str]()
    for (stem, failure), _ in Counter(kinds).most_common():
        numbers[stem] += 1 + bool(failure and not numbers[stem] and stem in placeholders)
        names[stem, failure] = stem if numbers[stem] == 1 else f"{stem}_{numbers[stem]}"
    return names


def _users_own(branch: Branch, source_name: str, declared: Mapping[str, Component]) -> str | None:
    """By its line code, by the name that we would give it, or by what it is. Failing those, a
    line of any sort takes `line`, or the one component that is not named for something else."""
    wanted = [branch.code, source_name, branch.category]
    if branch.category != "transformer":
        general = [n for n in declared if n.lower() not in ("transformer", "switch", "secondary")]
        wanted += ["line", *(general if len(general) == 1 else ())]
    by_folded = {name.casefold(): name for name in declared}
    return next((by_folded[n.casefold()] for n in wanted if n and n.casefold() in by_folded), None)

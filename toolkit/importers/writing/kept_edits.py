"""Takes the user's edits from an earlier version of a feeder over to a new import of it.

What the source states comes first, and each difference is reported.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from math import isclose

from toolkit.importers.notes import Notes
from toolkit.importers.proposals.sites import SERVICE
from toolkit.importers.writing.defaults import Defaults
from toolkit.importers.writing.network import Network
from toolkit.language.feeder import writer
from toolkit.language.feeder.flattening import tie_statement
from toolkit.model.columns import BASIC_COLUMNS, COLUMNS, Cell
from toolkit.model.devices import is_upgrade
from toolkit.model.feeder import EXISTING, FaultRate, Feeder, Section, Tie
from toolkit.model.placement import Placement, Site, sorted_ids
from toolkit.model.wording import counted_list, listed

_EDITABLE = [
    column
    for column in COLUMNS.values()
    if column.name not in BASIC_COLUMNS and column.cell is not Cell.COORDINATE
]


def kept_edits(defaults: Defaults, network: Network, notes: Notes) -> str:
    """Returns statements to lay over the network."""
    if defaults.has_lost_table:
        notes.warnings.append(
            f"{defaults.file} does not load as a feeder, so no edit in its table is kept; "
            "'toolkit check' shows why"
        )
    if not defaults.earlier:
        return ""
    comparison = _Comparison(defaults, defaults.earlier, network, notes)
    return "\n".join(filter(None, comparison.statements()))


def report_hidden_devices(feeder: Feeder, network: Network, file: str, notes: Notes) -> None:
    """For a file whose own `placement existing` or `fixed` takes the place of the source's."""
    held = {**feeder.fixed.devices, **feeder.placements.get(EXISTING, Placement()).devices}
    found = network.fixed | network.existing
    if hidden := {id_: kind for id_, kind in found.items() if held.get(id_) != kind}:
        notes.warnings.append(
            f"{file} states the devices in place, and so leaves out the source's {_devices(hidden)}"
        )


class _Comparison:
    def __init__(self, defaults: Defaults, old: Feeder, new: Network, notes: Notes) -> None:
        self._file, self._keywords = defaults.file, defaults.keywords
        self._old, self._new, self._notes = old, new, notes
        self._twins = {frozenset(tie.ends): tie for tie in new.ties}

    def statements(self) -> Iterator[str]:
        old, new = self._old, self._new
        self._report_sections()
        yield from self._cells()
        yield self._main()
        yield self._ties()
        fixed = self._devices_kept(old.fixed.devices, "fixed")
        # The user has fixed these, which the source has only as devices in place.
        fixed |= dict(old.fixed.devices.items() & new.existing.items())
        if fixed and "fixed" not in self._keywords:
            yield writer.block("fixed", writer.device_lines(Placement(new.fixed | fixed)))
        stated = old.placements.get(EXISTING, Placement())
        devices = self._devices_kept(stated.devices, "in place")
        if (work := self._work_kept(stated)) or devices or fixed:
            held = {id_: kind for id_, kind in new.existing.items() if id_ not in fixed}
            yield writer.placement_block(EXISTING, Placement(held | devices, items=work))
        self._report_devices({**old.fixed.devices, **stated.devices})
        if "candidates" not in self._keywords and old.candidates:
            yield self._candidates({*new.fixed, *fixed})

    def _work_kept(self, stated: Placement) -> dict[Site, str]:
        """The upgrades whose section is still there, and the work on ties that stay on offer."""

        def stays(site: Site) -> bool:
            if site.slot == "line":
                return site.section in self._new.sections
            return site.slot != "device" and self._is_kept(self._old.tie_at(site))

        return {site: item for site, item in stated.items.items() if stays(site)}

    def _report_devices(self, old: Mapping[str, str]) -> None:
        new = self._new.fixed | self._new.existing
        known = self._old.sections
        if changed := {
            id_: kind for id_, kind in new.items() if id_ in known and old.get(id_) != kind
        }:
            self._warn(
                f"the source has a {_devices(changed)}, which {self._file} does not; it is taken"
            )

    def _candidates(self, fixed: Container[str]) -> str:
        """Those that are listed by id, on the sections that can still take one."""
        free = {id_ for id_, each in self._new.sections.items() if each.parent and id_ not in fixed}
        self._warn(
            f"the candidates of {self._file} are listed by id, so no new section can be one; take "
            "out that block to have rules in its place"
        )
        sites = {
            kind: ids.intersection(self._new.sections if is_upgrade(kind) else free)
            for kind, ids in self._old.candidates.items()
        }
        lines = (line for kind, ids in sites.items() for line in writer.list_lines(kind, ids))
        return writer.block("candidates", lines)

    def _report_sections(self) -> None:
        old, new, file = self._old.sections, self._new.sections, self._file
        if gone := sorted_ids(old.keys() - new.keys()):
            edits = [f"{listed(its)} at {id_}" for id_ in gone if (its := _own_cells(old[id_]))]
            lost = f", so these values no longer apply: {listed(edits)}" if edits else ""
            self._warn(f"the source no longer has {counted_list('section', gone)} of {file}{lost}")
        if added := sorted_ids(new.keys() - old.keys()):
            self._notes.read.append(f"New since {file}: {counted_list('section', added)}.")
        for name in BASIC_COLUMNS[1:]:
            attribute = COLUMNS[name].attribute
            if ids := [
                id_
                for id_ in new
                if id_ in old
                and _differ(getattr(old[id_], attribute), getattr(new[id_], attribute))
            ]:
                where = counted_list("section", ids)
                self._notes.assume(f"'{name}' is the source's, and not that of {file}, at {where}.")

    def _cells(self) -> Iterator[str]:
        """A table for each set of columns, as an empty cell would clear the source's."""
        tables: defaultdict[tuple[str, ...], list[Section]] = defaultdict(list)
        replaced: defaultdict[str, list[str]] = defaultdict(list)
        for id_, new in self._new.sections.items():
            if not (old := self._old.sections.get(id_)):
                continue
            kept = [name for name in old.attributes if name not in (*new.attributes, SERVICE)]
            for column in _EDITABLE:
                was, now = (getattr(each, column.attribute) for each in (old, new))
                if was == column.default or not _differ(was, now):
                    continue
                if self._is_stated(column.name, id_, now != column.default):
                    replaced[column.name].append(id_)
                elif column.name != "ccdf" or len(self._old.ccdfs) > 1:
                    kept.append(column.name)
            if kept:
                tables[tuple(kept)].append(old)
        for name, ids in replaced.items():
            where = counted_list("section", ids)
            self._warn(f"the source's '{name}' replaces that of {self._file} at {where}")
        for names, sections in tables.items():
            where = counted_list("section", [section.id for section in sections])
            self._notes.read.append(f"Kept from {self._file}: {listed(names)} of {where}.")
            yield writer.changes_block(sections, names)

    def _is_stated(self, column: str, id_: str, has_value: bool) -> bool:
        """Whether the source gives this cell. A component or a CCDF may be our own choice."""
        row = self._new.rows[id_]
        return bool({"component": row.branch.code, "ccdf": row.load.ccdf}.get(column, has_value))

    def _main(self) -> str:
        old, new = self._old, self._new
        common = old.sections.keys() & new.sections.keys()
        if "main" in self._keywords or not (kept := old.main & common):
            return ""
        if kept == common.intersection(new.main):
            return ""
        self._notes.assume(f"The main line is that of {self._file}.")
        if further := [id_ for id_ in new.main if id_ not in common]:
            where = counted_list("section", further)
            self._warn(f"the main line of {self._file} is kept, and leaves out the new {where}")
        return writer.lines(writer.list_lines("main", kept))

    def _ties(self) -> str:
        old, kept = self._old, []
        for tie in sorted(old.ties | old.candidate_ties, key=lambda tie: tie.ends):
            twin = self._twins.get(frozenset(tie.ends))
            if not self._new.sections.keys() >= set(tie.ends):
                self._warn(f"'{tie}' of {self._file} is left out, as its section is gone")
            elif self._is_kept(tie):
                # An offer to automate may stand on a line of its own.
                line = tie_statement(old, tie) if tie.may_automate else tie.location.line_text
                kept.append(line.strip())
                if twin.details != tie.details if twin else tie not in old.candidate_ties:
                    state = "differs from the source's" if twin else "is not in the source"
                    self._warn(f"'{tie}' of {self._file} {state}, and is kept")
        return writer.lines(kept)

    def _is_kept(self, tie: Tie) -> bool:
        """Whether the earlier statement of this tie stands, and not the source's."""
        if not (twin := self._twins.get(frozenset(tie.ends))):
            return self._new.sections.keys() >= set(tie.ends)
        # The source may show that the work on offer has since been done.
        if tie in self._old.candidate_ties or (tie.may_automate and twin.is_remote):
            return False
        return tie.may_automate or bool(tie.details and twin.details != tie.details)

    def _devices_kept(self, old: Mapping[str, str], state: str) -> dict[str, str]:
        """Those on sections where the source has none. They may be the user's own."""
        new = self._new.fixed | self._new.existing
        sections = self._new.sections
        kept = {i: old[i] for i in old if i not in new and i in sections and sections[i].parent}
        if kept:
            self._warn(
                f"the source does not have the {_devices(kept)} of {self._file}; "
                f"each is kept {state}, so take out any that is gone"
            )
        return kept

    def _warn(self, message: str) -> None:
        self._notes.warnings.append(message)


def _own_cells(section: Section) -> list[str]:
    stated = (c for c in _EDITABLE if c.is_inherited and getattr(section, c.attribute) is not None)
    return [column.name for column in stated]


def _devices(kinds: Mapping[str, str]) -> str:
    return listed(f"{kinds[id_]} at {id_}" for id_ in sorted_ids(kinds))


def _differ(old: object, new: object) -> bool:
    """By more than the rounding of a written number."""
    if isinstance(old, FaultRate) and isinstance(new, FaultRate):
        return _differ(old.per_km, new.per_km) or _differ(old.per_section, new.per_section)
    if isinstance(old, float) and isinstance(new, float):
        return not isclose(old, new, rel_tol=1e-9)
    return old != new

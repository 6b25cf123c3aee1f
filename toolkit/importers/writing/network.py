"""Writes the statements of an imported feeder."""

from collections.abc import Iterator
from typing import Any

from attrs import asdict

from toolkit.importers.circuit import Circuit
from toolkit.importers.notes import Notes
from toolkit.importers.proposals import sites as proposals
from toolkit.importers.tracing.rows import Row
from toolkit.importers.tracing.sections import SectionTree
from toolkit.importers.writing.defaults import Defaults
from toolkit.importers.writing.failure_data import FailureData
from toolkit.language.feeder import writer
from toolkit.language.text.syntax import quote
from toolkit.model.columns import COLUMNS
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.feeder import EXISTING, Section
from toolkit.model.placement import Placement
from toolkit.model.wording import legible, listed

_PROPOSED = ("main", "candidates", "constraints")

# Table 6 of Tippachon (2009); a sectionalizer, which it lacks, is put between its neighbours,
# and remote control adds 1500.
_PLACEHOLDER_COSTS = {"recloser": 6000, "switch": 2500, "fuse": 1500, "sectionalizer": 4000}
_PLACEHOLDER_COSTS |= {"remote_recloser": 7500, "remote_switch": 4000}


def statements(circuit: Circuit, tree: SectionTree, defaults: Defaults) -> Iterator[str]:
    """All that the defaults do not state."""
    rows, stated, assumed = tree.rows, defaults.keywords, circuit.notes.assumed
    # A file has one `fixed` block, and the user's own comes first.
    fixed = {
        row.id: row.kind for row in rows if row.kind and row.is_fixed and "fixed" not in stated
    }
    existing = Placement({row.id: row.kind for row in rows if row.kind and row.id not in fixed})
    main, sites = proposals.propose(rows, tree.ties)
    data = FailureData(rows, defaults, circuit.notes)
    if "feeder" not in stated:
        yield f"feeder {quote(one_line(circuit.name))}\n"
    if circuit.crs and "crs" not in stated and any(row.position for row in rows):
        yield f"crs {quote(circuit.crs)}\n"
    for name, component in data.components.items():
        yield writer.component_block(name, component)
    yield from _device_blocks(circuit, defaults)
    timed = sum(own.switching_hours is not None for _, own in data.by_row.values())
    if "switching" not in stated and timed < len(rows):
        assumed.append(f"Switching takes 1 h{' where the source states no time' * bool(timed)}.")
        yield "switching 1 h  # assumed\n"
    remote = [DEVICE_KINDS[row.kind].remote for row in rows if row.kind]
    if "remote_switching" not in stated and any(remote + [t.is_remote for t in tree.ties]):
        assumed.append("Remote switching takes 2 min.")
        yield "remote_switching 2 min  # assumed\n"
    if "costs" not in stated:
        costs = [f"{kind} {cost} /yr" for kind, cost in _PLACEHOLDER_COSTS.items() if kind in sites]
        assumed.append(f"Devices have placeholder costs: {listed(costs)}.")
        yield "# Placeholders.\n" + writer.block("costs", costs)
    else:
        sites = {kind: ids for kind, ids in sites.items() if kind in defaults.priced_kinds}
    yield writer.sections_block(_sections(rows, data, defaults, circuit.notes))
    if proposed := [keyword for keyword in _PROPOSED if keyword not in stated]:
        assumed.append(f"The file's {listed(proposed)} lines are proposals, to be checked.")
    if "main" not in stated:
        yield proposals.MAIN_COMMENT + writer.lines(writer.list_lines("main", main))
    yield writer.lines(map(writer.tie_line, tree.ties))
    if fixed:
        owners = {
            "transformers' own fuses" if kind == "fuse" else "feeders' own breakers"
            for kind in fixed.values()
        }
        lines = writer.device_lines(Placement(fixed))
        yield f"# The {listed(sorted(owners))}.\n" + writer.block("fixed", lines)
    if "candidates" not in stated:
        entries = (line for kind, ids in sites.items() for line in writer.list_lines(kind, ids))
        yield proposals.SITES_COMMENT + writer.block("candidates", entries)
    if EXISTING not in defaults.placements:
        yield writer.placement_block(EXISTING, existing)


def one_line(name: str) -> str:
    return legible(" ".join(name.split()))


def _device_blocks(circuit: Circuit, defaults: Defaults) -> Iterator[str]:
    for kind, failure in circuit.device_failures.items():
        if kind in defaults.failing_kinds:
            circuit.notes.assume(f"A {kind} fails as {defaults.file} says, not as the source does.")
        elif failure.permanent and failure.repair_hours:
            rate, hours = map(
                writer.number_text, (failure.permanent.per_section, failure.repair_hours)
            )
            yield writer.block(f"device {kind}", [f"permanent {rate} /yr", f"repair {hours} h"])


def _sections(
    rows: list[Row], data: FailureData, defaults: Defaults, notes: Notes
) -> list[Section]:
    by_folded = {name.casefold(): name for name in defaults.ccdfs}
    usual = defaults.ccdfs[-1] if len(defaults.ccdfs) > 1 else None
    own = {row: by_folded.get((row.load.ccdf or "").casefold()) for row in rows}
    if not defaults.ccdfs:
        notes.assumed.append("There is no CCDF, so outages have no cost; --defaults can give one.")
    elif usual and any(row.load.kw and not own[row] for row in rows):
        notes.assumed.append(f"Loads that name no CCDF of the defaults have the last, {usual}.")
    return [
        Section(
            id=row.id,
            parent=row.parent.id if row.parent else None,
            length_km=row.length_km,
            load_kw=row.load.kw,
            customers=row.load.customers,
            component=data.by_row[row][0],
            **asdict(data.by_row[row][1], recurse=False),
            ccdf=(own[row] or usual) if usual and row.load else None,
            position=row.position,
            **_further_attributes(row),
        )
        for row in rows
    ]


def _further_attributes(row: Row) -> dict[str, Any]:
    values = {**row.branch.columns, **row.load.columns}
    return {COLUMNS[name].attribute: value for name, value in values.items()}

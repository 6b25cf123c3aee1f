"""Finds the tree in a circuit's closed branches, from its sources outwards."""

from collections import defaultdict

from attrs import define, evolve, field

from toolkit.importers.circuit import Branch, Circuit, Failure, Load
from toolkit.model.diagnostic import Diagnostic, InputError
from toolkit.model.feeder import FaultRate
from toolkit.model.wording import counted, listed

# Where the load of a branch goes that is not in the tree, to be reported as left out.
NO_BUS = ""


@define(eq=False)
class Link:
    """A branch in the tree, and all that is fed through it."""

    branch: Branch
    near_bus: str
    far_bus: str
    parent: "Link | None"
    children: list["Link"] = field(factory=list)

    def path_up(self) -> list["Link"]:
        path = [self]
        while path[-1].parent:
            path.append(path[-1].parent)
        return path

    def subtree(self) -> list["Link"]:
        """Each link after its parent."""
        links = [self]
        for link in links:
            links += link.children
        return links


def span(circuit: Circuit) -> list[Link]:
    """The links that leave the sources. Raises InputError for each true loop."""
    branches = _without_parallels(circuit)
    at_bus = defaultdict(list)
    for branch in branches:
        for bus in branch.buses:
            at_bus[bus].append(branch)
    feeding: dict[str, Link | None] = dict.fromkeys(circuit.sources)
    roots: list[Link] = []
    seen, closing, buses = set(), [], list(feeding)
    for bus in buses:
        for branch in (branch for branch in at_bus[bus] if branch not in seen):
            seen.add(branch)
            far_bus, parent = branch.buses[branch.buses[0] == bus], feeding[bus]
            if far_bus in feeding:
                closing.append(branch)
                continue
            link = feeding[far_bus] = Link(branch, bus, far_bus, parent)
            (parent.children if parent else roots).append(link)
            buses.append(far_bus)
    _judge_loops(circuit, closing, feeding)
    unreached = [branch for branch in branches if branch not in seen]
    note_left_out(circuit, unreached, "cut off from the source")
    idle = unreached + [branch for branch in circuit.branches if branch.is_open]
    circuit.loads += (
        Load(label=branch.label, bus=NO_BUS, kw=branch.load_kw, customers=branch.customers)
        for branch in idle
        if branch.load_kw or branch.customers
    )
    return roots


def note_left_out(circuit: Circuit, branches: list[Branch], why: str) -> None:
    if branches:
        km = sum(branch.length_km for branch in branches)
        labels = listed(branch.label for branch in branches)
        count = counted(len(branches), "branch", "branches")
        circuit.notes.left_out.append(f"{count} ({km:,.3f} km) {why}: {labels}")


def _without_parallels(circuit: Circuit) -> list[Branch]:
    """Branches between the same two buses, such as a bank of regulators, become the longest."""
    groups = defaultdict(list)
    for branch in circuit.branches:
        if not branch.is_open:
            groups[frozenset(branch.buses)].append(branch)
    merged, absorbed = [], []
    for first, *others in (sorted(g, key=lambda b: -b.length_km) for g in groups.values()):
        for other in others:
            first = _merged(first, other)
        merged.append(first)
        absorbed += others
    note_left_out(circuit, absorbed, "beside another, which takes over their faults and loads")
    return merged


def _merged(branch: Branch, other: Branch) -> Branch:
    return evolve(
        branch,
        failure=_both_failures(branch, other),
        device=branch.device or other.device,
        starts_feeder=branch.starts_feeder or other.starts_feeder,
        phases=branch.phases | other.phases,
        load_kw=branch.load_kw + other.load_kw,
        customers=branch.customers + other.customers,
    )


def _both_failures(branch: Branch, other: Branch) -> Failure | None:
    """A fault on either puts the section out, so the rates add up."""
    if branch.failure is None or other.failure is None:
        return branch.failure
    ours, theirs = branch.failure, other.failure
    shares = [ours.permanent.on(branch.length_km), theirs.permanent.on(other.length_km)]
    hours = shares[0] * ours.repair_hours + shares[1] * theirs.repair_hours
    temporary = ours.temporary.on(branch.length_km) + theirs.temporary.on(other.length_km)

    def rate(a_year: float) -> FaultRate:
        km = branch.length_km
        return FaultRate(per_km=a_year / km) if km else FaultRate(per_section=a_year)

    return Failure(
        permanent=rate(sum(shares)),
        temporary=rate(temporary),
        repair_hours=hours / sum(shares) if sum(shares) else ours.repair_hours,
    )


def _judge_loops(circuit: Circuit, closing: list[Branch], feeding: dict[str, Link | None]) -> None:
    """A second way to a bus is harmless on other phases, or within one secondary."""
    errors, harmless = [], []
    for branch in closing:
        ends = [feeding[bus] for bus in branch.buses]
        here, there = ([] if end is None else end.path_up() for end in ends)
        shared = set(here) & set(there)
        is_other_phase = any(
            branch.phases and end and end.branch.phases and not branch.phases & end.branch.phases
            for end in ends
        )
        if is_other_phase or any(link.branch.secondary_bus == link.far_bus for link in shared):
            harmless.append(branch)
            continue
        up, down = ([link.branch for link in path if link not in shared] for path in (here, there))
        labels = ", ".join(member.label for member in [*reversed(up), branch, *down])
        message = f"the network is not radial: {labels} form a loop; open one of them"
        errors.append(Diagnostic(location=branch.location, message=message))
    if errors:
        raise InputError(errors)
    note_left_out(circuit, harmless, "rejoining on another phase or within a secondary")

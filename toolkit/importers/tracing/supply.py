"""Traces supply from the sources, conductor by conductor, and finds the tree of branches."""

from collections import defaultdict, deque
from collections.abc import Iterator

from attrs import define, field, frozen

from toolkit.importers.circuit import Branch, Circuit, Nodes

Node = tuple[str, int]


@define(eq=False)
class Link:
    """Branches side by side between two buses, and all that is fed through them."""

    branches: list[Branch]
    near_bus: str
    far_bus: str
    parent: "Link | None"
    children: list["Link"] = field(factory=list)

    @property
    def branch(self) -> Branch:
        """The one that names the link."""
        return max(self.branches, key=lambda branch: branch.length_km)

    def subtree(self) -> list["Link"]:
        """Each link after its parent."""
        links = [self]
        for link in links:
            links += link.children
        return links


@frozen
class Loop:
    """`closing` leads from `near` to `far`, which has supply already."""

    closing: Branch
    near: Node
    far: Node


class Supply:
    """The tree from the sources. With `switches_last`, a loop closes at a switch if it has one."""

    def __init__(self, circuit: Circuit, switches_last: bool = False) -> None:
        self.roots: list[Link] = []
        self.link_of: dict[Branch, Link] = {}
        self.loops: dict[Branch, Loop] = {}
        self._fed_by: dict[Node, tuple[Branch, Node] | None] = {
            (bus, node): None for bus, nodes in circuit.sources.items() for node in nodes
        }
        self._at_bus: defaultdict[str, list[Branch]] = defaultdict(list)
        for branch in circuit.branches:
            for bus in () if branch.is_open else branch.buses:
                self._at_bus[bus].append(branch)
        self._between: defaultdict[tuple[str, str], list[Link]] = defaultdict(list)
        self._passed: set[tuple[Branch, int]] = set()
        self._spread(switches_last)

    def live(self, bus: str, nodes: Nodes) -> list[Node]:
        return [(bus, node) for node in nodes if (bus, node) in self._fed_by]

    def link_to(self, node: Node) -> Link | None:
        """The link that feeds this live node; None at a source."""
        feed = self._fed_by[node]
        return feed and self.link_of[feed[0]]

    def first_nodes(self) -> dict[str, Node]:
        """For each bus that has any supply, the node that had it first."""
        return {node[0]: node for node in reversed(self._fed_by)}

    def feeds(self) -> Iterator[tuple[Node, Branch, Node]]:
        """Each node past the sources, with the branch and the node that feed it, after that one."""
        return ((node, *feed) for node, feed in self._fed_by.items() if feed)

    def path_to(self, node: Node) -> list[Branch]:
        """From the node up to its source."""
        path = []
        while feed := self._fed_by[node]:
            path.append(feed[0])
            node = feed[1]
        return path

    def buses_with_several_ways(self) -> list[str]:
        ways: defaultdict[str, set[Link | None]] = defaultdict(set)
        for node in self._fed_by:
            ways[node[0]].add(self.link_to(node))
        return [bus for bus, links in ways.items() if len(links) > 1]

    def _spread(self, switches_last: bool) -> None:
        waiting = deque((node, branch) for node in self._fed_by for branch in self._at_bus[node[0]])
        put_off: deque[tuple[Node, Branch]] = deque()
        while waiting or put_off:
            near, branch = (waiting or put_off).popleft()
            for far in self._across(branch, near):
                if far in self._fed_by:
                    self._meet(branch, near, far)
                    continue
                self._fed_by[far] = branch, near
                if branch not in self.link_of:
                    self._link(branch, near, far[0])
                for onward in self._at_bus[far[0]]:
                    is_switch = switches_last and any(f.kind == "switch" for f in onward.devices)
                    (put_off if is_switch else waiting).append((far, onward))

    def _across(self, branch: Branch, node: Node) -> Iterator[Node]:
        """The nodes that get supply from this one, the first time that a conductor is taken."""
        side = int(branch.buses[0] != node[0])
        ours, theirs = branch.nodes[side], branch.nodes[1 - side]
        for conductor, number in enumerate(ours):
            key = branch, 0 if branch.is_coupled else conductor
            if number != node[1] or key in self._passed:
                continue
            # A winding between phases needs two of them.
            if branch.is_coupled and len(self.live(node[0], ours)) < min(2, len(ours)):
                return
            self._passed.add(key)
            for far in theirs if branch.is_coupled else theirs[conductor : conductor + 1]:
                yield branch.buses[1 - side], far

    def _meet(self, branch: Branch, near: Node, far: Node) -> None:
        feed = self._fed_by[far]
        if feed is None or feed[1][0] != near[0]:
            self.loops.setdefault(branch, Loop(branch, near, far))
        elif branch not in self.link_of:
            # It runs beside the branch that came first.
            self.link_of[branch] = self.link_of[feed[0]]
            self.link_of[branch].branches.append(branch)

    def _link(self, branch: Branch, near: Node, far_bus: str) -> None:
        parent, beside = self.link_to(near), self._between[near[0], far_bus]
        link = next((o for o in beside if o.parent is parent and self._is_one(o, branch)), None)
        if link is None:
            link = Link([], near[0], far_bus, parent)
            beside.append(link)
            (parent.children if parent else self.roots).append(link)
        link.branches.append(branch)
        self.link_of[branch] = link

    def _is_one(self, link: Link, branch: Branch) -> bool:
        """Tells whether the branch joins this link, as the phases of a regulator bank do. One with
        its own device does not, unless their phases meet again downstream."""
        if not (branch.devices or any(other.devices for other in link.branches)):
            return True

        def far_nodes(other: Branch) -> set[int]:
            return set(other.nodes[other.buses.index(link.far_bus)])

        ours, theirs = far_nodes(branch), far_nodes(link.branches[0])
        return any(
            far_nodes(onward) & ours and far_nodes(onward) & theirs
            for onward in self._at_bus[link.far_bus]
        )

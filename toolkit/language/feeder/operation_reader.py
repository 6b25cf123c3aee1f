"""Reads how a network is run: its ties, remote control and fuse schemes."""

from collections.abc import Iterable
from pathlib import Path

from attrs import evolve

from toolkit.language.feeder.cost_reader import read_cost
from toolkit.language.feeder.section_lists import ListResolver
from toolkit.language.text.file_system import spellings
from toolkit.language.text.reader import Fields, Reader, build
from toolkit.language.text.syntax import Node, Word
from toolkit.model import units
from toolkit.model.columns import Cell
from toolkit.model.devices import DEVICE_KINDS, TIE
from toolkit.model.diagnostic import Location
from toolkit.model.electrical import ALL_PHASES, phases_of
from toolkit.model.feeder import Link, Operation, Tie
from toolkit.model.placement import sorted_ids
from toolkit.model.prices import Cost

# IEEE 1366. It comes with remote switching, the first thing that can restore supply so fast.
MOMENTARY_HOURS = 5 / 60


class OperationReader:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._times: dict[str, tuple[float, Location]] = {}
        self._ties: list[tuple[Tie, Cost | None, Node]] = []
        self._scheme: str | None = None
        self._site_schemes: list[tuple[str, Node]] = []
        self._blowing: Location | None = None
        self._load_factor = 1.0

    def read_time(self, keyword: str, node: Node) -> None:
        if self._reader.is_first(f"'{keyword}'", node.location):
            hours = self._reader.quantity(node.parts[0], keyword, units.HOURS)
            self._times[keyword] = hours, node.location

    def read_load_factor(self, node: Node) -> None:
        reader, (quantity,) = self._reader, node.parts
        errors_before = len(reader.findings.errors)
        if reader.is_first("'load_factor'", node.location):
            self._load_factor = reader.quantity(quantity, "the load factor", units.PERCENT)
        if len(reader.findings.errors) == errors_before and not 0 < self._load_factor <= 1:
            message = "the load factor is average over peak load, so above 0 and at most 100 %"
            reader.findings.error(quantity.location, message)

    def read_fuse_scheme(self, node: Node) -> None:
        word, sites = node.parts
        scheme = self._reader.choice(word, "fuse scheme", ("saving", "blowing"))
        if scheme == "blowing":
            self._blowing = self._blowing or node.location
        if scheme and sites:
            self._site_schemes.append((scheme, sites))
        elif self._reader.is_first("the feeder's fuse_scheme", node.location):
            self._scheme = scheme

    def read_tie(self, node: Node) -> None:
        _, far_end, *options = node.parts
        there, file = far_end.parts if far_end else (None, None)
        # `tie 10 to 14` and `tie 14 to 10` are one tie.
        ends = sorted_ids(end.text for end in _own_ends(node))
        fields: Fields = dict(zip(("section", "other"), ends, strict=False), location=node.location)
        cost = None
        for option in options:
            if not self._reader.is_first(f"'{option.rule}'", option.location, node.location):
                continue
            if option.rule == "remote":
                fields["is_remote"] = True
            elif option.rule == "candidate":
                cost = read_cost(self._reader, option.parts[0], TIE.name)
                if there:
                    message = "a candidate tie leads to another supply, so it takes no 'to'"
                    self._reader.findings.error(there.location, message)
            elif option.rule == "phases":
                fields["phases"] = phases_of((word := option.parts[0]).text) or ALL_PHASES
                if not phases_of(word.text):
                    message = f"phases must be {Cell.PHASES.value}, not '{word.text}'"
                    self._reader.findings.error(word.location, message)
            elif option.rule == "switching":
                time = self._reader.quantity(option.parts[0], "the switching time", units.HOURS)
                fields["closing_hours"] = time
            else:
                capacity = self._reader.quantity(option.parts[0], "a capacity", units.POWER)
                fields["capacity_kw"] = capacity
        tie = Tie(**fields)
        if there and file:
            path = spellings(Path(file.location.file).parent, file.text)[0]
            tie = evolve(tie, link=Link(section=there.text, name=path.name, path=str(path)))
        self._ties.append((tie, cost, node))

    @property
    def tie_ends(self) -> list[str]:
        return [end for tie, *_ in self._ties for end in tie.ends]

    def ties(self, lists: ListResolver) -> dict[Tie, Cost | None]:
        """Each tie, and its cost if it is a candidate."""
        by_ends: dict[tuple[str, ...], tuple[Tie, Cost | None]] = {}
        for tie, cost, node in self._ties:
            known = [lists.is_known(end.text, end.location) for end in _own_ends(node)]
            if all(known) and (first := by_ends.setdefault(tie.order, (tie, cost))) != (tie, cost):
                earlier = first[0].location.seen_from(tie.location)
                message = f"{tie} is given twice, differently; first {earlier}"
                self._reader.findings.error(tie.location, message)
        return dict(by_ends.values())

    def operation(
        self, lists: ListResolver, switching: float | None, kinds: Iterable[tuple[str, Location]]
    ) -> Operation:
        """`kinds` are the kinds of device that the file's lists use, and where."""
        remote = [(f"a {kind}", place) for kind, place in kinds if DEVICE_KINDS[kind].remote]
        remote += [("a remote tie", tie.location) for tie, *_ in self._ties if tie.is_remote]
        if remote:
            self._require("remote_switching", "2 min", *remote[0])
        if self._blowing:
            self._require("fuse_replacement", "1 h", "fuse blowing", self._blowing)
        hours = {keyword: value for keyword, (value, _) in self._times.items()}
        remote_hours = hours.get("remote_switching")
        if switching is not None and remote_hours is not None and remote_hours > switching:
            message = "remote_switching is longer than switching, which a crew can always do"
            self._reader.findings.error(self._times["remote_switching"][1], message)
        at_sites = lists.assigned(self._site_schemes, "the fuse_scheme")
        schemes = {id_: scheme for id_, scheme in at_sites.items() if scheme != self._scheme}
        threshold = None if remote_hours is None else MOMENTARY_HOURS
        return build(
            Operation,
            {
                "remote_switching_hours": remote_hours,
                "momentary_hours": hours.get("momentary_threshold", threshold),
                "fuse_scheme": self._scheme,
                "site_schemes": schemes,
                "fuse_replacement_hours": hours.get("fuse_replacement"),
                "load_factor": self._load_factor,
            },
        )

    def _require(self, keyword: str, example: str, subject: str, location: Location) -> None:
        if keyword not in self._times and keyword not in self._reader.attempted:
            message = f"{subject} needs its time; add a line such as: {keyword} {example}"
            self._reader.findings.error(location, message)


def _own_ends(tie: Node) -> list[Word]:
    """Those that are in this feeder."""
    here, far_end = tie.parts[:2]
    return [here, far_end.parts[0]] if far_end and not far_end.parts[1] else [here]

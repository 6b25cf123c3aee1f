"""Reads how a network is run: its remote control, fuse schemes and load factor."""

from collections.abc import Sequence

from toolkit.language.feeder.section_lists import ListResolver
from toolkit.language.text.reader import Reader, build
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import Operation

# IEEE 1366. It comes with remote switching, the first thing that can restore supply so fast.
MOMENTARY_HOURS = 5 / 60


class OperationReader:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._times: dict[str, tuple[float, Location]] = {}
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

    def operation(
        self, lists: ListResolver, switching: float | None, remote: Sequence[tuple[str, Location]]
    ) -> Operation:
        """`remote` is all in the file that is worked from afar, and where it is stated."""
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

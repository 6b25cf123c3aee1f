"""Reads `programme`, and the limits on what its years may spend."""

import math
from collections.abc import Mapping, Sequence

from toolkit.language.text.reader import Reader
from toolkit.language.text.syntax import Node, Word
from toolkit.model.feeder import EXISTING, Feeder
from toolkit.model.measures import SPENDING
from toolkit.model.study import Limit, Programme

MOST_YEARS = 30


class ProgrammeReader:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._stated: tuple[range, Node] | None = None
        self.limits: dict[int | None, Limit] = {}
        """By year, and for each year under None."""

    def read(self, node: Node) -> None:
        first, last = map(self.year, node.parts)
        if not 0 <= last - first < MOST_YEARS:
            problem = "runs backwards" if last < first else f"has more than {MOST_YEARS} years"
            self._reader.findings.error(node.parts[0].location, f"this programme {problem}")
            self._reader.attempted.add("programme")
        else:
            self._stated = range(first, last + 1), node

    def year(self, word: Word) -> int:
        return self._reader.whole_number(word, "a year", most=9999)

    def add_limit(self, limit: Limit, year: int | None) -> None:
        error, earlier = self._reader.findings.error, next(iter(self.limits.values()), limit)
        if limit.measure not in SPENDING:
            error(limit.location, "only investment or capital can be limited by the year")
        elif limit.measure != earlier.measure:
            error(limit.location, "a programme's years spend investment or capital, not both")
        else:
            self.limits[year] = limit

    def check_start(self, named: Mapping[str, Word], feeders: Sequence[Feeder]) -> None:
        """A first year that took out what is in place would have later years put it back. So a
        programme's baseline is what it builds on."""
        if not self._stated:
            return
        warn, start = self._reader.findings.warn, named.get("start") or named.get("keep")
        in_place = (feeder.placements.get(EXISTING) for feeder in feeders)
        if (baseline := named.get("baseline")) and baseline.text != (start and start.text):
            message = "a programme is compared with what it builds on, so this has no effect"
            warn(baseline.location, f"{message}; to build on it, state 'start' in its place")
        elif not start and any(each and each.items for each in in_place):
            message = "this programme starts from the fixed devices alone"
            warn(
                self._stated[1].location,
                f"{message}; to build on the others, state: start {EXISTING}",
            )

    def programme(self) -> Programme | None:
        error = self._reader.findings.error
        if not self._stated:
            for limit in self.limits.values() if "programme" not in self._reader.attempted else ():
                error(limit.location, "this limit needs its years, such as: programme 2027..2031")
            return None
        years, node = self._stated
        for year, limit in self.limits.items():
            if year is not None and year not in years:
                error(limit.location, f"{year} is not a year of the programme")
        free = [year for year in years if year not in self.limits and None not in self.limits]
        for year, limit in self.limits.items():
            if free and year is not None and free[0] < year < years.stop:
                message = (
                    f"this limit has no effect, as {free[0]} has none and its money carries over"
                )
                self._reader.findings.warn(limit.location, f"{message}; add one for 'each year'")
        stated = (self.limits.get(year) or self.limits.get(None) for year in years)
        return Programme(
            years=years,
            spending=next((limit.measure for limit in self.limits.values()), "investment"),
            allowances=tuple(limit.bound if limit else math.inf for limit in stated),
            location=node.location,
        )

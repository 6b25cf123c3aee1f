"""Links the ties between feeders that are written into one folder, one feeder at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from toolkit.importers.writing.network import Network
from toolkit.model.diagnostic import InputError
from toolkit.model.feeder import Feeder, Link, Tie
from toolkit.model.wording import listed


class _File(NamedTuple):
    """What the links need to know of a feeder's file."""

    ends: frozenset[str] = frozenset()
    """The sections that a link may lead to."""
    links: tuple[Link, ...] = ()


class Neighbours:
    """A tie is linked to a feeder that this import writes, or that an earlier one has written."""

    def __init__(
        self,
        names: Mapping[str, str],
        chosen: Sequence[str],
        way: str,
        earlier: Callable[[str], Feeder],
    ) -> None:
        """`names` has each feeder's file by its code, `way` leads from a tie's file to the folder
        of those, and `earlier` reads one."""
        self._names, self._chosen, self._way, self._read = names, chosen, way, earlier
        self._codes = {name: code for code, name in names.items()}
        self._to_come = set(chosen)
        self._written: dict[str, _File] = {}
        self._earlier: dict[str, _File] = {}

    def in_turn(self) -> Iterator[str]:
        """Yields the feeders to write. One that counted on a neighbour which then failed comes
        again, to get a plain tie."""
        for code in self._chosen:
            yield code
            self._to_come.remove(code)
        yield from [code for code, its in self._written.items() if not self._all_hold(its.links)]

    def link(self, code: str, section: str) -> Link | None:
        if code not in self._to_come and section not in self._file(code).ends:
            return None
        return Link(section=section, name=self._names[code], path=self._way + self._names[code])

    def add(self, code: str, network: Network) -> None:
        """Once it is written."""
        self._written[code] = _file_of((tie.section for tie in network.ties), network.ties)

    def warnings(self) -> list[str]:
        """Of the neighbours from an earlier import whose ties do not lead to the new files."""
        written = {self._names[code] for code in self._written}
        met = {self._codes[link.name] for its in self._written.values() for link in its.links}
        stale = []
        for code in sorted(self._earlier.keys() - self._written.keys()):
            back = [link for link in self._file(code).links if link.name in written]
            if not self._all_hold(back) or (code in met and not back):
                stale.append(code)
        if not stale:
            return []
        return [
            f"the ties of {listed(stale)} do not match the feeders just written; import "
            f"{'it' if len(stale) == 1 else 'them'} again with --feeder"
        ]

    def _all_hold(self, links: Iterable[Link]) -> bool:
        return all(link.section in self._file(self._codes[link.name]).ends for link in links)

    def _file(self, code: str) -> _File:
        if code not in self._written and code not in self._earlier:
            self._earlier[code] = _File()
            with suppress(InputError):
                feeder = self._read(self._names[code])
                self._earlier[code] = _file_of(feeder.sections, feeder.ties)
        return self._written.get(code) or self._earlier[code]


def _file_of(ends: Iterable[str], ties: Iterable[Tie]) -> _File:
    return _File(frozenset(ends), tuple(tie.link for tie in ties if tie.link))

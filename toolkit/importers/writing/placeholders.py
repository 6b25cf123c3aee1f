"""What a feeder needs and no source knows: rates, times, prices and the rules for sites."""

from collections.abc import Iterator, Mapping

from attrs import field, frozen

from toolkit.importers.proposals.sites import SERVICE, candidates_block
from toolkit.importers.writing.defaults import Defaults
from toolkit.language.feeder import writer
from toolkit.language.placeholders import (
    COSTS,
    COSTS_MARK,
    REMOTE_SWITCHING_MINUTES,
    SWITCHING_HOURS,
    TIME_MARK,
)
from toolkit.model.devices import ALWAYS_LISTED, DEVICE_KINDS
from toolkit.model.feeder import Component
from toolkit.model.wording import listed


@frozen(kw_only=True)
class Placeholders:
    """Those of one feeder, or with `|` of several. Only what the defaults lack is written."""

    defaults: Defaults
    components: Mapping[str, Component] = field(factory=dict)
    kinds_in_place: frozenset[str] = frozenset()
    needs_switching: bool = False
    has_own_times: bool = False
    has_remote: bool = False
    """Whether a device or a tie of the source is remote."""
    has_services: bool = False
    has_generation: bool = False

    def __or__(self, other: "Placeholders") -> "Placeholders":
        return Placeholders(
            defaults=self.defaults,
            components={**other.components, **self.components},
            kinds_in_place=self.kinds_in_place | other.kinds_in_place,
            needs_switching=self.needs_switching or other.needs_switching,
            has_own_times=self.has_own_times or other.has_own_times,
            has_remote=self.has_remote or other.has_remote,
            has_services=self.has_services or other.has_services,
            has_generation=self.has_generation or other.has_generation,
        )

    def statements(self) -> Iterator[str]:
        for name, component in self.components.items():
            yield writer.component_block(name, component)
        if self._assumes_switching:
            yield f"switching {SWITCHING_HOURS} h  {TIME_MARK}\n"
        if self._assumes_remote_switching:
            yield f"remote_switching {REMOTE_SWITCHING_MINUTES} min  {TIME_MARK}\n"
        if self._lacks("costs"):
            yield f"{COSTS_MARK}\n" + writer.block("costs", self._costs)
        if self._lacks("candidates"):
            yield from [f"attribute {SERVICE}\n"] * self.has_services
            yield candidates_block(self._priced, self.has_services, self.has_generation)

    def assumptions(self) -> Iterator[str]:
        if self._assumes_switching:
            yield f"Switching takes 1 h{' where the source states no time' * self.has_own_times}."
        if self._assumes_remote_switching:
            yield "Remote switching takes 2 min."
        if self._lacks("fuse_scheme"):
            yield (
                "Fuses are saved: the recloser or breaker clears a temporary fault before a fuse "
                "blows. State 'fuse_scheme blowing' if yours do not."
            )
        if self._lacks("costs"):
            yield f"Devices have placeholder costs: {listed(self._costs)}."

    def _lacks(self, keyword: str) -> bool:
        return keyword not in self.defaults.keywords

    @property
    def _priced(self) -> frozenset[str]:
        usual = self.kinds_in_place.union(ALWAYS_LISTED)
        return usual if self._lacks("costs") else self.defaults.priced_kinds

    @property
    def _costs(self) -> list[str]:
        return [f"{kind} {cost} /yr" for kind, cost in COSTS.items() if kind in self._priced]

    @property
    def _assumes_switching(self) -> bool:
        return self.needs_switching and self._lacks("switching")

    @property
    def _assumes_remote_switching(self) -> bool:
        offered = self._priced if self._lacks("candidates") else ()
        is_needed = self.has_remote or any(DEVICE_KINDS[kind].remote for kind in offered)
        return is_needed and self._lacks("remote_switching")

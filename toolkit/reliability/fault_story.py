"""Follows one fault through the stages that the indices are added up from."""

from collections.abc import Iterator
from itertools import compress, zip_longest

import numpy as np
from attrs import evolve, frozen

from toolkit.model.explanation import Device, FaultStory, Interruption
from toolkit.model.feeder import Tie
from toolkit.model.placement import Placement, sorted_ids
from toolkit.reliability.arrays import Bools
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.codes import KIND_OF_CODE
from toolkit.reliability.evaluator import Batch
from toolkit.reliability.outages import FaultType, Phase
from toolkit.reliability.tree import NO_NODE


@frozen(eq=False)
class _Moment:
    """A phase, for this fault."""

    phase: Phase
    hours: float
    top: int
    transfers: dict[int, Tie]
    """The tie that picks up each part."""
    tie_above: Tie | None
    """The tie that picks up what lies between the tripped device and `top`, if one must."""
    is_out: Bools


class FaultTracer:
    """Tells, for a fault on one node, who is out, for how long, and what brings them back."""

    def __init__(self, arrays: FeederArrays, placement: Placement, node: int) -> None:
        self._arrays, self._node = arrays, node
        self._batch = Batch(arrays.tree, arrays.network(("saifi",)).encode(placement))

    def story(self, fault_type: FaultType) -> FaultStory:
        moments = [self._moment(phase) for phase in fault_type.phases]
        moments = [moment for moment in moments if moment.is_out.any()]
        # The device that stays open is the first to hold anyone out for longer than a blink.
        lasting = (moment for moment in moments if moment.phase.remedy != "reclosing")
        opens = self._device(next(lasting, moments[0]).top)
        # Where a later step is done no later, as a quick repair is, it is the one that counts.
        for index in reversed(range(len(moments) - 1)):
            moment, after = moments[index : index + 2]
            if after.hours <= moment.hours and moment.phase.remedy != "reclosing":
                moments[index : index + 2] = [evolve(moment, phase=after.phase)]
        return FaultStory(
            fault_type=fault_type.name,
            rate=float(fault_type.faults.rates[self._node]),
            opens=opens,
            interruptions=tuple(
                interruption
                for moment, after in zip_longest(moments, moments[1:])
                for interruption in self._restored(moment, after)
                if interruption.sections
            ),
        )

    def _moment(self, phase: Phase) -> _Moment:
        stage, ends = phase.stage, self._arrays.tie_ends
        top = int(stage.top_without_ties(self._batch)[0, self._node])
        transfers, tie_above = {}, None
        if stage.ties:
            tracing, head = (
                self._batch.tracing(stage),
                self._batch.nearest(stage.role)[0, self._node],
            )
            ties = [ends[number][1] for number in stage.ties.number]
            for zone in np.flatnonzero(tracing.zones == head):
                top = int(tracing.tops[zone])
                parts = zip(tracing.parts[zone].tolist(), ties, strict=True)
                transfers = {part: tie for part, tie in parts if part != NO_NODE}
                tie_above = next(compress(ties, tracing.feeds_above[zone]), None)
        is_out = self._below(top)
        for part in transfers:
            is_out &= ~self._below(part)
        hours = float(phase.outage.hours[self._arrays.fault_types[0].faults.rows[self._node]])
        return _Moment(phase, hours, top, transfers, tie_above, is_out)

    def _restored(self, moment: _Moment, after: _Moment | None) -> Iterator[Interruption]:
        """Those who come back as this phase ends, grouped by what brings them back."""
        if after is None:
            yield self._interruption(moment, moment.is_out)
            return
        opened = self._device(after.top) if moment.phase.remedy == "switching" else None
        yield self._interruption(
            moment, moment.is_out & ~self._below(after.top), opened, after.tie_above
        )
        for part, tie in sorted(after.transfers.items()):
            moved = moment.is_out & self._below(part)
            yield self._interruption(moment, moved, self._device(part), tie)

    def _interruption(
        self, moment: _Moment, hit: Bools, opened: Device | None = None, tie: Tie | None = None
    ) -> Interruption:
        arrays = self._arrays
        nodes = np.flatnonzero(hit & ((arrays.customers > 0) | (arrays.load_kw > 0)))
        return Interruption(
            sections=tuple(sorted_ids(arrays.ids[node] for node in nodes)),
            customers=int(arrays.customers[nodes].sum()),
            load_kw=float(arrays.load_kw[nodes].sum()),
            hours=moment.hours,
            is_sustained=bool(
                moment.phase.outage.sustained[self._arrays.fault_types[0].faults.rows[self._node]]
            ),
            remedy=moment.phase.remedy,
            opened=opened,
            tie=tie,
        )

    def _below(self, top: int) -> Bools:
        return self._arrays.tree.holds(top, np.arange(len(self._arrays.tree)))

    def _device(self, node: int) -> Device:
        return Device(self._arrays.ids[node], KIND_OF_CODE[self._batch.codes[0, node]].name)

"""Follows one fault through the stages that the indices are added up from."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from toolkit.model.explanation import Device, FaultStory, Interruption, SwitchingStep
from toolkit.model.placement import Placement, sorted_ids
from toolkit.numeric.arrays import Bools, Codes
from toolkit.numeric.tree import NO_NODE, Tree
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.codes import KIND_OF_CODE, NO_DEVICE
from toolkit.reliability.evaluator import Batch
from toolkit.reliability.outages import FaultType, Period
from toolkit.reliability.stages import Role
from toolkit.reliability.switching import Feed, Switchboard


def stories_of(arrays: FeederArrays, placement: Placement, node: int) -> Iterator[FaultStory]:
    """One for each type of fault on the section, and then one for its device, if that can fail."""
    codes = arrays.network(("saifi",)).encode(placement)
    for fault_type in arrays.fault_types:
        rate, row = fault_type.faults.rates[node], fault_type.faults.rows[node]
        yield _FaultTracer(arrays, _TracedOnce(arrays.tree, codes), node, row).story(
            fault_type, rate
        )
    permanent, code = arrays.fault_types[0], codes[0, node]
    if (devices := permanent.device_failures) and devices.rates[node, code]:
        codes[0, node] = NO_DEVICE
        tracer = _FaultTracer(
            arrays, _TracedOnce(arrays.tree, codes), node, devices.rows[node, code]
        )
        story = tracer.story(permanent, devices.rates[node, code])
        failing = Device(arrays.ids[node], KIND_OF_CODE[code].name)
        yield evolve(story, fault_type="device", failing=failing)


class _TracedOnce(Batch):
    """One placement, in which many faults are followed."""

    def __init__(self, tree: Tree, codes: Codes) -> None:
        super().__init__(tree, codes)
        self.traced = cache(self.tracing)


class Switching(NamedTuple):
    """One state of the network while a fault is being cleared."""

    dead: Bools
    feeds: list[Feed]
    """Those through ties."""


def transfers_by_zone(
    arrays: FeederArrays, placement: Placement
) -> Iterator[tuple[int, Switching]]:
    """Each state of `stories_of` in which a tie is closed, with the head of the faulted zone. They
    are those of the zone's section with the longest wait for a repair, and of its device."""
    if not (ties := arrays.ties):
        return
    codes = arrays.network(("saifi",)).encode(placement)
    batch, permanent = _TracedOnce(arrays.tree, codes), arrays.fault_types[0]
    heads, tripped = (batch.nearest(role)[0] for role in (Role.ISOLATING, Role.PROTECTING))
    rows, (*_, before, last) = permanent.faults.rows, permanent.periods
    by_wait = np.argsort((last.outage.hours - before.outage.hours)[rows], kind="stable")
    slowest = dict(zip(heads[by_wait].tolist(), by_wait.tolist(), strict=True))
    for head, node in sorted(slowest.items()):
        tracers = []
        if ties.count_below[tripped[node]]:
            tracers.append(_FaultTracer(arrays, batch, node, int(rows[node])))
        # With no tie below it, a device that fails leaves the transfers of the zone above.
        devices, code = permanent.device_failures, codes[0, head]
        if devices and devices.rates[head, code] and ties.count_below[head]:
            absent = _TracedOnce(arrays.tree, codes * (np.arange(len(heads)) != head))
            tracers.append(_FaultTracer(arrays, absent, head, devices.rows[head, code]))
        yield from ((head, state) for each in tracers for state in each.switchings(permanent))


@frozen(eq=False)
class _Moment:
    """One period of clearing this fault, with who is out in it."""

    period: Period
    hours: float
    top: int
    offers: list[Feed]
    """Every way to supply those who are not out in this period."""
    is_out: Bools


class _FaultTracer:
    """Tells, for a fault on one node, who is out, for how long, and what brings them back."""

    def __init__(self, arrays: FeederArrays, batch: "_TracedOnce", node: int, row: int) -> None:
        """`row` is the fault's in each Outage."""
        self._arrays, self._node, self._row = arrays, node, row
        self._batch = batch
        self._tripped = int(self._batch.nearest(Role.PROTECTING)[0, node])
        self._board = Switchboard(arrays.tree, self._tripped, self._device)
        self._has_load = (arrays.customers > 0) | (arrays.load_kw > 0)

    def story(self, fault_type: FaultType, rate: float) -> FaultStory:
        moments = [self._moment(period) for period in fault_type.periods]
        moments = [moment for moment in moments if moment.is_out.any()]
        # The device that stays open is the first to hold anyone out for longer than a blink.
        lasting = (moment for moment in moments if moment.period.remedy != "reclosing")
        opens = self._device(next(lasting, moments[0]).top)
        # Where a later step is done no later, as a quick repair is, it is the one that counts.
        for index in reversed(range(len(moments) - 1)):
            moment, after = moments[index : index + 2]
            if after.hours <= moment.hours and moment.period.remedy != "reclosing":
                moments[index : index + 2] = [evolve(moment, period=after.period)]
        return FaultStory(
            fault_type=fault_type.name,
            rate=float(rate),
            opens=opens,
            interruptions=tuple(
                interruption
                for moment, after in zip_longest(moments, moments[1:])
                for interruption in self._restored(moment, after)
                if interruption.sections or interruption.steps
            ),
        )

    def switchings(self, fault_type: FaultType) -> Iterator[Switching]:
        for moment, after in pairwise(map(self._moment, fault_type.periods)):
            if moment.period.remedy == "switching" and after.hours > moment.hours:
                feeds = self._board.chosen(after.offers)
                self._board.carry_out(feeds, moment.is_out & self._has_load)
                used = [f for f in feeds if f.tie and (f.region & self._has_load).any()]
                dead = self._below(after.top)
                for feed in used:
                    dead &= ~feed.region
                yield from [Switching(dead, used)] * bool(used)

    def _moment(self, period: Period) -> _Moment:
        top = int(period.stage.top_without_ties(self._batch)[0, self._node])
        offers = [Feed(top, self._below(self._tripped) & ~self._below(top))]
        offers += self._offers_of_ties(period, top)
        is_out = self._below(top)
        for offer in offers:
            is_out &= ~offer.region
        return _Moment(period, float(period.outage.hours[self._row]), top, offers, is_out)

    def _offers_of_ties(self, period: Period, top: int) -> Iterator[Feed]:
        """Each tie end that lies in a region which ties pick up, and could carry all of it."""
        ties = period.stage.ties
        if ties is None:
            return
        tracing = self._batch.traced(period.stage)
        head = int(self._batch.nearest(period.stage.role)[0, self._node])
        for zone in np.flatnonzero(tracing.zones == head):
            regions = [(head, self._below(top) & ~self._below(head), tracing.feeds_above[zone])]
            for part in sorted(set(tracing.parts[zone].tolist()) - {NO_NODE}):
                regions.append((part, self._below(part), tracing.offered[zone] == part))
            for device, region, can_carry in regions:
                for end in np.flatnonzero(can_carry):
                    tie = self._arrays.tie_ends[ties.number[end]][1]
                    entry, far_end, most = (
                        int(ties.node[end]),
                        int(ties.other[end]),
                        ties.capacity[end],
                    )
                    reach_kw = float(most) if self._arrays.feeder.electrical else 0.0
                    yield Feed(device, region, tie, entry, far_end, bool(most == np.inf), reach_kw)

    def _restored(self, moment: _Moment, after: _Moment | None) -> Iterator[Interruption]:
        """Those who come back as this period ends, grouped by what brings them back."""
        if after is None or moment.period.remedy != "switching":
            yield self._interruption(
                moment, moment.is_out & ~(after.is_out if after else np.False_)
            )
            return
        feeds, waiting = self._board.chosen(after.offers), moment.is_out & self._has_load
        for feed, steps in zip(feeds, self._board.carry_out(feeds, waiting), strict=True):
            yield self._interruption(moment, waiting & feed.region, feed, steps)

    def _interruption(
        self,
        moment: _Moment,
        hit: Bools,
        feed: Feed | None = None,
        steps: tuple[SwitchingStep, ...] = (),
    ) -> Interruption:
        arrays, nodes = self._arrays, np.flatnonzero(hit & self._has_load)
        return Interruption(
            sections=tuple(sorted_ids(arrays.ids[node] for node in nodes)),
            customers=int(arrays.customers[nodes].sum()),
            load_kw=float(arrays.load_kw[nodes].sum()),
            hours=moment.hours,
            is_sustained=bool(moment.period.outage.sustained[self._row]),
            remedy=moment.period.remedy,
            opened=self._device(feed.device) if feed else None,
            tie=feed.tie if feed else None,
            steps=steps,
        )

    def _below(self, top: int) -> Bools:
        return self._arrays.tree.holds(top, np.arange(len(self._arrays.tree)))

    def _device(self, node: int) -> Device:
        return Device(self._arrays.ids[node], KIND_OF_CODE[self._batch.codes[0, node]].name)

"""Sets up the kernel's memory for a pass, runs it, and reads the result."""

from typing import Any

import numpy as np

from toolkit.numeric.arrays import Floats, Ints
from toolkit.reliability.codes import CODE_COUNT
from toolkit.solvers.exact.labels import tables
from toolkit.solvers.exact.labels.kernel_thread import call_kernel
from toolkit.solvers.exact.labels.tables import (
    NOTHING,
    Candidate,
    Lists,
    Pruning,
    Recurrence,
    Side,
    Status,
    Workspace,
    table,
)
from toolkit.solvers.exact.shared.resources import Resources

BUCKETS = 1 << 14
UNLIMITED = 1 << 62
_POLYGON_CORNERS = 64
# Reduced costs are worked out up to so many margins, as one past the margin still helps to prune.
_REDUCED_COST_CAP = 2
# How a pass shares out its bytes.
_FOR_LABELS, _FOR_PAIRS, _FOR_POOL = 0.55, 0.3, 0.15
_MOST_ROWS = 2**31 - 1


class LabelPass:
    """One run of the kernel, which can be paused between lists."""

    def __init__(
        self,
        recurrence: Recurrence,
        pruning: Pruning,
        resources: Resources,
        room: float,
        *,
        keeps_all: bool = False,
    ) -> None:
        """`room` is the bytes that it may fill. It can bound a later pass if it `keeps_all`."""
        self._recurrence, self._pruning = recurrence, pruning
        self._resources, self._keeps_all = resources, keeps_all
        steps, terms = recurrence.steps, len(recurrence.terms)
        self._measures = len(pruning.ceilings)
        width = self._measures + 2 * terms * (1 + int(steps.groups.max()))

        def rows(share: float, size: int) -> int:
            return max(min(int(room * share / size), _MOST_ROWS), tables.FIRST_FREE)

        labels, pool = rows(_FOR_LABELS, 8 * width + 20), rows(_FOR_POOL, 8 * width + 64)
        self._lists = Lists(
            steps=steps,
            labels=np.zeros((labels, width)),
            starts=np.zeros(steps[-1].first_list + 2, dtype=np.int32),
            bases=np.zeros(len(steps), dtype=np.intp),
            reduced_costs=np.zeros(0),
        )
        self._space = Workspace(
            origins=np.zeros(labels, dtype=np.int32),
            slacks=np.zeros(labels),
            pairs=np.zeros((rows(_FOR_PAIRS, 8), 2), dtype=np.int32),
            candidates=table(Candidate, pool),
            pool=np.zeros((pool, width)),
            buckets=np.full(BUCKETS, NOTHING, dtype=np.intp),
            terms=recurrence.terms,
            box=table(Side, terms),
            polygon=np.zeros((_POLYGON_CORNERS, 4)),
            status=table(Status, 1),
        )
        self._status = status = self._space.status[0]
        status.labels, status.pairs, status.most_work = tables.FIRST_FREE, 1, UNLIMITED
        status.lowest_bucket, status.highest_bucket = BUCKETS, NOTHING
        self._bound = self._lists._replace(bases=self._lists.bases[:0])

    @property
    def work(self) -> int:
        """Comparisons of labels so far: a measure of time that is the same on every machine."""
        return int(self._status.work)

    @property
    def share_done(self) -> float:
        """Of its lists."""
        steps, status = self._recurrence.steps, self._status
        return float((steps[status.step].first_list + status.list) / self.list_count)

    @property
    def list_count(self) -> int:
        return len(self._lists.starts)

    @property
    def is_coarse(self) -> bool:
        """Whether it has dropped near equals, so that its values are only lower bounds."""
        return bool(self._status.lowered_lists)

    def bound_by(self, least_sum: "LabelPass") -> None:
        """Keeps to the placements within the margin of that finished pass's best."""
        capped = self._pruning._replace(margin=_REDUCED_COST_CAP * self._pruning.margin)
        costs = np.full(least_sum._status.labels, np.nextafter(capped.margin, np.inf))
        costs[least_sum._last_rows()] = 0.0
        self._bound = least_sum._lists._replace(reduced_costs=costs)
        self._call("find_reduced_costs", least_sum._recurrence, capped, self._space, self._bound)

    def run(self, pause_after: int = UNLIMITED, most_work: int = UNLIMITED) -> int:
        """DONE; PAUSED, at the first list past `pause_after`; STOPPED for good; or FULL."""
        self._status.pause_after, self._status.most_work = pause_after, most_work
        arguments = self._recurrence, self._pruning, self._space, self._lists, self._bound
        return self._call("run_pass", *arguments, self._keeps_all)

    def values(self) -> Floats:
        """The measures of each whole placement that a finished pass has kept."""
        values = self._lists.labels[self._last_rows(), : self._measures]
        # Only in a coarse pass is a value below 0 more than rounding.
        return values.copy() if self.is_coarse else np.maximum(values, 0.0)

    def devices(self, chosen: Ints) -> Ints:
        """Rows of (place in `chosen`, node, code) for these of the `values`."""
        origins = self._space.origins[self._last_rows()][chosen]
        owners, found = np.arange(len(origins)), [np.empty((0, 3), dtype=np.intp)]
        while len(origins):
            is_device, is_pair = origins < 0, origins > 0
            found.append(
                np.column_stack([owners[is_device], *np.divmod(-origins[is_device], CODE_COUNT)])
            )
            owners, origins = owners[is_pair].repeat(2), self._space.pairs[origins[is_pair]].ravel()
        return np.concatenate(found)

    def _last_rows(self) -> slice:
        return slice(self._lists.bases[-1], self._lists.bases[-1] + self._lists.starts[-1])

    def _call(self, name: str, *arguments: Any) -> int:
        try:
            return call_kernel(name, arguments, self._resources.clock)
        except BaseException:
            self._status.must_stop = 1
            raise

"""Sets up the kernel's memory for a pass, runs it beside the clock, and reads the result."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from importlib import import_module
from typing import Any

import numpy as np

from toolkit.reliability.arrays import Codes, Floats
from toolkit.reliability.codes import CODE_COUNT
from toolkit.solvers.exact.labels import tables as at
from toolkit.solvers.exact.labels.tables import NOTHING, Contests, Lists, Plan, Store
from toolkit.solvers.exact.shared.budget import Budget

SHELVES = 1 << 14
UNLIMITED = 1 << 62
_POLYGON_CORNERS = 64
_REGRET_CAP = 2
_SECONDS_BETWEEN_LOOKS = 0.05
# How a pass shares out its bytes.
_FOR_LABELS, _FOR_PAIRS, _FOR_POOL = 0.55, 0.3, 0.15
_MOST_ROWS = 2**31 - 1


class LabelPass:
    """One run of the kernel, which can be paused between steps."""

    def __init__(
        self,
        plan: Plan,
        contests: Contests,
        budget: Budget,
        room: float,
        *,
        is_guide: bool = False,
    ) -> None:
        """`room` is the bytes that it may fill. A guide keeps the labels of all its steps."""
        self._plan, self._contests, self._budget, self._is_guide = plan, contests, budget, is_guide
        self._measures, terms = len(contests.ceilings), len(plan.signs)
        width = self._measures + terms * (2 + int(plan.steps[:, at.GROUPS_IN_DOUBT].max()))

        def rows(share: float, size: int) -> int:
            return max(min(int(room * share / size), _MOST_ROWS), at.FIRST_FREE)

        labels, pool = rows(_FOR_LABELS, 8 * width + 20), rows(_FOR_POOL, 8 * (width + at.KEYS + 3))
        self._lists = Lists(
            steps=plan.steps,
            labels=np.zeros((labels, width)),
            starts=np.zeros(plan.steps[-1, at.FIRST_LIST] + 2, dtype=np.int32),
            bases=np.zeros(len(plan.steps), dtype=np.intp),
            regrets=np.zeros(0),
        )
        self._store = Store(
            origins=np.zeros(labels, dtype=np.int32),
            debts=np.zeros(labels),
            pairs=np.zeros((rows(_FOR_PAIRS, 8), 2), dtype=np.int32),
            pool=np.zeros((pool, at.KEYS + width)),
            notes=np.zeros((pool, 3), dtype=np.intp),
            shelves=np.full(SHELVES, NOTHING, dtype=np.intp),
            box=np.zeros((terms, at.BOX_COLUMNS)),
            polygon=np.zeros((_POLYGON_CORNERS, 4)),
            meter=np.zeros(at.METER_SIZE, dtype=np.intp),
        )
        self._store.box[:, at.SIGN] = plan.signs
        meter = self._store.meter
        meter[[at.LABELS, at.PAIRS]] = at.FIRST_FREE, 1
        meter[[at.LOWEST_SHELF, at.HIGHEST_SHELF]] = SHELVES, NOTHING
        self._guide = self._lists._replace(bases=self._lists.bases[:0])

    @property
    def work(self) -> int:
        """Comparisons of labels so far: a measure of time that is the same on every machine."""
        return int(self._store.meter[at.WORK])

    def follow(self, guide: "LabelPass") -> None:
        """Keeps to the placements within the margin of the guide's best."""
        # Regrets are worked out up to a cap. One that is past the margin still helps to prune.
        capped = self._contests._replace(margin=_REGRET_CAP * self._contests.margin)
        regrets = np.full(guide._store.meter[at.LABELS], np.nextafter(capped.margin, np.inf))
        regrets[guide._last_rows()] = 0.0
        self._guide = guide._lists._replace(regrets=regrets)
        self._store.meter[at.MOST_WORK] = UNLIMITED
        self._call(
            lambda kernel: kernel.find_regrets(guide._plan, self._guide, self._store, capped)
        )

    def run(self, pause_after: int = UNLIMITED, most_work: int = UNLIMITED) -> int:
        """DONE; PAUSED, at the first list past `pause_after`; STOPPED for good; or FULL."""
        self._store.meter[[at.PAUSE_AFTER, at.MOST_WORK]] = pause_after, most_work
        arguments = self._plan, self._lists, self._store, self._contests, self._guide
        return self._call(lambda kernel: kernel.run_pass(*arguments, self._is_guide))

    def values(self) -> Floats:
        """The measures of each whole placement that a finished pass has kept."""
        return np.maximum(self._lists.labels[self._last_rows(), : self._measures], 0.0)

    def devices(self, chosen: Codes) -> Codes:
        """Rows of (place in `chosen`, node, code) for these of the `values`."""
        origins = self._store.origins[self._last_rows()][chosen]
        owners, found = np.arange(len(origins)), [np.empty((0, 3), dtype=np.intp)]
        while len(origins):
            is_device, is_pair = origins < 0, origins > 0
            found.append(
                np.column_stack([owners[is_device], *np.divmod(-origins[is_device], CODE_COUNT)])
            )
            owners, origins = owners[is_pair].repeat(2), self._store.pairs[origins[is_pair]].ravel()
        return np.concatenate(found)

    def _last_rows(self) -> slice:
        return slice(self._lists.bases[-1], self._lists.bases[-1] + self._lists.starts[-1])

    def _call(self, job: Callable[[Any], int]) -> int:
        """In a thread, so that neither compiling nor a long step holds up the clock or Ctrl-C."""
        thread = ThreadPoolExecutor(1, thread_name_prefix="kernel")
        try:
            ending = thread.submit(lambda: job(import_module(f"{__package__}.kernel")))
            while not wait([ending], _SECONDS_BETWEEN_LOOKS).done:
                self._budget.check_time()
        except BaseException:
            self._store.meter[at.STOP] = 1
            thread.shutdown(wait=False)
            raise
        thread.shutdown()
        return ending.result()

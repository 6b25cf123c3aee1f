"""The points of the exact front that MACS misses, with and without its leaps."""

from unittest import mock

import numpy as np
from timing import beside

import toolkit
from support.generated import generated_feeder
from support.texts import study_of
from toolkit.solvers.placing.local_search import LocalSearch

TWO = "minimize saidi, investment\n"


def missed(text, exact):
    found = toolkit.run(study_of(text, TWO + "solver macs { time 5 s }")).objective_values
    return int(
        (~np.isclose(np.array(found)[:, None], exact, rtol=1e-9).all(axis=2).any(axis=0)).sum()
    )


def measure(*_):
    texts = [generated_feeder(300, seed, ties=1) for seed in range(1, 6)]
    fronts = [toolkit.run(study_of(text, TWO)).objective_values for text in texts]
    total = sum(map(len, fronts))
    yield beside("five feeders, 5 s each", f"{sum(map(missed, texts, fronts))} of {total} missed")
    with mock.patch.object(LocalSearch, "_leap"):
        yield beside("  without leaps", f"{sum(map(missed, texts, fronts))} of {total} missed")

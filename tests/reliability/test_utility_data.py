"""Rates and times for each row, component and tie; devices that fail; costs for each customer."""

import random

import numpy as np
import pytest
from scipy.stats import poisson

import toolkit
from support import oracle
from support.random_cases import random_devices, random_feeder_text, utility_feeder_text
from support.switching_oracle import switching_outages
from support.texts import SMALL, feeder_of
from toolkit import Placement
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import totals
from toolkit.reliability.incremental import changed, values_after_changes
from toolkit.reliability.indices import INDEX_MEASURES


@pytest.mark.parametrize("seed", range(100))
def test_the_evaluator_equals_the_switching_oracle(seed):
    rng = random.Random(seed)
    feeder = feeder_of(utility_feeder_text(rng, rng.randint(2, 13)))
    for _ in range(2):
        placed = random_devices(rng, feeder)
        oracle.assert_evaluator_agrees(feeder, placed, switching_outages(feeder, placed))


@pytest.mark.parametrize("seed", range(30))
def test_single_changes_are_priced_exactly_where_devices_fail(seed):
    rng = random.Random(seed)
    failing = "".join(
        f"device {kind} {{\n permanent {rng.random()} /yr\n repair {rng.randint(1, 9)} h\n}}\n"
        for kind in ("recloser", "switch", "fuse")
    )
    feeder = feeder_of(random_feeder_text(rng, 14) + failing)
    network = FeederArrays(feeder).network(INDEX_MEASURES)
    placements = np.vstack([network.encode(Placement(random_devices(rng, feeder))) for _ in "abc"])
    codes = np.arange(4)
    changes = np.broadcast_to(network.standing == 0, (4, *placements.shape))
    assert network.is_incremental
    assert values_after_changes(network, placements, codes, changes) == pytest.approx(
        totals(network, changed(placements, codes, np.flatnonzero(changes)))
    )


@pytest.mark.parametrize("rate", ["1e-4", "0.13", "2", "1000"])
def test_cemi_takes_each_load_points_count_as_poisson(rate):
    evaluation = toolkit.evaluate(feeder_of(SMALL.replace("0.1 /km", f"{rate} /km")))
    means = np.array([5, 8]) * float(rate)
    expected = {n: poisson.sf(n - 1, means) @ [0.4, 0.6] for n in range(1, 6)}
    assert evaluation.cemi == pytest.approx(expected, rel=1e-9, abs=0)

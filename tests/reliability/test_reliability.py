import json
import random

import numpy as np
import pytest

import toolkit
from support import oracle
from support.generated import generated_feeder
from support.paths import DATA, MODELS
from support.random_cases import random_devices, random_feeder_text
from support.texts import SMALL, changed, feeder_of
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.codes import BREAKER_CODE, NO_DEVICE
from toolkit.reliability.evaluator import totals
from toolkit.reliability.incremental import device_deltas
from toolkit.reliability.outages import damage

THESIS = json.loads((DATA / "thesis_placements.json").read_text())
MEASURES = ("saifi", "saidi", "maifi", "ens", "investment", "interruption_cost", "cost")


@pytest.mark.parametrize(("network", "name"), [(n, name) for n in THESIS for name in THESIS[n]])
def test_the_thesis_placements_have_the_expected_indices(network, name):
    indices = toolkit.evaluate(MODELS / f"{network}.feeder", name).indices
    for index, expected in THESIS[network][name]["model"].items():
        assert getattr(indices, index) == pytest.approx(expected, rel=1e-9)


# Table 28, printed for thesis_tri, belongs to another placement; see docs/thesis.md.
@pytest.mark.parametrize("name", [name for name in THESIS["rbts4"] if name != "thesis_tri"])
def test_rbts_bus_4_matches_what_the_thesis_prints(name):
    indices = toolkit.evaluate(MODELS / "rbts4.feeder", name).indices
    printed = THESIS["rbts4"][name]["printed"]
    assert indices.saifi == pytest.approx(printed["saifi"], abs=1e-4)
    assert round(indices.saidi, 4) == printed["saidi"]


@pytest.mark.parametrize("seed", range(75))
def test_the_evaluator_equals_the_pairwise_oracle(seed):
    rng = random.Random(seed)
    feeder = feeder_of(random_feeder_text(rng, rng.randint(1, 25)))
    for _ in range(3):
        placed = random_devices(rng, feeder)
        oracle.assert_evaluator_agrees(feeder, placed, oracle.pairwise_outages(feeder, placed))


def random_batch(seed, count):
    rng = random.Random(seed)
    feeder = feeder_of(random_feeder_text(rng, rng.randint(2, 25)))
    network = FeederArrays(feeder).network(MEASURES)
    placements = [toolkit.Placement(random_devices(rng, feeder)) for _ in range(count)]
    return network, np.concatenate([network.encode(placement) for placement in placements])


@pytest.mark.parametrize("seed", range(20))
def test_a_batch_gives_what_each_placement_gives_alone(seed):
    network, batch = random_batch(seed, 8)
    alone = np.concatenate([totals(network, row[None]) for row in batch])
    assert totals(network, batch) == pytest.approx(alone, rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_condensing_keeps_the_totals(seed):
    network, batch = random_batch(seed, 2)
    small, nodes = network.condensed((batch != network.standing).any(axis=0))
    assert totals(small, batch[:, nodes]) == pytest.approx(totals(network, batch), rel=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_incremental_effects_equal_full_evaluations(seed):
    network, batch = random_batch(seed, 3)
    codes = np.arange(BREAKER_CODE)
    effects, before = device_deltas(network, batch, codes), totals(network, batch)
    for node in np.flatnonzero(network.standing == NO_DEVICE):
        for code in codes:
            after = batch.copy()
            after[:, node] = code
            estimate = before + effects[:, code, :, node].T
            assert estimate == pytest.approx(totals(network, after), rel=1e-9, abs=1e-9)


def test_a_long_unbranched_line_needs_no_recursion():
    feeder = feeder_of(generated_feeder(5000, main_share=1))
    assert toolkit.evaluate(feeder).indices.saifi == pytest.approx(0.17 * feeder.length_km)


@pytest.mark.parametrize(("hours", "cost"), [(0, 0.5), (0.5, 1.25), (1, 2), (2.5, 6), (7, 18)])
def test_a_ccdf_is_linear_between_its_points_and_past_the_last(hours, cost):
    assert damage(feeder_of(SMALL), "homes", "/kW", np.array([hours])) == pytest.approx([cost])


def test_without_a_ccdf_the_costs_of_outages_are_none():
    text = SMALL[: SMALL.index("ccdf")] + SMALL[SMALL.index("costs") :]
    indices = toolkit.evaluate(feeder_of(text)).indices
    assert (indices.cost, indices.interruption_cost, indices.investment) == (None, None, 200)


def test_a_feeder_that_never_fails_has_zero_indices():
    indices = toolkit.evaluate(feeder_of(changed(SMALL, "0.1 /km", "0 /km"))).indices
    assert (indices.saifi, indices.saidi, indices.caidi, indices.asai) == (0, 0, 0, 1)


def test_the_order_of_the_rows_changes_no_bit():
    lines = (MODELS / "pea.feeder").read_text().splitlines()
    first = next(i for i, line in enumerate(lines) if "source" in line)
    shuffled = lines[:first] + random.Random(1).sample(lines[first : first + 51], 51)
    feeder = feeder_of("\n".join(shuffled + lines[first + 51 :]))
    assert toolkit.evaluate(feeder).indices == toolkit.evaluate(MODELS / "pea.feeder").indices

"""Programmes against every yearly sequence."""

import math
import random

import pytest

import toolkit
from support import brute_force, programmes
from support.random_cases import random_feeder_text, utility_feeder_text
from toolkit.analyses.programme import solving


def checked(path, monkeypatch):
    """The least sum, and what the search finds where it may not list the placements."""
    study = toolkit.load_study(path)
    least = programmes.least_sum(study)
    if math.isinf(least):
        with pytest.raises(toolkit.InfeasibleError):
            toolkit.run(study, jobs=1)
        return None
    proven = toolkit.run(study, jobs=1)
    programmes.assert_sound(proven)
    assert proven.programme.gap == 0
    assert proven.programme.total == pytest.approx(least, rel=1e-8)
    for needs_fronts in (False, True)[len(study.feeders) == 1 :]:
        with monkeypatch.context() as patch:
            patch.setattr(solving, "fill", lambda *_: None)
            patch.setattr(solving.FreeYears, "needs_fronts", needs_fronts)
            searched = toolkit.run(study, jobs=1)
        programmes.assert_sound(searched)
        found = searched.programme
        assert least * (1 - 1e-8) <= found.total <= least * (1 + found.gap) * (1 + 1e-8)
    for result in (proven, searched):
        for limit in study.end_limits:
            last = result.programme.years[-1].indices
            assert getattr(last, limit.measure, 0) <= limit.bound * (1 + 1e-9)
    return study, least, found


@pytest.mark.parametrize(
    ("feeders", "sites", "seeds", "biting"),
    [(0, 5, range(30), (6, 2, 6)), (3, 3, range(16), (6, 2, 6))],
)
def test_the_gap_is_true_and_small_programmes_are_optimal(
    feeders, sites, seeds, biting, tmp_path, monkeypatch
):
    worse_greedy = worse_forwards = loose = missed = 0
    for seed in seeds:
        path = programmes.random_programme(seed, tmp_path / str(seed), feeders, sites)
        if not (outcome := checked(path, monkeypatch)):
            continue
        study, least, found = outcome
        greedy = programmes.greedy_sum(study)
        assert found.total <= greedy * (1 + 1e-9)
        worse_greedy += greedy > least * (1 + 1e-6)
        worse_forwards += programmes.least_sum(study, forwards=True) > least * (1 + 1e-6)
        loose += found.lower_bound < least * (1 - 1e-6)
        missed += found.total > least * (1 + 1e-6)
    assert (worse_greedy, worse_forwards, loose, missed) == (*biting, 0)


@pytest.mark.parametrize(
    ("make_text", "expected"), [(random_feeder_text, (2, 0)), (utility_feeder_text, (3, 3))]
)
def test_other_limits_hold_at_the_end(make_text, expected, tmp_path, monkeypatch):
    binding = unmet = 0
    for seed in range(100, 114):
        path = programmes.random_programme(seed, tmp_path / str(seed), 0, 4, make_text)
        free, rng = toolkit.load_study(path), random.Random(seed)
        measure = "saifi" if free.objectives == ("saidi",) else "saidi"
        values = sorted(each[measure] for each in brute_force.feasible_measures(free))
        limit = rng.choice([f"{measure} <= {values[len(values) // 8] + 1e-6:.6f}", "fuses <= 0"])
        path.write_text(f"{path.read_text()}limit {limit}{' h' * ('saidi' in limit)}\n")
        if outcome := checked(path, monkeypatch):
            binding += outcome[1] > programmes.least_sum(free) * (1 + 1e-6)
        unmet += not outcome
    assert (binding, unmet) == expected

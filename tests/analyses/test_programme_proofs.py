"""Programmes against every yearly sequence."""

import math
import random

import pytest
from attrs import evolve

import toolkit
from support import brute_force, programmes
from support.random_cases import random_feeder_text, utility_feeder_text, works_feeder_text
from support.texts import study_of
from toolkit.analyses.programme import solving
from toolkit.analyses.programme.studies import members_of
from toolkit.analyses.targets import plans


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
        for limit in study.limits:
            last = result.programme.years[-1].indices
            assert getattr(last, limit.measure, 0) <= limit.bound * (1 + 1e-9)
        ends = zip(members_of(study), result.programme.years[-1].feeders, strict=True)
        for member, end in ends:
            measures = brute_force.judged(member, brute_force.new_work(end.plan.placement))
            assert brute_force.meets_the_limits(
                evolve(member, limits=study.feeder_limits), measures
            )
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


def one_source(*arguments):
    while True:
        text = random_feeder_text(*arguments)
        if len(study_of(text, "minimize saidi").feeder.sources) == 1:
            return text


@pytest.mark.parametrize("scope", ["", "each feeder"])
def test_a_portfolios_targets_hold_at_the_end(scope, tmp_path, monkeypatch):
    """Each target is just below what the programme reaches without it."""
    binding = unmet = 0
    for seed in range(200, 205):
        monkeypatch.setattr(plans, "FEW_SITES", 99 * (seed % 2))
        path = programmes.random_programme(seed, tmp_path / str(seed), 3, 3, one_source)
        if math.isinf(programmes.least_sum(study := toolkit.load_study(path))):
            continue
        free = toolkit.run(study, jobs=1).programme
        last, text = free.years[-1], path.read_text()
        reached = [each.plan.indices for each in last.feeders] if scope else [last.indices]
        measure, unit = ("saifi", "") if free.objective == "saidi" else ("saidi", "h")
        bound = 0.995 * max(getattr(indices, measure) for indices in reached)
        text += f"limit {measure} <= {bound:.9f} {unit} {scope}\n"
        text += f"limit fuses <= 1 {'' if scope else 'each feeder'}\n" * (seed % 3 == 0)
        path.write_text(text)
        if outcome := checked(path, monkeypatch):
            binding += outcome[1] > free.total * (1 + 1e-6)
        unmet += not outcome
    assert min(binding, unmet) >= 2


@pytest.mark.parametrize(("feeders", "seeds"), [(0, range(27, 32)), (2, [4])])
def test_programmes_take_upgrades_and_work_on_ties(feeders, seeds, tmp_path, monkeypatch):
    slots = set()
    for seed in seeds:
        folder = tmp_path / str(seed)
        path = programmes.random_programme(seed, folder, feeders, 2, works_feeder_text)
        if outcome := checked(path, monkeypatch):
            years = outcome[2].years
            slots |= {c.site.slot for year in years for its in year.feeders for c in its.work}
    assert slots >= {"device", "line", "tie", *["remote_tie"] * (not feeders)}

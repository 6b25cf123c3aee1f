from collections import Counter

import numpy as np
import pytest
from attrs import evolve

import toolkit
from support import brute_force, methods
from support.paths import MODELS, STUDIES
from support.planning_cases import planning_study
from support.random_cases import random_feeder_text, utility_feeder_text
from support.texts import SMALL, changed, study_of
from toolkit.analyses.sensitivity.draws import Draws, zones_of
from toolkit.model.schedule import Schedule

PRICED = changed(
    SMALL,
    "customers\n",
    "customers  ccdf\n",
    "-         -\n",
    "-  -  -\n",
    *(text for n in (10, 30, 60) for text in (f" {n}\n", f" {n} homes\n")),
)
TUTORIAL = (MODELS / "tutorial.feeder").read_text()


def analysed(study, **options):
    return toolkit.sensitivity(study, jobs=1, **options)


def items_of(placed):
    return {(key[1] if kind == "tie" else key, kind) for key, kind in placed.items()}


def savings(found, feeder):
    """What each feasible plan saves against the recommendation, by the oracle."""
    study, recommended = evolve(found.result.study, feeder=feeder), found.result.recommended
    ours = brute_force.judged(study, brute_force.new_work(recommended.placement))
    bounds = {limit.measure: limit.bound for limit in study.limits} | found.budget
    for name in found.limits_broken:
        bounds[name] *= ours[name] / stated if (stated := getattr(recommended.indices, name)) else 1
    kept = sum(weight * ours[name] for name, weight in found.weights.items())
    for placed in brute_force.every_placement(study):
        if brute_force.keeps_to_the_rules(study, placed):
            its = brute_force.judged(study, placed)
            if brute_force.no_worse([its[name] for name in bounds], bounds.values()):
                score = sum(weight * its[name] for name, weight in found.weights.items())
                yield (1 - score / kept if kept else -score), items_of(placed)


def assert_equals_brute_force(found):
    """Where the rule for equal plans leaves several, a share lies between theirs."""
    study = found.result.study
    ours = items_of(brute_force.new_work(found.result.recommended.placement))
    draws = Draws(study.feeder, zones_of(study), found.spread, found.seed)
    head_start = max(saving for saving, _ in savings(found, study.feeder))
    regrets, always, ever = [], Counter(), Counter()
    for number in range(found.draws):
        plans = list(savings(found, draws.feeder(number)))
        most = max(saving for saving, _ in plans)
        regrets.append(max(most - head_start, 0))
        best = [items for saving, items in plans if saving > most - 1e-9]
        nearest = min((len(items - ours), len(items)) for items in best)
        best = [items for items in best if (len(items - ours), len(items)) == nearest]
        best = best if regrets[-1] > 1e-9 else [ours]
        always.update(set.intersection(*best))
        ever.update(set.union(*best))
    assert found.head_start == pytest.approx(head_start, abs=1e-8)
    assert found.regret.by_draw == pytest.approx(regrets, abs=1e-8)
    summary = found.regret.median, found.regret.p90
    assert summary == pytest.approx(np.percentile(regrets, [50, 90]), abs=1e-8)
    chosen = Counter({(d.section, d.kind): round(d.share * found.draws) for d in found.devices})
    assert always <= chosen <= ever


@pytest.mark.parametrize(
    "question",
    [
        "minimize cost",
        "minimize saifi, saidi, cost",
        "minimize saidi, investment\nstart existing",
        "minimize saidi, cost\nlimit reclosers <= 1\nkeep existing",
        "minimize investment\nlimit saidi <= 1.9 h",
    ],
)
def test_shares_and_regret_are_those_of_brute_force(question):
    found = analysed(study_of(PRICED, question), draws=8, spread=6)
    assert found.exact
    assert_equals_brute_force(found)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make_text", [random_feeder_text, utility_feeder_text])
def test_so_they_are_with_removals_ties_capital_and_limits(seed, make_text):
    study = planning_study(seed, make_text, "auto")
    if seed % 2:
        study = methods.scheduled(study, Schedule(nodes_for_many_runs=0))
    try:
        found = analysed(study, draws=2, spread=5, seed=seed)
    except toolkit.InfeasibleError:
        assert not brute_force.true_front(study)
        return
    if found.exact:
        assert_equals_brute_force(found)
    assert min(found.regret.by_draw) >= 0


@pytest.mark.parametrize(
    "question",
    [
        "minimize saifi",
        "minimize saifi, saidi, maifi, cost",
        "minimize saidi, investment\nselect least cost",
        "minimize saidi, cost\nselect worth 0.01 /customer-min",
        "minimize saidi, cost\nsolver exact { tolerance 20 % }",
        "minimize saidi, cost\nsolver nsga2 {\npopulation 4\niterations 1\n}",
        "minimize investment",
    ],
)
def test_certainty_keeps_the_recommendation(question):
    study = study_of(TUTORIAL, question)
    found = analysed(study, draws=2, spread=1)
    devices = toolkit.run(study).recommended.placement.devices
    assert {d.section: (d.kind, d.share) for d in found.devices} == {
        id_: (kind, 1) for id_, kind in devices.items()
    }
    assert found.regret.by_draw == (0, 0)
    assert found.exact == ("tolerance" not in question)


def test_the_spread_holds_nine_draws_in_ten_and_a_bare_feeder_varies_by_place():
    study = study_of(changed(PRICED, "placement existing", "placement other"), "minimize cost")
    draws = Draws(study.feeder, zones_of(study), 3, seed=1)

    def data(feeder):
        faults = [feeder.faults_of(feeder.sections[id_])[:3] for id_ in "14"]
        return [*faults[0], *faults[1], feeder.ccdfs["homes"].points[1][1]]

    logs = np.log(np.array([data(draws.feeder(n)) for n in range(2000)]) / data(study.feeder))
    assert (abs(logs) <= np.log(3)).mean(axis=0) == pytest.approx(0.9, abs=0.025)
    assert np.corrcoef(logs[:, 0], logs[:, 3])[0, 1] == pytest.approx(0.5, abs=0.06)


def test_a_limit_that_draws_break_is_counted():
    study = study_of(PRICED, "minimize investment\nlimit saidi <= 1.9 h")
    found = analysed(study, draws=10)
    draws, plan = Draws(study.feeder, zones_of(study), 2, 1), found.result.recommended.placement
    past = sum(toolkit.evaluate(draws.feeder(n), plan).indices.saidi > 1.9 for n in range(10))
    assert 0 < found.limits_broken["saidi"] == past / 10


def test_the_seed_alone_decides_the_output(cli, tmp_path):
    command = "sensitivity", STUDIES / "tutorial.study", "--draws", 12, "--json"
    alone = cli(*command, "--jobs", 1, "--out", tmp_path)
    assert alone.json["draws"] == 12
    assert alone.json["regret"]["p90"] > 0
    assert alone.out == cli(*command, "--jobs", 2).out
    assert alone.json["regret"] != cli(*command, "--jobs", 1, "--seed", 2).json["regret"]
    assert (tmp_path / "tutorial.sensitivity.json").read_text() == alone.out
    assert (tmp_path / "tutorial.sensitivity.png").read_bytes().startswith(b"\x89PNG")


def test_ctrl_c_in_a_draw_gives_no_answer(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("toolkit.solvers.exact.prover.Prover.run", interrupt)
    study = study_of(TUTORIAL, "minimize cost\nsolver acs { iterations 1 }")
    with pytest.raises(KeyboardInterrupt):
        analysed(study)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([STUDIES / "kroAB100.study"], "tours have no failure rates"),
        ([MODELS / "tutorial.feeder"], "needs a .study"),
        ([STUDIES / "tutorial.study", "--spread", "0.5"], "the spread is a factor from 1"),
        ([STUDIES / "tutorial.study", "--spread", "nan"], "the spread is a factor from 1"),
        ([STUDIES / "tutorial.study", "--seed", "-1"], "cannot be negative"),
    ],
)
def test_what_cannot_be_drawn_is_refused(cli, arguments, message):
    ran = cli("sensitivity", *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err

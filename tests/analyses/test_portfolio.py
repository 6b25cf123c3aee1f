import csv
import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve

import toolkit
from support import brute_force, methods
from support.browser import needs_browser, opened
from support.paths import MODELS, STUDIES
from support.planning_cases import planning_feeder_text
from support.random_cases import block, random_feeder_text
from support.texts import SMALL, changed, study_of
from toolkit.analyses.solving import portfolio_members
from toolkit.model.schedule import Schedule
from toolkit.solvers import knapsack
from toolkit.solvers.clock import OutOfTime
from toolkit.solvers.exact.guarantee.refinement import Refinement
from toolkit.solvers.knapsack import least_possible, share_budget

MEANS = ("saifi", "saidi", "maifi")


def curve_of(result):
    return [[getattr(point, name) for name in result.study.objectives] for point in result.curve]


@pytest.mark.parametrize("objective", ["saidi", "saifi", "ens"])
@pytest.mark.parametrize("limit", ["", "limit investment <= 40000 /yr"])
def test_seven_files_give_the_front_of_rbts_bus_4_in_one(write, objective, limit):
    study = f'feeders "{MODELS}/rbts4_feeders/*.feeder"\nminimize {objective}\n{limit}'
    portfolio = toolkit.run(write("p.study", study), jobs=1)
    whole = study_of(
        (MODELS / "rbts4.feeder").read_text(), f"minimize {objective}, investment\n{limit}"
    )
    assert (portfolio.exact, len(portfolio.allotments)) == (True, 7)
    assert np.array(curve_of(portfolio)) == pytest.approx(
        np.array(toolkit.run(whole).objective_values)
    )


def random_portfolio(seed, write, more=""):
    rng = random.Random(seed)
    for number in range(3):
        text = random_feeder_text(rng, 6, sites=2)
        text = text[: text.index("constraints")] + text[text.index("placement existing") :]
        odd_cost = block("costs", [f"switch {rng.random() * 99} /yr at s1"])[:-3]
        write(f"feeders/{number}.feeder", text.replace("costs {", odd_cost) if seed % 2 else text)
    objective = rng.choice([*MEANS, "ens", "interruption_cost"])
    limit = f"limit investment <= {rng.choice([0, 120, 400, 900])} /yr"
    text = f'feeders "feeders/*.feeder"\nminimize {objective}\nkeep existing\n{limit}\n{more}'
    return toolkit.load(write("p.study", text))


def every_sharing(study):
    """The objective and the investment of every feasible choice for all the feeders at once."""
    customers = sum(feeder.customers for feeder in study.feeders)
    menus = [
        [
            (measures[study.objective] * weight, measures[study.spending])
            for measures in brute_force.feasible_measures(study.study_of(name))
        ]
        for name, feeder in study.members.items()
        for weight in [feeder.customers / customers if study.objective in MEANS else 1]
    ]
    totals = (tuple(map(sum, zip(*picks, strict=True))) for picks in product(*menus))
    return [total for total in totals if total[1] <= study.limit.bound]


def true_curve(study):
    front = []
    for total in sorted(every_sharing(study), key=lambda total: total[::-1]):
        if not any(brute_force.no_worse(other, total) for other in front):
            front = [other for other in front if not brute_force.no_worse(total, other)] + [total]
    return np.array(front[::-1])


@pytest.mark.parametrize("seed", range(8))
def test_a_budget_of_capital_is_shared_among_ties_removals_and_upgrades(seed, write):
    for number in range(2):
        write(f"{number}.feeder", planning_feeder_text(random.Random(2 * seed + number)))
    statements = f"start today\nminimize saidi\nlimit capital <= {500 * (seed + 1)}"
    study = toolkit.load(write("p.study", f'feeders "*.feeder"\n{statements}'))
    result = toolkit.run(study, jobs=1)
    assert result.exact
    assert np.array(curve_of(result)) == pytest.approx(true_curve(study))


@pytest.mark.parametrize("rule", ["least cost", "worth 0.02 /customer-min"])
@pytest.mark.usefixtures("one_core")
def test_a_rule_of_choice_picks_a_point_of_the_curve(rule, write, cli):
    write("a.feeder", SMALL)
    write("b.feeder", changed(SMALL, "  fuse 4", "  switch 4"))
    study = write("p.study", f'feeders "*.feeder"\nminimize saidi\nstart existing\nselect {rule}')
    result = toolkit.run(study, jobs=1)
    burdens = [
        point.cost if rule == "least cost" else 0.02 * point.saidi * 60 * 200 + point.investment
        for point in result.curve
    ]
    assert 0 < result.selected == burdens.index(min(burdens))
    spent = sum(allotment.chosen.indices.investment for allotment in result.allotments)
    assert spent == result.recommended.investment == result.business_case.extra_investment
    assert "Work to do for the recommendation" in cli("run", study, "--out", "out").out


def test_a_portfolio_warns_as_one_feeder_does(write):
    write("a.feeder", SMALL)
    study = write("p.study", 'feeders "a.feeder"\nminimize saifi\nlimit investment <= 0 /yr')
    messages = [warning.message for warning in toolkit.run(study, jobs=1).warnings]
    assert "is worse on SAIFI than the baseline" in messages[0]
    assert "removes 1 device in place" in messages[-1]
    assert all(message.endswith("state: start existing") for message in messages)


@pytest.mark.parametrize("seed", range(40))
def test_a_small_portfolio_equals_brute_force(seed, write):
    study = random_portfolio(seed, write)
    result = toolkit.run(study, jobs=1)
    assert result.exact
    assert np.array(curve_of(result)) == pytest.approx(true_curve(study))
    spent = sum(allotment.chosen.indices.investment for allotment in result.allotments)
    assert spent == pytest.approx(result.at_limit.investment)


@pytest.mark.parametrize("solver", ["exact { tolerance 20 % }", "macs { iterations 1 }"])
@pytest.mark.parametrize("seed", range(8))
def test_where_it_is_not_proven_the_bound_holds(seed, solver, write):
    study = random_portfolio(seed, write, f"solver {solver}")
    result, best = toolkit.run(study, jobs=1), min(every_sharing(study))[0]
    assert not result.exact
    assert brute_force.no_worse([result.lower_bound, best], [best, curve_of(result)[0][0]])


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_uses_the_guarantees_of_feeders_that_ran_out_of_time(seed, write, monkeypatch):
    study = random_portfolio(seed, write, "solver auto { time 900 s }")
    study = methods.scheduled(study, Schedule(method="refinement", search_share=0))
    refine = Refinement._reach

    def until_close(self, aim):
        if aim < 0.02:
            raise OutOfTime
        return refine(self, aim)

    monkeypatch.setattr(Refinement, "_reach", until_close)
    monkeypatch.setattr(portfolio_members, "_WORTH_ANOTHER_TRY", 1e9)
    result, best = toolkit.run(study, jobs=1), min(every_sharing(study))[0]
    assert (result.exact, result.stopped) == (False, "time")
    assert max(allotment.solver.tolerance for allotment in result.allotments) <= 0.08
    assert best / 2 < result.lower_bound <= best * (1 + 1e-9)


def test_feeders_share_the_time_and_one_that_ran_out_gets_what_the_others_left(write, monkeypatch):
    study = random_portfolio(0, write, "solver auto { time 300 s }")
    solve, shares = portfolio_members.solve_feeder, []

    def first_runs_out(member, settings, watcher):
        shares.append(settings.seconds)
        result = solve(member, settings, watcher)
        cut_short = evolve(result.solver, stopped="time", tolerance=0.5)
        return evolve(result, solver=cut_short) if len(shares) == 1 else result

    monkeypatch.setattr(portfolio_members, "solve_feeder", first_runs_out)
    result = toolkit.run(study, jobs=1)
    assert (len(shares), result.exact) == (4, True)
    assert sum(shares[:3]) < 300
    assert shares[0] * 1.5 < shares[3] < 300
    assert {allotment.solver.settings.seconds for allotment in result.allotments} == {300}


def test_a_feeder_with_no_customers_is_passed_over_with_a_warning(cli, write):
    write("feeders/a.feeder", SMALL)
    study = write("p.study", 'feeders "feeders/*.feeder"\nminimize saidi')
    alone = cli("run", study, "--json").json
    rows = "sections {\n  id from length[km] load[kW] customers\n  1 source 1 0 0\n}\n"
    empty = write("feeders/empty.feeder", SMALL[: SMALL.index("sections {")] + rows)
    ran = cli("run", study, "--json")
    assert (ran.status, ran.json["front"]) == (0, alone["front"])
    assert "feeders/empty.feeder has no customers, and is passed over" in ran.err
    assert cli("evaluate", empty).status == 2
    Path("feeders/a.feeder").unlink()
    assert "none of these feeders has any customers" in cli("run", study).err


@pytest.mark.parametrize("seed", range(20))
def test_a_sharing_too_large_to_prove_is_feasible_and_near_its_bound(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    menus = [np.cumsum([[0, 9], *(rng.random((5, 2)) * [1, -1])], axis=0) for _ in range(8)]

    def cost_and_value(sharing):
        return sum(menu[row] for menu, row in zip(menus, sharing.choices[0], strict=True))

    best = cost_and_value(share_budget(menus, 7))[1]
    monkeypatch.setattr(knapsack, "MOST_MERGED_POINTS", 0)
    sharing = share_budget(menus, 7)
    cost, value = cost_and_value(sharing)
    largest_step = max(menu[0, 1] - menu[-1, 1] for menu in menus)
    assert (sharing.is_exact, cost <= 7) == (False, True)
    assert value - largest_step <= least_possible(menus, 7) <= best <= value + 1e-12


def run_rbts4(cli, jobs):
    ran = cli("run", STUDIES / "rbts4_portfolio.study", "--out", "out", "--jobs", jobs)
    assert ran.status == 0
    return ran


@pytest.mark.usefixtures("one_core")
def test_the_curve_and_the_work_are_in_the_terminal_and_in_csv(cli, write):
    rbts4 = run_rbts4(cli, jobs=2)
    assert "proven optimal" in rbts4.out
    assert "add 3 switches at 3, 5, 7" in rbts4.out
    curve, work = (
        list(csv.DictReader(Path(f"out/rbts4_portfolio.{name}.csv").read_text().splitlines()))
        for name in ("curve", "work")
    )
    costs = {"recloser": 6000, "switch": 2500}
    assert float(curve[-1]["investment"]) == sum(costs[row["new"]] for row in work) == 39_500


@needs_browser
def test_the_report_shows_the_curve_and_the_work(cli, write):
    run_rbts4(cli, jobs=1)
    with opened(Path("out/rbts4_portfolio.report.html")) as page:
        assert "39,500" in page.inner_text("#picked-indices")
        assert "add 3 switches at 3, 5, 7" in page.inner_text("main")
        page.press("#plot", "Home")
        assert "39,500" not in page.inner_text("#picked-indices")
        assert "add 3 switches" not in page.inner_text("main")


def test_a_feeder_that_joins_is_one_difference(cli, write):
    write("a.feeder", SMALL)
    write("b.feeder", SMALL)
    old = write("old.study", 'feeders "a.feeder", "./a.feeder"\nminimize saidi')
    new = write("new.study", 'feeders "b.feeder"\nfeeders "*.feeder"\nminimize saidi')
    assert cli("diff", old, new).out == "b.feeder: added\n"


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ('feeders "x/*.feeder"\nminimize saidi', "p.study:2:9: no file matches 'x/*.feeder'"),
        ("minimize saifi, saidi\nsolver acs", "3:1: acs takes one objective"),
        ("minimize saidi\nlimit capital <= 1 each feeder", "3:1: capital needs purchase prices"),
        ("minimize saidi\nselect maxmin", "3:1: a portfolio recommends its limit"),
        ("minimize saidi\nkeep exist", "unknown placement 'exist'"),
        ('feeders "eur.feeder", "usd.feeder"\nminimize saidi', "the feeders have EUR and USD"),
        ('feeders "bad.feeder"\nminimize saidi', "bad.feeder:26:5: unknown section '9'"),
    ],
)
def test_a_bad_portfolio_gets_its_place_and_cause(cli, write, statements, expected):
    texts = {"a": SMALL, "eur": SMALL + "currency EUR", "usd": SMALL + "currency USD"}
    for name, text in (texts | {"bad": changed(SMALL, "tie 3", "tie 9")}).items():
        write(f"{name}.feeder", text)
    ran = cli("run", write("p.study", f'feeders "a.feeder"\n{statements}'))
    assert (ran.status, expected in ran.err) == (2, True), ran.err

import csv
import json
import random
from functools import cache
from pathlib import Path

import pytest
from attrs import astuple

import toolkit
from support.random_cases import (
    KINDS,
    block,
    full_feeder_text,
    random_devices,
    random_feeder_text,
    utility_feeder_text,
)
from support.texts import SMALL, changed, feeder_of, study_of
from toolkit import Placement, Point
from toolkit.analyses.work_order.plans import work_orders
from toolkit.model.breaches import find_breaches
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import totals
from toolkit.reliability.indices import INDEX_MEASURES, indices_from, indices_of
from toolkit.solvers.clock import Clock

PRICED = changed(
    SMALL,
    "recloser 2000 /yr",
    "recloser price 18000 life 10 yr interest 0 % upkeep 200 /yr",
    "switch 800 /yr",
    "switch price 8000 life 10 yr interest 0 %",
)


def point_of(study, whole):
    kept = study.kept.devices
    new = dict(whole.devices.items() - kept.items())
    work = Placement(new, ties=whole.ties, removed=kept.keys() - whole.devices.keys())
    return Point(placement=work, indices=indices_of(FeederArrays(study.feeder), whole, study.kept))


def sections_in_order(study, whole):
    (order,) = work_orders(study, [point_of(study, whole)], Clock("", None))
    return [[change.section for change in step.changes] for step in order.steps]


def lawful(rng, feeder):
    devices = random_devices(rng, feeder)
    while breaches := find_breaches(feeder, Placement(devices)):
        offenders = [id_ for id_ in breaches[0].sections if id_ in devices]
        del devices[rng.choice(offenders or sorted(devices))]
    return devices


def random_plans(seed, make_text):
    """A study whose baseline keeps to the constraints, and two placements that do too."""
    rng = random.Random(seed)
    text = make_text(rng, 10)
    rules = [f"min 1.5 km between {rng.choice(KINDS)}", "no switch upstream of fuse"]
    text = changed(text, "constraints {\n", f"constraints {{\n  {rng.choice(rules)}\n")
    text = text[: text.index("fixed {")] + text[text.index("candidates {") :]
    feeder = feeder_of(text)
    text = changed(text, "costs {\n", "costs {\n  removal 20 /yr\n")
    tied = {end for tie in feeder.ties for end in tie.ends}
    ties = sorted(feeder.sections.keys() - tied)[-2:]
    text += "".join(f"tie {id_} candidate 90 /yr\n" for id_ in ties)
    text += block("placement today", [f"{k} {id_}" for id_, k in lawful(rng, feeder).items()])
    objective, origin = rng.choice(["saifi", "saidi", "cost"]), rng.choice(["start", "baseline"])
    study = study_of(text, f"minimize {objective}\n{origin} today")
    return study, [Placement(lawful(rng, feeder), ties=ties[:count]) for count in (0, 2)]


@pytest.mark.parametrize("make_text", [random_feeder_text, full_feeder_text, utility_feeder_text])
@pytest.mark.parametrize("seed", range(2))
def test_each_step_is_lawful_totalled_right_and_no_single_change_buys_more(seed, make_text):
    study, placements = random_plans(seed, make_text)
    feeder, arrays = study.feeder, FeederArrays(study.feeder)
    network_with = cache(
        lambda ties: arrays.with_work(toolkit.Placement(ties=ties)).network(
            INDEX_MEASURES, study.kept
        )
    )

    def indices(state):
        network = network_with(state.ties)
        return indices_from(totals(network, network.encode(state)), feeder)[0]

    def bought(changes, was, state, judge):
        now = indices(state.after(changes))
        gain = getattr(was, judge) - getattr(now, judge)
        return gain / max(now.investment - was.investment, 1e-30) if gain > 1e-7 else 0

    orders = work_orders(study, [point_of(study, whole) for whole in placements], Clock("", None))
    for whole, order in zip(placements, orders, strict=True):
        state = study.baseline_devices
        left = [change for step in order.steps for change in step.changes]
        for step in order.steps:
            rivals = [[c] for c in left if not find_breaches(feeder, state.after([c]))]
            before = indices(state), state, order.judged_by
            best = max((bought(rival, *before) for rival in rivals), default=0)
            assert bought(step.changes, *before) >= best * (1 - 1e-6)
            state, left = state.after(step.changes), left[len(step.changes) :]
            assert not find_breaches(feeder, state)
            evaluated = toolkit.evaluate(feeder, state).indices
            assert astuple(step.indices)[:6] == pytest.approx(astuple(evaluated)[:6], abs=1e-9)
            assert step.indices.interruption_cost == pytest.approx(evaluated.interruption_cost)
            assert step.indices.investment == pytest.approx(indices(state).investment)
        assert state == whole


def test_a_fuse_goes_before_the_recloser_comes_below_it():
    text = changed(SMALL, "  fuse 4\n", "  fuse 2\n") + block(
        "constraints", ["no fuse upstream of recloser"]
    )
    study = study_of(text, "minimize saifi")
    assert sections_in_order(study, Placement({"4": "recloser"})) == [["2", "4"]]


def test_only_as_many_go_as_a_limit_in_series_needs():
    text = changed(SMALL, "  fuse 4\n", "  switch 2, 3\n", "  4   2", "  4   3")
    study = study_of(text + block("constraints", ["max 2 switches in series"]), "minimize saidi")
    assert sorted(map(len, sections_in_order(study, Placement({"4": "switch"})))) == [1, 2]


def test_a_tie_comes_with_the_switch_that_lets_it_feed():
    """Alone, neither saves. Together: 60 customer-hours for 2,100; the fuse: 28 for 1,400."""
    text = changed(SMALL, "tie 3", "tie 4 candidate 100 /yr", "fuse 200", "fuse 1400")
    text = changed(text, "  fuse 4\n", "", "switch 800", "switch 2000")
    whole = Placement({"2": "switch", "3": "fuse"}, ties=["4"])
    assert sections_in_order(study_of(text, "minimize saidi"), whole) == [["2", "4"], ["3"]]


@pytest.mark.parametrize(
    ("statements", "judge"),
    [
        ("minimize saifi, cost", "interruption_cost"),
        ("minimize investment, ens", "ens"),
        ("minimize saifi, investment\nselect least cost", "interruption_cost"),
        ("minimize investment\nlimit saifi <= 0.7", "saifi"),
        ("minimize investment", "saidi"),
    ],
)
def test_what_a_step_is_judged_by(statements, judge):
    assert toolkit.order_work(toolkit.run(study_of(SMALL, statements))).judged_by == judge


def test_kept_devices_that_the_baseline_lacks_are_free():
    text = changed(PRICED, "costs {\n", "costs {\n  removal 20 /yr\n") + "placement bare {\n}\n"
    result = toolkit.run(study_of(text, "minimize investment\nstart existing\nbaseline bare"))
    (step,) = toolkit.order_work(result).steps
    case = result.business_case
    assert (step.indices.investment, step.capital) == (0, 0)
    assert (case.extra_investment, case.capital, case.payback_years) == (0, 0, 0)
    assert case.benefit_over_cost is None


def test_a_plan_that_saves_money_and_does_harm_has_no_ratios(cli, write):
    write("a.feeder", PRICED)
    study = write("a.study", 'feeder "a.feeder"\nminimize investment')
    case = json.loads(cli("run", study, "--json").out)["business_case"]
    assert (case["extra_investment"], case["capital"]) == (-200, 0)
    assert case["customer_minutes_saved"] == pytest.approx(-0.3 * 40 * 240)
    assert case["benefit_over_cost"] is case["cost_per_customer_minute"] is None
    assert case["payback_years"] is None
    assert all(words in cli("run", study).out for words in ("no extra cost", "none saved"))


def test_without_work_there_is_no_case_to_show(cli, write):
    write("a.feeder", PRICED)
    study = write("a.study", 'feeder "a.feeder"\nminimize investment\nstart existing')
    assert "Business case" not in cli("run", study, "--out", "out").out
    assert json.loads(Path("out/a.result.json").read_text())["work_order"]["steps"] == []


def test_capital_needs_a_price_for_all_of_the_work():
    text = changed(PRICED, "  fuse 4\n", "")
    result = toolkit.run(study_of(text, "minimize saidi, investment"))
    for point in result.front:
        kinds, case = list(point.placement.devices.values()), result.business_case_for(point)
        price = 18000 * kinds.count("recloser") + 8000 * kinds.count("switch")
        assert case.capital == (None if "fuse" in kinds else price)
        assert all(s.capital == case.capital for s in toolkit.order_work(result, point).steps[-1:])
    assert {result.business_case_for(p).capital is None for p in result.front} == {True, False}


def test_pick_gives_the_plan_of_another_point(cli, write):
    write("a.feeder", SMALL)
    study = write("a.study", 'feeder "a.feeder"\nminimize saidi, investment')
    content = json.loads(cli("run", study, "--json", "--pick", "saidi").out)
    picked = content.pop("picked")
    assert content == json.loads(cli("run", study, "--json").out)
    assert picked["point"] == 0 != content["selected"]
    assert picked["work_order"]["steps"][-1]["indices"] == content["front"][0]["indices"]
    assert "to placement 1 of the front" in cli("run", study, "--pick", "1").out


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["--pick", "99"], "the front has 1 placement"),
        (["--pick", "0"], "from 1 up"),
        (["--pick", "sadi"], "did you mean 'saidi'"),
        (["--pick", "capital"], "needs a feeder with purchase prices"),
        (["a.study", "--pick", "1"], "a single study"),
    ],
)
def test_a_point_that_is_not_there_is_refused(cli, write, arguments, problem):
    write("a.feeder", SMALL)
    ran = cli("run", write("a.study", 'feeder "a.feeder"\nminimize saidi'), *arguments)
    assert ran.status == 2
    assert problem in ran.err


def test_a_portfolio_orders_the_work_of_all_its_feeders(cli, write):
    texts = {"a": PRICED, "b": changed(PRICED, "200       30", "200       900")}
    feeders = {name: toolkit.load(write(f"{name}.feeder", text)) for name, text in texts.items()}
    write("p.study", 'feeders "*.feeder"\nminimize saidi\nstart existing')
    content = json.loads(cli("run", "p.study", "--json", "--out", "out", "--jobs", "1").out)
    states = {name: feeder.placements["existing"] for name, feeder in feeders.items()}
    steps, case = content["work_order"]["steps"], content["business_case"]
    for step in steps:
        changes = [
            toolkit.Change(section=c["section"], old=c["old"], new=c["new"])
            for c in step["changes"]
        ]
        states[step["feeder"]] = states[step["feeder"]].after(changes)
        hours = sum(
            toolkit.evaluate(f, states[n]).indices.saidi * f.customers for n, f in feeders.items()
        )
        assert step["indices"]["saidi"] == pytest.approx(hours / 1070)
    assert [step["feeder"] for step in steps[:1] + steps[-1:]] == ["b", "a"]
    assert case["capital"] == steps[-1]["capital"] == steps[-1]["indices"]["capital"] > 0
    saved = content["baseline"]["indices"]["saidi"] * 1070 - hours
    assert case["customer_minutes_saved"] == pytest.approx(60 * saved)
    for row in csv.DictReader(Path("out/p.work.csv").read_text().splitlines()):
        step = steps[int(row["step"]) - 1]
        assert (row["feeder"], float(row["saidi"])) == (step["feeder"], step["indices"]["saidi"])

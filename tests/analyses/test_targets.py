import math
import random
from collections import Counter
from itertools import count, islice, product
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve

import toolkit
from support import brute_force
from support.paths import MODELS
from support.planning_cases import planning_feeder_text
from support.random_cases import random_feeder_text, works_feeder_text
from support.texts import study_of
from toolkit.analyses.targets import plans
from toolkit.model.study import FeederLimit
from toolkit.solvers.sharing import whole_front

MEANS = ("saifi", "saidi", "maifi")
UNITS = {"saidi": "h", "ens": "kWh", "investment": "/yr", "cost": "/yr", "interruption_cost": "/yr"}
OBJECTIVES = (*MEANS, "ens", "cost", "investment", "interruption_cost")
LIMITED = (*OBJECTIVES, "reclosers", "switches", "fuses")
SEEDS, EVERY_PLAN = 12, {}


def one_source(rng, make):
    while True:
        text = make(rng)
        study = study_of(text, "minimize saidi")
        if len(study.feeder.sources) == 1 and brute_force.keeps_to_the_rules(study, {}):
            return text


def every_plan(study):
    """Each plan's sums, and its worst feeder's measures."""
    menus = [
        brute_force.feasible_measures(evolve(study.study_of(name), limits=()))
        for name in study.members
    ]
    shares = [feeder.customers / study.customers for feeder in study.feeders]
    names = (*LIMITED, "capital")
    for picks in product(*menus):
        pairs = list(zip(picks, shares, strict=True))
        sums = {
            n: sum(its[n] * (share if n in MEANS else 1) for its, share in pairs) for n in names
        }
        yield sums, {n: max(its[n] for its in picks) for n in names}


def true_front(study, every):
    own = evolve(study.study_of(next(iter(study.members))), limits=study.feeder_limits)
    feasible = [
        [*(sums[name] for name in study.objectives), sums["investment"]]
        for sums, worst in every
        if brute_force.meets_the_limits(study, sums) and brute_force.meets_the_limits(own, worst)
    ]
    front = []
    for *vector, spent in sorted(feasible, key=lambda row: row[-1]):
        if not any(brute_force.no_worse(other[:-1], vector) for other in front):
            front = [other for other in front if not brute_force.no_worse(vector, other[:-1])]
            front.append([*vector, spent])
    return front


def random_case(seed, write, objectives):
    """A study whose limits are near a random plan's measures, and every plan that it has."""
    rng, is_planning = random.Random(seed), seed % 4 == 3
    make = planning_feeder_text if is_planning else lambda rng: random_feeder_text(rng, 6, sites=2)
    for number in range(2 if is_planning else 3):
        write(f"{seed}/{number}.feeder", one_source(rng, make))
    head = f'feeders "{seed}/*.feeder"\n' + "start today\n" * is_planning
    if seed not in EVERY_PLAN:
        EVERY_PLAN[seed] = list(every_plan(toolkit.load(write("p.study", f"{head}minimize saidi"))))
    every = EVERY_PLAN[seed]
    names = rng.sample([*OBJECTIVES, *["investment"] * 3, *["capital"] * 3 * is_planning], 4)
    names = list(dict.fromkeys(names))[:objectives]
    # Limits that the best plan on the first objective breaks, where there are such.
    best, (sums, worst) = min(every, key=lambda plan: plan[0][names[0]]), rng.choice(every)
    lines = [f"minimize {', '.join(names)}"]
    for values, free, most, scope in (
        (sums, best[0], 3, ""),
        (worst, best[1], seed % 2, "each feeder"),
    ):
        order = rng.sample(LIMITED, len(LIMITED))
        for name in sorted(order, key=lambda name: free[name] <= values[name])[:most]:
            factor = 0.8 if seed % 6 == 0 else rng.choice([1, 1.02]) if scope else 1.1
            bound = values[name] * (factor if name in OBJECTIVES else 1)
            lines.append(f"limit {name} <= {bound:.12g} {UNITS.get(name, '')} {scope}")
    return toolkit.load(write("p.study", head + "\n".join(lines))), every


def found_front(result):
    names = (*result.study.objectives, "investment")
    return [[getattr(point, name) for name in names] for point in result.curve]


@pytest.mark.parametrize(("objectives", "few_sites"), [(1, 99), (1, 0), (3, 99)])
def test_brute_force_agrees(objectives, few_sites, write, monkeypatch):
    monkeypatch.setattr(plans, "FEW_SITES", few_sites)
    seen = Counter()
    for seed in range(SEEDS):
        study, every = random_case(seed, write, objectives)
        front = true_front(study, every)
        if not front:
            with pytest.raises(toolkit.InfeasibleError, match=r"no (plan|placement) meets"):
                toolkit.run(study, jobs=1)
            seen["unmet"] += 1
            continue
        result = toolkit.run(study, jobs=1)
        found = found_front(result)
        assert (result.exact, len(found)) == (True, len(front)), seed
        assert all(any(np.allclose(row, its, rtol=1e-8) for its in found) for row in front), seed
        seen["bites"] += front != true_front(evolve(study, limit=None, targets=()), every)
        seen["each bites"] += front != true_front(evolve(study, feeder_limits=()), every)
    assert seen["bites"] >= 6
    assert min(seen["each bites"], seen["unmet"]) >= 1


def test_portfolios_take_upgrades_and_work_on_ties(write, monkeypatch):
    slots = set()
    for seed in range(3):
        monkeypatch.setattr(plans, "FEW_SITES", 99 * (seed % 2))
        rng = random.Random(seed)
        for name in "ab":
            write(f"{name}.feeder", one_source(rng, lambda rng: works_feeder_text(rng, 5, 2)))
        head = 'feeders "*.feeder"\nstart existing\n'
        every = [*every_plan(toolkit.load(write("p.study", f"{head}minimize saidi")))]
        sums, worst = rng.choice(every)
        for lines in (
            f"minimize saidi\nlimit investment <= {sums['investment']:.12g} /yr",
            f"minimize investment\nlimit saidi <= {worst['saidi']:.12g} h each feeder\n"
            f"limit ens <= {sums['ens']:.12g} kWh",
        ):
            study = toolkit.load(write("p.study", head + lines))
            result = toolkit.run(study, jobs=1)
            assert result.exact
            assert found_front(result)[0] == pytest.approx(min(true_front(study, every))), seed
            slots |= {change.site.slot for each in result.allotments for change in each.work}
    assert "line" in slots
    assert slots & {"tie", "remote_tie"}


def test_a_file_that_is_solved_source_by_source_has_its_true_front():
    studies = (brute_force.random_study(seed, "auto", sites=4) for seed in count())
    tied = 0
    for study in islice((its for its in studies if len(its.feeder.sources) > 1), 10):
        loose = (FeederLimit(measure="saidi", bound=1e9),)
        front = brute_force.true_front(study)
        if result := brute_force.solved(evolve(study, feeder_limits=loose), front):
            brute_force.assert_is_front(result, front)
            tied += any(tie.other for tie in study.feeder.ties)
    assert tied >= 3


@pytest.mark.parametrize("patch", [(whole_front, "_MOST_AT_ONCE", 2), (plans, "MANY_SITES", 0)])
def test_a_front_too_large_to_prove_is_within_its_guarantee(write, monkeypatch, patch):
    monkeypatch.setattr(*patch)
    monkeypatch.setattr(plans, "FEWEST_FOR_AN_OUTLINE", 2)
    unproven = 0
    for seed in range(10):
        study, every = random_case(seed, write, 2)
        study = evolve(study, targets=study.targets[:1], feeder_limits=())
        if not (front := true_front(study, every)):
            continue
        result = toolkit.run(study, jobs=1)
        unproven += bool(result.solver.tolerance)
        assert brute_force.no_worse([result.lower_bound], [min(front)[0]])
        for *vector, _ in front if result.solver.tolerance is not None else ():
            factor = 1 + result.solver.tolerance
            assert any(brute_force.no_worse(p[:-1], vector, factor) for p in found_front(result))
    assert unproven >= 4


@pytest.mark.parametrize(
    ("statements", "few_sites"),
    [
        ("minimize investment\nlimit saidi <= 0.7 h\nlimit saifi <= 0.26", 0),
        ("minimize cost\nlimit reclosers <= 2\nlimit saidi <= 0.75 h", 99),
        ("minimize saifi, saidi\nlimit investment <= 20000 /yr", 99),
        ("minimize investment\nlimit saidi <= 0.8 h each feeder\nlimit saifi <= 0.27", 99),
    ],
)
def test_seven_files_give_the_answer_of_the_one_that_joins_them(
    write, monkeypatch, statements, few_sites
):
    monkeypatch.setattr(plans, "FEW_SITES", few_sites)
    study = write("p.study", f'feeders "{MODELS}/rbts4_feeders/*.feeder"\n{statements}')
    apart = toolkit.run(study, jobs=1)
    joined = toolkit.run(study_of((MODELS / "rbts4.feeder").read_text(), statements))
    assert (apart.exact, joined.solver.exact, apart.selected) == (True, True, joined.selected)
    assert np.array(found_front(apart))[:, :-1] == pytest.approx(np.array(joined.objective_values))


# Two sections that each fail once a year for 4 h, with half of the customers each. SAIFI is 2 and
# SAIDI 8 h. A switch on the second gives 2 and 6.5 h, and a recloser there 1.5 and 6 h.
HEAD = """
component line {
  permanent 1 /km/yr
  repair 4 h
}
switching 1 h
costs {
  switch 100 /yr
  recloser 300 /yr
}
"""


def two_sections(**customers):
    rows = "".join(
        f"  {name}1 source 1 10 {number // 2}\n  {name}2 {name}1 1 10 {number // 2}\n"
        for name, number in customers.items()
    )
    sites = ", ".join(f"{name}2" for name in customers)
    table = f"sections {{\n  id from length[km] load[kW] customers\n{rows}}}\n"
    return f"{HEAD}{table}candidates {{\n  switch {sites}\n  recloser {sites}\n}}\n"


@pytest.fixture(params=["two files", "one file", "a portfolio of one file"])
def by_hand(request, write):
    """Writes a study of the feeders a, with 300 customers, and b, with 100."""
    write("a.feeder", two_sections(a=300))
    write("b.feeder", two_sections(b=100))
    write("ab.feeder", two_sections(a=300, b=100))
    head = {"two files": 'feeders "a.feeder", "b.feeder"', "one file": 'feeder "ab.feeder"'}
    first = head.get(request.param, 'feeders "ab.feeder"')
    return lambda statements: write("p.study", f"{first}\n{statements}")


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        # A switch on a: 0.75 × 6.5 + 0.25 × 8.
        ("minimize investment\nlimit saidi <= 7 h", (100, 2, 6.875)),
        ("minimize investment\nlimit saidi <= 7 h each feeder", (200, 2, 6.5)),
        # A recloser on a meets both, but b needs its switch.
        ("minimize investment\nlimit saidi <= 7 h\nlimit saifi <= 1.7", (300, 1.625, 6.5)),
        (
            "minimize investment\nlimit saidi <= 7 h each feeder\nlimit saifi <= 1.7",
            (400, 1.625, 6.125),
        ),
        ("minimize saidi\nlimit reclosers <= 1", (400, 1.625, 6.125)),
        ("minimize saidi\nlimit reclosers <= 1 each feeder", (600, 1.5, 6)),
        ("minimize saidi\nlimit investment <= 200 /yr each feeder", (200, 2, 6.5)),
        ("minimize saifi, saidi\nlimit investment <= 300 /yr", (300, 1.625, 6.5)),
    ],
)
def test_cases_worked_by_hand(cli, by_hand, statements, expected):
    found = cli("run", by_hand(statements), "--json", "--jobs", 1).json
    indices = found["front"][found["selected"]]["indices"]
    assert found["exact"]
    assert [indices[name] for name in ("investment", "saifi", "saidi")] == pytest.approx(expected)


def test_a_feeder_that_cannot_meet_its_limit_is_named(cli, by_hand):
    ran = cli("run", by_hand("minimize investment\nlimit saidi <= 5 h each feeder"), "--jobs", 1)
    message = (
        "no placement meets 'limit saidi <= 5 h each feeder'; "
        "the least possible is 6.0000 h/yr, for an investment of 300 /yr"
    )
    assert (ran.status, " ".join(ran.err.split()).count(message)) == (1, 2)


@pytest.mark.parametrize("few_sites", [99, 0])
@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        (
            "limit saidi <= 5 h",
            "no plan meets 'limit saidi <= 5 h'; the least possible is 6.0000 h/yr, for an "
            "investment of 600 /yr; still above the target: a (6.0000 h/yr) and b (6.0000 h/yr)",
        ),
        (
            "limit saidi <= 6.7 h\nlimit switches <= 1\nlimit reclosers <= 0",
            "the least possible is 6.8750 h/yr, for an investment of 100 /yr; "
            "still above the target: b (8.0000 h/yr)",
        ),
    ],
)
def test_an_unmet_target_says_how_close_at_what_cost_and_who_is_in_the_way(
    write, monkeypatch, few_sites, limits, expected
):
    monkeypatch.setattr(plans, "FEW_SITES", few_sites)
    write("a.feeder", two_sections(a=300))
    write("b.feeder", two_sections(b=100))
    with pytest.raises(toolkit.InfeasibleError) as raised:
        toolkit.run(write("p.study", f'feeders "*.feeder"\nminimize investment\n{limits}'), jobs=1)
    assert expected in str(raised.value)


def test_the_chance_of_missing_each_target(by_hand):
    limits = "limit saifi <= 2 each feeder\nlimit saidi <= 9 h\nlimit ens <= 400 kWh"
    found = toolkit.simulate(by_hand(f"minimize investment\n{limits}"), years=100_000, jobs=1)
    # With no device, a feeder's SAIFI is its number of faults: Poisson with a mean of 2.
    one, (target,) = 1 - 5 * math.exp(-2), found.feeder_targets
    assert [its[0] for its in target.by_feeder.values()] == pytest.approx([one] * 2, abs=0.01)
    assert target.chance_of_missing[0] == pytest.approx(1 - (1 - one) ** 2, abs=0.01)
    for name, expected in {"saifi": 2, "saidi": 8, "ens": 320}.items():
        spread = found.indices[name].spreads[0]
        assert (spread.expected, spread.mean) == pytest.approx((expected, expected), rel=0.01)
        assert (spread.chance_of_missing is None) == (name == "saifi")


def test_each_draw_gives_a_switch_to_the_feeder_that_gains_most(cli, by_hand):
    study = by_hand("minimize saidi\nlimit investment <= 100 /yr\nlimit saifi <= 2 each feeder")
    certain = cli("sensitivity", study, "--draws", 2, "--spread", 1, "--jobs", 1, "--json").json
    assert [(d["section"], d["share"]) for d in certain["devices"]] == [("a2", 1)]
    found = toolkit.sensitivity(study, draws=20, spread=10, jobs=1)
    ours, rival = found.devices
    assert (found.exact, rival.section, ours.share + rival.share) == (True, "b2", 1)
    assert np.mean(np.array(found.regret.by_draw) > 0) == rival.share
    assert 0 < found.limits_broken["saifi each feeder"] < 1


@pytest.mark.parametrize(
    "command", [["run"], ["sensitivity", "--draws", 2], ["simulate", "--years", 100]]
)
def test_the_number_of_workers_plays_no_part(cli, write, command):
    write("a.feeder", two_sections(a=300))
    write("b.feeder", two_sections(b=100))
    study = write("p.study", 'feeders "*.feeder"\nminimize investment\nlimit saidi <= 7 h')
    one, two = (cli(*command, study, "--json", "--jobs", jobs).json for jobs in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    ("by_hand", "statements"),
    [
        ("two files", "minimize saifi, saidi, investment\nlimit switches <= 1"),
        ("one file", "minimize saidi\nlimit saifi <= 2 each feeder\nsolver macs { iterations 2 }"),
    ],
    indirect=["by_hand"],
)
def test_every_kind_is_reported_saved_and_checked(cli, by_hand, statements):
    study = by_hand(statements)
    assert cli("run", study, "--out", "out", "--save", "--jobs", 1).status == 0
    assert "Recommended" in Path("out/p.report.html").read_text()
    assert cli("run", study, "--check", "--jobs", 1).status == 0


@pytest.mark.usefixtures("one_core")
def test_diff_says_that_the_old_plan_breaks_a_limit_for_each_feeder(cli, write, by_hand):
    old = by_hand("minimize investment\nlimit saidi <= 7 h")
    new = write("new.study", f"{Path(old).read_text()}\nlimit saidi <= 7 h each feeder")
    assert '"limit saidi <= 7 h each feeder"' in cli("diff", old, new, "--solve", "--json").out

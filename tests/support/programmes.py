"""Every yearly sequence of a small study, judged by the oracle; and two simple ways to plan."""

import math
import random
from itertools import accumulate

import numpy as np
from attrs import evolve

import toolkit
from support import brute_force
from support.random_cases import random_feeder_text
from toolkit.analyses.programme.studies import last_year, members_of

MEANS = ("saifi", "saidi", "maifi")


def random_programme(seed, folder, feeders, sites, make_text=random_feeder_text):
    """One feeder where `feeders` is 0. The budgets are of the size of the devices' prices."""
    rng = random.Random(seed)
    folder.mkdir()
    for number in range(feeders or 1):
        text = make_text(rng, rng.randint(sites + 1, sites + 4), sites)
        (folder / f"f{number}.feeder").write_text(text)
    objective = rng.choice(["saidi", "saidi", "saifi", "ens", "interruption_cost"])
    lines = [
        'feeders "f*.feeder"' if feeders else 'feeder "f0.feeder"',
        f"minimize {objective}",
        "programme 2027..2029",
        f"limit investment <= {rng.choice([50, 100, 150, 250])} /yr each year",
        *[f"limit investment <= {rng.choice([0, 50, 100])} /yr in 2027"] * (rng.random() < 0.6),
        *["start existing"] * (rng.random() < 0.3),
    ]
    path = folder / "plan.study"
    path.write_text("\n".join(lines) + "\n")
    return path


def budgets_of(study):
    return np.array([*accumulate(study.programme.allowances)]) * (1 + 1e-9)


def plans_of(study, member):
    """Each feasible placement; what it adds to the objective, spending and limited measures; and
    last, 1 if it breaks a limit for each feeder. Those need files with one source."""
    names = [study.objectives[0], study.programme.spending]
    names += [limit.measure for limit in study.limits]
    share = member.feeder.customers / study.customers
    for placed in brute_force.every_placement(member):
        if brute_force.keeps_to_the_rules(member, placed):
            measures = brute_force.judged(member, placed)
            adds = [measures[name] * (share if name in MEANS else 1) for name in names]
            own = evolve(member, limits=study.feeder_limits)
            yield placed, [*adds, not brute_force.meets_the_limits(own, measures)]


def least_sum(study, forwards=False):
    """Over all sequences, or infinite. `forwards` takes each year's best in turn instead."""
    budgets, years = budgets_of(study), len(study.programme.years)
    bounds = np.array([*(limit.bound for limit in study.limits), 0]) * (1 + 1e-9)
    totals = np.zeros((1, 2 * years + len(bounds)))
    for member in members_of(study):
        plans, sequences = list(plans_of(study, member)), [[({}, None)]]
        for budget in budgets:
            sequences = [
                [*earlier, (placed, values)]
                for earlier in sequences
                for placed, values in plans
                if values[1] <= budget and earlier[-1][0].items() <= placed.items()
            ]
        if not sequences:
            return math.inf
        values = np.array([[values for _, values in each[1:]] for each in sequences])
        own = np.unique(np.hstack([values[:, :, 0], values[:, :, 1], values[:, -1, 2:]]), axis=0)
        totals = (totals[:, None] + own).reshape(-1, totals.shape[1])
        totals = totals[(totals[:, years:] <= np.append(budgets, bounds)).all(axis=1)]
    if forwards and len(totals):
        totals = totals[np.lexsort(totals[:, :years].round(9).T[::-1])[:1]]
    return totals[:, :years].sum(axis=1).min(initial=math.inf)


def greedy_sum(study, solvers=None):
    """Of the best plan for all the money, with its order of work cut at each year's budget."""
    plain = last_year(evolve(study, solvers=solvers or study.solvers), study.programme)
    if isinstance(plain, toolkit.PortfolioStudy) and not plain.start:
        bare = {file: evolve(feeder, placements={}) for file, feeder in plain.members.items()}
        plain = evolve(plain, members=bare)
    result = toolkit.run(plain, jobs=1)
    baseline = getattr(result.baseline, "indices", result.baseline)
    passed = [baseline, *(step.indices for step in toolkit.order_work(result).steps)]
    spending, objective = study.programme.spending, study.objectives[0]
    return sum(
        getattr([each for each in passed if getattr(each, spending) <= budget][-1], objective)
        for budget in budgets_of(study)
    )


def assert_sound(result):
    """Each year keeps the rules, the budget and all earlier work, and has the oracle's indices."""
    study, programme = result.study, result.programme
    members, spent = members_of(study), 0.0
    done = [{} for _ in members]
    for year, budget in zip(programme.years, budgets_of(study), strict=True):
        sums = dict.fromkeys([programme.objective, programme.spending], 0.0)
        for member, placed, feeder in zip(members, done, year.feeders, strict=True):
            for change in feeder.work:
                slot = change.site.slot
                key = change.section if slot == "device" else (slot, change.section)
                assert key not in placed
                assert slot == "line" or change.item in brute_force.choices(member)[key]
                placed[key] = change.item
            lines = {("line", id_): name for id_, name in feeder.plan.placement.upgrades.items()}
            assert lines in brute_force.ways_to_upgrade(member)
            assert placed == brute_force.new_work(feeder.plan.placement)
            assert brute_force.keeps_to_the_rules(member, placed)
            measures = brute_force.judged(member, placed)
            for name in sums:
                share = member.feeder.customers / study.customers if name in MEANS else 1
                sums[name] += measures[name] * share
        spent += year.spent
        assert brute_force.close(spent, sums[programme.spending])
        assert spent <= budget
        assert brute_force.close(
            getattr(year.indices, programme.objective), sums[programme.objective]
        )

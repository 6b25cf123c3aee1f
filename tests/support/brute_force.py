"""Every placement of a small study, judged by the oracle.

What is `placed` is new work: a kind or "removal" by section, and any other item by (slot, section).
"""

import math
import random
from itertools import count, product

import pytest
from attrs import evolve

import toolkit
from support import methods, oracle
from support.random_cases import OBJECTIVES, PLURALS, random_feeder_text, random_limits
from support.switching_oracle import switching_outages
from support.texts import study_of
from toolkit.model.feeder import Factor, FaultRate
from toolkit.model.measures import NEED_CCDF


def close(a, b):
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12)


def no_worse(ours, theirs, factor=1.0):
    return all(a <= factor * b or close(a, factor * b) for a, b in zip(ours, theirs, strict=True))


def has_more(feeder):
    """Whether the feeder goes beyond what the quick pairwise oracle knows."""
    return feeder.operation.fuse_replacement_hours is not None


def devices_after(study, placed):
    items = {**study.kept.devices, **placed}.items()
    return {id_: item for id_, item in items if isinstance(id_, str) and item != "removal"}


def new_work(placement):
    ties = {("tie", id_): "tie" for id_ in placement.ties}
    ties |= {("remote_tie", id_): "remote_tie" for id_ in placement.remote_ties}
    lines = {("line", id_): name for id_, name in placement.upgrades.items()}
    return {**placement.devices, **dict.fromkeys(placement.removed, "removal"), **ties, **lines}


def feeder_after(feeder, placed):
    """The feeder as a file would state it once the ties and lines are done."""
    ties, sections = set(feeder.ties), dict(feeder.sections)
    ties |= {tie for tie in feeder.candidate_ties if ("tie", tie.section) in placed}
    for tie in [tie for tie in ties if tie.may_automate and ("remote_tie", tie.section) in placed]:
        ties ^= {tie, evolve(tie, is_remote=True, closing_hours=None)}
    for id_ in (id_ for id_ in feeder.sections if ("line", id_) in placed):
        upgrade, section = feeder.upgrades[placed["line", id_]], sections[id_]
        own = feeder.faults_of(section)
        values = {}
        for name in ("permanent", "temporary", "repair_hours"):
            if isinstance(new := getattr(upgrade, name), Factor):
                new = new.value * getattr(own, name)
                new = new if name == "repair_hours" else FaultRate(per_section=new)
            values |= {} if new is None else {name: new}
        sections[id_] = evolve(section, **values)
    if sections != feeder.sections:
        feeder = evolve(feeder, sections=sections)
    return feeder if ties == feeder.ties else evolve(feeder, ties=frozenset(ties))


def judged(study, placed, costs=None):
    """The oracle's measures of new work on top of what is kept."""
    feeder, devices = study.feeder, devices_after(study, placed)
    work = [(item, key if isinstance(key, str) else key[1]) for key, item in placed.items()]
    feeder = feeder_after(feeder, new_work(study.kept) | placed)
    outages = (switching_outages if has_more(feeder) else oracle.pairwise_outages)(feeder, devices)
    measures, _ = oracle.summed(feeder, devices, outages, devices.keys(), costs)
    measures["investment"] = sum(feeder.device_cost(*item) for item in work)
    measures["cost"] += measures["investment"]
    measures["capital"] = sum(p.price for item in work if (p := feeder.purchase_of(*item)))
    for kind, plural in (PLURALS | {"tie": "ties"}).items():
        kinds = (kind,) if kind == "tie" else (kind, f"remote_{kind}")
        measures[plural] = sum(held in kinds for held in placed.values())
    return measures


def keeps_to_the_rules(study, placed):
    feeder, in_place, devices = study.feeder, study.kept.devices, devices_after(study, placed)
    if study.start is None:
        return not oracle.breaks_a_constraint(feeder, devices)
    breaches = oracle.breach_instances(feeder, devices)
    return not breaches or breaches <= oracle.breach_instances(feeder, in_place)


def meets_the_limits(study, measures):
    return all(no_worse([measures[limit.measure]], [limit.bound]) for limit in study.limits)


def choices(study):
    feeder, in_place, options = study.feeder, study.kept.devices, {}
    for kind, sites in sorted(feeder.device_candidates.items()):
        taken = {id_ for id_, held in in_place.items() if held == kind or not study.start}
        for id_ in sorted(sites - taken):
            options.setdefault(id_, [None]).append(kind)
    for id_ in sorted(in_place) if study.start else ():
        if feeder.device_cost("removal", id_) is not None:
            options.setdefault(id_, [None]).append("removal")
    for id_ in sorted({tie.section for tie in feeder.candidate_ties} - study.kept.ties):
        options["tie", id_] = [None, "tie"]
    for id_ in sorted({t.section for t in feeder.ties if t.may_automate} - study.kept.remote_ties):
        options["remote_tie", id_] = [None, "remote_tie"]
    return options


def ways_to_upgrade(study):
    """Every set of whole stretches that share no section."""
    feeder, stretches = study.feeder, {}
    sites = {*feeder.sources, *feeder.fixed.devices, *study.kept.devices}
    sites.update(*feeder.device_candidates.values())
    for name in sorted(feeder.upgrades):
        for id_ in sorted(feeder.candidates.get(name, set()) - study.kept.upgrades.keys()):
            site = [each for each in oracle.path_to(feeder, id_) if each in sites][-1]
            stretches.setdefault((name, site), {})["line", id_] = name
    ways = [{}]
    for stretch in stretches.values():
        ways += [way | stretch for way in ways if way.keys().isdisjoint(stretch)]
    return ways


def every_placement(study):
    options = choices(study)
    for lines, *kinds in product(ways_to_upgrade(study), *options.values()):
        yield {id_: kind for id_, kind in zip(options, kinds, strict=True) if kind} | lines


def feasible_measures(study):
    costs = oracle.cached_costs(study.feeder)
    allowed = (placed for placed in every_placement(study) if keeps_to_the_rules(study, placed))
    each = (judged(study, placed, costs) for placed in allowed)
    return [measures for measures in each if meets_the_limits(study, measures)]


def true_front(study):
    """The objectives and then the least investment, for each non-dominated vector."""
    front = []
    for measures in sorted(feasible_measures(study), key=lambda m: m["investment"]):
        vector = [measures[name] for name in study.objectives]
        if not any(no_worse(other[:-1], vector) for other in front):
            front = [other for other in front if not no_worse(vector, other[:-1])]
            front.append([*vector, measures["investment"]])
    return front


def random_study(seed, solver="exact", sites=5, make_text=random_feeder_text):
    rng = random.Random(seed)
    text = make_text(rng, rng.randint(sites + 1, sites + 5), sites)
    statements = f"minimize {', '.join(rng.sample(OBJECTIVES, rng.randint(1, 4)))}\n"
    statements += "keep existing\n" * (rng.random() < 0.3)
    unlimited = study_of(text, statements)
    typical = judged(unlimited, rng.choice(list(every_placement(unlimited))))
    return study_of(text, f"{statements}{random_limits(rng, typical)}solver {solver}")


def assert_sound(result):
    """Each point is feasible, and has the indices that the oracle gives its placement."""
    options, costs = choices(result.study), oracle.cached_costs(result.study.feeder)
    ways = ways_to_upgrade(result.study)
    for point in result.front:
        placed = new_work(point.placement)
        measures = judged(result.study, placed, costs)
        lines = {("line", id_): name for id_, name in point.placement.upgrades.items()}
        assert lines in ways
        assert all(item in options[key] for key, item in placed.items() if key not in lines)
        assert keeps_to_the_rules(result.study, placed)
        assert meets_the_limits(result.study, measures)
        assert close(point.indices.capital or 0, measures["capital"])
        for name in set(OBJECTIVES) - set(() if result.study.feeder.ccdfs else NEED_CCDF):
            assert close(getattr(point.indices, name), measures[name]), name


def assert_is_front(result, front):
    found = [
        [*vector, point.indices.investment]
        for vector, point in zip(result.objective_values, result.front, strict=True)
    ]
    assert len(found) == len(front)
    for expected in front:
        assert any(all(map(close, expected, row)) for row in found), expected


def assert_covers(result, front):
    """Whatever covers the front covers every feasible placement."""
    if result.solver.tolerance is None:
        assert "cannot take" in result.solver.reason or result.stopped != "complete"
        return
    points, factor = result.objective_values, 1 + result.solver.tolerance
    for *vector, _ in front:
        assert any(no_worse(point, vector, factor) for point in points), vector


def solved(study, front):
    """The solver's sound result; or None, where it and the true front say there is no answer."""
    if not front:
        with pytest.raises(toolkit.InfeasibleError):
            toolkit.run(study)
        return None
    result = toolkit.run(study)
    assert_sound(result)
    return result


def solved_unless_infeasible(study):
    """The true front and the solver's result, or None."""
    front = true_front(study)
    result = solved(study, front)
    return result and (front, result)


def assert_each_way_agrees(study, *more):
    """Each way of the exact solver gives the true front, or covers it as it says. Gives the last
    result, if there is one."""
    front = true_front(study)
    for way in (*methods.each_way(study), *(methods.scheduled(study, each) for each in more)):
        result = solved(way, front)
        if result and result.solver.exact:
            assert_is_front(result, front)
        elif result:
            assert "the exact solver cannot take" in result.solver.reason
            assert_covers(result, front)
    return result


def telling_study(seed, solver="exact", sites=5, make_text=random_feeder_text):
    """The first of a seeded series whose true front has three points or more, with that front."""
    studies = (random_study(number, solver, sites, make_text) for number in count(1000 * seed))
    fronts = ((study, true_front(study)) for study in studies if len(study.objectives) > 1)
    return next((study, front) for study, front in fronts if len(front) >= 3)

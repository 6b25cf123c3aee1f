"""Every placement of a small study, judged by the oracle."""

import math
import random
from itertools import product

import pytest

import toolkit
from support import oracle
from support.random_cases import OBJECTIVES, PLURALS, random_feeder_text, random_limits
from support.switching_oracle import switching_outages
from support.texts import study_of


def close(a, b):
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12)


def no_worse(ours, theirs, factor=1.0):
    return all(a <= factor * b or close(a, factor * b) for a, b in zip(ours, theirs, strict=True))


def has_more(feeder):
    """Whether the feeder goes beyond what the quick pairwise oracle knows."""
    return feeder.operation.fuse_replacement_hours is not None


def judged(study, placed):
    """The oracle's measures of new devices on top of the kept ones."""
    feeder, devices = study.feeder, {**study.kept.devices, **placed}
    outages = (switching_outages if has_more(feeder) else oracle.pairwise_outages)(feeder, devices)
    measures, _ = oracle.summed(feeder, devices, outages, free=devices.keys() - placed.keys())
    for kind, plural in PLURALS.items():
        measures[plural] = sum(held in (kind, f"remote_{kind}") for held in placed.values())
    return measures


def keeps_to_the_rules(study, placed):
    feeder, in_place = study.feeder, study.kept.devices
    if study.start is None:
        is_free = not placed.keys() & in_place.keys()
        return is_free and not oracle.breaks_a_constraint(feeder, {**in_place, **placed})
    before, after = (oracle.breach_instances(feeder, {**in_place, **more}) for more in ({}, placed))
    return after <= before and not placed.items() & in_place.items()


def is_feasible(study, placed, measures):
    return (
        all(id_ in study.feeder.candidates[kind] for id_, kind in placed.items())
        and keeps_to_the_rules(study, placed)
        and all(no_worse([measures[limit.measure]], [limit.bound]) for limit in study.limits)
    )


def every_placement(study):
    options = {}
    for kind, sites in sorted(study.feeder.candidates.items()):
        taken = {id_ for id_, held in study.kept.devices.items() if held == kind or not study.start}
        for id_ in sorted(sites - taken):
            options.setdefault(id_, [None]).append(kind)
    for kinds in product(*options.values()):
        yield {id_: kind for id_, kind in zip(options, kinds, strict=True) if kind}


def feasible_measures(study):
    pairs = ((placed, judged(study, placed)) for placed in every_placement(study))
    return [measures for placed, measures in pairs if is_feasible(study, placed, measures)]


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
    for point in result.front:
        measures = judged(result.study, point.placement.devices)
        assert is_feasible(result.study, point.placement.devices, measures)
        for name in OBJECTIVES:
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

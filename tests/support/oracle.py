"""The model as docs/model.md states it, one pair of a fault and a load at a time."""

from collections import defaultdict
from functools import cache, lru_cache
from itertools import combinations, pairwise

import pytest
from attrs import evolve

import toolkit
from toolkit.model.feeder import CompositeCcdf


def path_to(feeder, id_):
    path = []
    while id_ is not None:
        path.append(id_)
        id_ = feeder.sections[id_].parent
    return path[::-1]


def all_devices(feeder, placed):
    heads = {id_: "breaker" for id_, section in feeder.sections.items() if section.parent is None}
    return {**heads, **feeder.fixed.devices, **placed}


def outage_cost(feeder, name, section, hours):
    table = feeder.ccdfs[name]
    if isinstance(table, CompositeCcdf):
        shares = table.shares.items()
        return sum(share * outage_cost(feeder, part, section, hours) for part, share in shares)
    lines = list(pairwise(table.points))
    (x0, y0), (x1, y1) = next((line for line in lines if hours <= line[1][0]), lines[-1])
    amount = {"/kW": section.load_kw, "/customer": section.customers}[table.unit]
    return amount * (y0 + (y1 - y0) * (hours - x0) / (x1 - x0))


@lru_cache(maxsize=4)
def _sides(parents):
    """By fault and load, the sections on the path to the fault alone, and to the load alone."""
    above, paths = dict(parents), {}
    for id_ in above:
        paths[id_], up = set(), id_
        while up is not None:
            paths[id_].add(up)
            up = above[up]
    return {
        fault: [(load, ours - theirs, theirs - ours) for load, theirs in paths.items()]
        for fault, ours in paths.items()
    }


def pairwise_outages(feeder, placed):
    """(faulted section, load point, rate, hours, is it sustained) for every interruption."""
    devices = all_devices(feeder, placed)

    def holding(*kinds):
        return {id_ for id_, kind in devices.items() if kind in kinds}

    sides = _sides(tuple((id_, section.parent) for id_, section in feeder.sections.items()))
    with_tie_below = {
        id_ for tie in feeder.ties for end in tie.ends for id_ in path_to(feeder, end)
    }
    reclosing, clearing = holding("breaker", "recloser"), holding("breaker", "recloser", "fuse")
    switches, transferring = holding("switch"), holding("switch", "recloser") & with_tie_below
    for fault, section in feeder.sections.items():
        component = feeder.components[section.component]
        permanent = (section.permanent or component.permanent).on(section.length_km)
        temporary = (section.temporary or component.temporary).on(section.length_km)
        repair = component.repair_hours if section.repair_hours is None else section.repair_hours
        for load, fault_side, load_side in sides[fault]:
            if not fault_side & reclosing:
                yield fault, load, temporary, 0.0, False
            if not fault_side & clearing:
                is_switched = fault_side & switches or load_side & transferring
                hours = min(repair, feeder.switching_hours) if is_switched else repair
                yield fault, load, permanent, hours, True


def cached_costs(feeder):
    """`outage_cost` by load point and hours, for those who sum many placements."""
    sections = feeder.sections
    return cache(
        lambda load, hours: outage_cost(feeder, sections[load].ccdf, sections[load], hours)
    )


def summed(feeder, placed, outages, free=(), costs=None):
    """The indices, and each section's [frequency, hours]. Devices on `free` cost nothing."""
    costs = costs or cached_costs(feeder)
    sums = dict.fromkeys(("saifi", "saidi", "maifi", "ens", "interruption_cost"), 0.0)
    load_points = {id_: [0.0, 0.0] for id_ in feeder.sections}
    customers, rates = feeder.customers, defaultdict(float)
    for _, load, rate, hours, is_sustained in outages:
        rates[load, hours, is_sustained] += rate
    for (load, hours, is_sustained), rate in rates.items():
        section = feeder.sections[load]
        sums["saifi" if is_sustained else "maifi"] += rate * section.customers / customers
        if is_sustained:
            sums["saidi"] += rate * hours * section.customers / customers
            sums["ens"] += rate * hours * section.load_kw
            load_points[load][0] += rate
            load_points[load][1] += rate * hours
        if section.ccdf:
            sums["interruption_cost"] += rate * costs(load, hours)
    sums["investment"] = sum(
        feeder.device_cost(kind, id_) for id_, kind in placed.items() if id_ not in free
    )
    sums["cost"] = sums["investment"] + sums["interruption_cost"]
    return sums, load_points


def too_near(feeder, rule, path, held):
    def km(upper, lower):
        between = path[path.index(upper) : path.index(lower)]
        return round(sum(feeder.sections[id_].length_km for id_ in between), 9)

    return [pair for pair in combinations(held, 2) if km(*pair) < rule.km]


def breaks_a_constraint(feeder, placed):
    """Reads each constraint's own words, and tries it on every path from a source."""
    devices = all_devices(feeder, placed)

    def holding(kind, ids):
        return [id_ for id_ in ids if devices.get(id_) in (kind, f"remote_{kind}")]

    paths = [path_to(feeder, id_) for id_ in feeder.sections if feeder.constraints]
    for constraint in feeder.constraints:
        match str(constraint).split():
            case ["no", kind, "on", "main"] if holding(kind, feeder.main):
                return True
            case ["no", upper, "upstream", "of", lower]:
                if any(holding(upper, p[:-1]) and holding(lower, p[-1:]) for p in paths):
                    return True
            case ["max", count, _, "in", "series"]:
                if any(len(holding(constraint.kind, path)) > int(count) for path in paths):
                    return True
            case ["min", _, "km", "between", _]:
                if any(too_near(feeder, constraint, p, holding(constraint.kind, p)) for p in paths):
                    return True
            case [side, amount, unit, "behind", kind]:
                for id_ in holding(kind, feeder.sections):
                    below = [feeder.sections[path[-1]] for path in paths if id_ in path]
                    total = sum(s.load_kw if unit == "kW" else s.customers for s in below)
                    if total > float(amount) if side == "max" else total < float(amount):
                        return True
    return False


def breach_instances(feeder, placed):
    """Each breach, as its constraint and the sections that make it up."""
    devices = all_devices(feeder, placed)

    def holding(kind, ids):
        return tuple(id_ for id_ in ids if devices.get(id_) in (kind, f"remote_{kind}"))

    found, paths = set(), {id_: path_to(feeder, id_) for id_ in feeder.sections}
    for rule in feeder.constraints:
        words = str(rule).split()
        for id_, path in paths.items():
            match words:
                case ["no", upper, "upstream", "of", lower]:
                    if holding(lower, [id_]):
                        found |= {(rule, (above, id_)) for above in holding(upper, path[:-1])}
                case ["max", count, _, "in", "series"]:
                    crowds = combinations(holding(rule.kind, path), int(count) + 1)
                    found |= {(rule, crowd) for crowd in crowds}
                case ["min", _, "km", "between", _]:
                    pairs = too_near(feeder, rule, path, holding(rule.kind, path))
                    found |= {(rule, pair) for pair in pairs}
                case _ if holding(rule.kind, [id_]):
                    alone = evolve(feeder, constraints=frozenset([rule]), fixed=toolkit.Placement())
                    if breaks_a_constraint(alone, {id_: rule.kind}):
                        found.add((rule, (id_,)))
    return found


def assert_evaluator_agrees(feeder, placed, outages):
    indices, load_points = summed(feeder, placed, outages)
    evaluation = toolkit.evaluate(feeder, toolkit.Placement(placed))
    for name, expected in indices.items():
        assert getattr(evaluation.indices, name) == pytest.approx(expected, rel=1e-10), name
    for point in evaluation.load_points:
        assert [point.frequency, point.hours] == pytest.approx(load_points[point.section])
    breaches = [each for each in evaluation.warnings if "placement" in each.message]
    assert bool(breaches) == breaks_a_constraint(feeder, placed)

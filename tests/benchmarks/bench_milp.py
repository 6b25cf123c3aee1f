"""All 21 budgets of one real feeder, beside a mixed-integer programme on HiGHS."""

import time

import numpy as np
from bench_ties import points_of
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from timing import answer_of, beside, write_study

import toolkit
from support import bauru
from support.oracle import path_to
from support.paths import PUBLIC

# A small feeder and one of the usual size, whose ties all lead to other feeders.
FEEDERS = ("f17", "f09")
# HiGHS is stopped once it has taken this many times as long as we do.
PATIENCE = 120


def programme(feeder):
    """The usual formulation: x marks a switch, and y that a load waits for a fault's repair.

    y + Σx ≥ 1, over the sites on the fault's side, and on the load's side above a tie.
    Gives the SAIDI that no switch changes, the cost of each variable, and those rows.
    """
    sites = {id_: column for column, id_ in enumerate(sorted(feeder.candidates["switch"]))}
    paths = {id_: set(path_to(feeder, id_)) for id_ in feeder.sections}
    above_a_tie = set().union(*(paths[tie.section] for tie in feeder.ties))
    loads = [section for section in feeder.sections.values() if section.customers]
    fixed, costs, rows, columns = 0.0, [0.0] * len(sites), [], []
    for fault in feeder.sections.values():
        component = feeder.components[fault.component]
        rate = component.permanent.on(fault.length_km) / feeder.customers
        for load in loads if rate else ():
            ours, theirs = paths[fault.id], paths[load.id]
            useful = (ours - theirs) | ((theirs - ours) & above_a_tie)
            cells = [len(costs), *(sites[id_] for id_ in useful if id_ in sites)]
            rows += [len(costs) - len(sites)] * len(cells)
            columns += cells
            fixed += rate * load.customers * feeder.switching_hours
            costs.append(rate * load.customers * (component.repair_hours - feeder.switching_hours))
    return fixed, np.array(costs), sparse.csr_array((np.ones(len(rows)), (rows, columns)))


def measure(folder, _):
    for name in FEEDERS if PUBLIC.is_dir() else ():
        yield from _compared(folder, bauru.FOLDER / f"{name}.feeder")


def _compared(folder, path):
    study = write_study(folder, path, bauru.STUDY)
    cost, answer = sorted((answer_of(study) for _ in range(3)), key=lambda run: run[0].seconds)[1]
    feeder = toolkit.load_feeder(path)
    fixed, costs, matrix = programme(feeder)
    is_site = np.arange(len(costs)) < len(feeder.candidates["switch"])
    start, optima = time.perf_counter(), []
    for budget in range(21):
        left = PATIENCE * cost.seconds - (time.perf_counter() - start)
        found = milp(
            costs,
            integrality=is_site,
            bounds=Bounds(0, 1),
            constraints=[LinearConstraint(matrix, lb=1), LinearConstraint(is_site, ub=budget)],
            options={"mip_rel_gap": 1e-7, "time_limit": max(left, 0.01)},
        )
        if not found.success:
            break
        optima.append(fixed + found.fun)
    seconds = time.perf_counter() - start
    agree = np.allclose(
        optima, bauru.least_by_budget(points_of(answer))[: len(optima)], rtol=1e-6, atol=0
    )
    yield beside(
        f"{path.stem}, HiGHS, {matrix.shape[0]:,} rows, {len(optima)} of 21 budgets",
        f"{seconds:.1f} s",
    )
    measured = f"{cost}, 1/{seconds / cost.seconds:.0f} of that; the optima agree: {agree}"
    yield "  our whole command", measured, "1/100", agree and cost.seconds <= seconds / 100

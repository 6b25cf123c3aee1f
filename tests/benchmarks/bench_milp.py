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

# Its ten ties all lead to other feeders.
FEEDER = bauru.FOLDER / "f17.feeder"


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
    if not PUBLIC.is_dir():
        return
    study = write_study(folder, FEEDER, bauru.STUDY)
    cost, answer = sorted((answer_of(study) for _ in range(3)), key=lambda run: run[0].seconds)[1]
    feeder = toolkit.load_feeder(FEEDER)
    fixed, costs, matrix = programme(feeder)
    is_site = np.arange(len(costs)) < len(feeder.candidates["switch"])
    start, optima = time.perf_counter(), []
    for budget in range(21):
        found = milp(
            costs,
            integrality=is_site,
            bounds=Bounds(0, 1),
            constraints=[LinearConstraint(matrix, lb=1), LinearConstraint(is_site, ub=budget)],
            options={"mip_rel_gap": 1e-7},
        )
        optima.append(fixed + found.fun)
    seconds = time.perf_counter() - start
    agree = np.allclose(optima, bauru.least_by_budget(points_of(answer)), rtol=1e-6, atol=0)
    yield beside(f"HiGHS, {matrix.shape[0]:,} rows, without building them", f"{seconds:.1f} s")
    measured = f"{cost}, 1/{seconds / cost.seconds:.0f} of that; the optima agree: {agree}"
    yield "our whole command", measured, "1/100", agree and cost.seconds <= seconds / 100

"""Feeder automation on real networks, whole command: the guarantee, and MACS in the same time."""

import csv

import numpy as np
from timing import answer_of, beside

from support.paths import PUBLIC
from toolkit.solvers.exact.guarantee.corners import shortfall

MOST_SAIDI = {"J1": 6.985, "ieee9500": 11.135}
BAURU = ("f01", "f05", "f25", "f29", "f37_loop_only")


def measure(folder, _):
    if not PUBLIC.is_dir():
        yield beside("skipped", "this needs the public files")
        return
    answer_of(_study(folder, "J1", "auto", 60))  # Compiles the kernel.
    yield from _limited_ties(folder)
    for name, most in MOST_SAIDI.items():
        cost, answer = answer_of(_study(folder, name, "auto", 20))
        saidi = _front(answer)[0, 0]
        holds = answer["tolerance"] <= 0.005 and saidi <= most and cost.seconds <= 20
        yield name, f"{saidi:.3f} h, {_guarantee(answer)}, {cost}", f"{most} h, 0.5 %, 20 s", holds
    for seconds in (5, 15, 60):
        for name in (*MOST_SAIDI, *BAURU):
            cost, answer = answer_of(_study(folder, name, "auto", seconds))
            _, searched = answer_of(_study(folder, name, "macs", seconds))
            lead = shortfall(_front(answer), _front(searched))
            needs_proof = seconds == 60 and name in BAURU
            yield (
                f"{name} in {seconds} s",
                f"{_guarantee(answer)}, {cost}; MACS leads by {100 * lead:.2f} %",
                "a lead of 1 %" + ", a guarantee of 2 %" * needs_proof,
                lead <= 0.01 and not (needs_proof and answer["tolerance"] > 0.02),
            )


def _limited_ties(folder):
    with (PUBLIC / "limited_ties" / "least_cost.csv").open() as file:
        for name, least, _ in list(csv.reader(file))[1:]:
            study = folder / "limited.study"
            study.write_text(f'feeder "{PUBLIC}/limited_ties/{name}.feeder"\nminimize cost\n')
            cost, answer = answer_of(study)
            is_least = np.isclose(_front(answer)[0, 0], float(least), rtol=1e-6)
            measured = f"{'the' if is_least else 'NOT the'} optimum, {_guarantee(answer)}, {cost}"
            holds = is_least and answer["exact"] and cost.seconds <= 3
            yield f"limited_ties, {name}", measured, "exact, 3 s", holds


def _study(folder, name, solver, seconds):
    text = (PUBLIC / "automation" / f"{name}.study").read_text()
    text = text.replace('feeder "', f'feeder "{PUBLIC}/automation/')
    path = folder / f"{name}.study"
    path.write_text(f"{text}\nsolver {solver} {{ time {seconds} s }}\n")
    return path


def _front(answer):
    names = answer["objectives"]
    return np.array([[point["indices"][name] for name in names] for point in answer["front"]])


def _guarantee(answer):
    return "exact" if answer["exact"] else f"within {100 * (answer['tolerance'] or np.inf):.2g} %"

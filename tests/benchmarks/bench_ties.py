"""Proven fronts on feeders with many ties: generated ones, and those of a real city."""

import os

import numpy as np
from timing import answer_of, beside, within, write_study

from support import bauru
from support.paths import DATA, PUBLIC, expected_front

TWO = "minimize saidi, investment"


def points_of(answer):
    return [
        (point["indices"]["saidi"], point["indices"]["investment"]) for point in answer["front"]
    ]


def measure(folder, _):
    first = write_study(folder, DATA / "ties4.feeder", TWO)
    cold, _ = answer_of(first, os.environ | {"NUMBA_CACHE_DIR": str(folder / "empty")})
    yield beside("ties4 on the first run after an install, which compiles", cold)
    answer_of(first)
    for network, seconds in (("ties4", 3), ("ties6", 3), ("ties12", 3), ("ties30", 10)):
        cost, answer = answer_of(write_study(folder, DATA / f"{network}.feeder", TWO))
        is_right = answer["exact"] and np.allclose(
            points_of(answer)[::-1], expected_front(network), rtol=1e-9, atol=0
        )
        what, _, target, holds = within(network, cost, seconds)
        yield (
            what,
            f"{cost}, {len(answer['front'])} points",
            f"{target}, proven",
            holds and is_right,
        )
    if PUBLIC.is_dir():
        yield from _bauru(folder)


def _bauru(folder):
    numbers = bauru.numbers()
    feeder = folder / "bauru.feeder"
    for kinds, seconds in (("switches", 3), ("both", 10)):
        costs, proven = [], 0
        for number in numbers:
            feeder.write_text(bauru.feeder_text(number, kinds))
            cost, answer = answer_of(write_study(folder, feeder, bauru.STUDY))
            costs.append(cost)
            proven += answer["exact"] and bauru.lies_within_the_bounds(
                points_of(answer), number, kinds
            )
        times, memory = [cost.seconds for cost in costs], max(cost.megabytes for cost in costs)
        measured = (
            f"median {np.median(times):.2f} s, most {max(times):.2f} s, {memory:,.0f} MB; "
            f"{proven} of {len(numbers)} proven and within the bounds"
        )
        holds = max(times) <= seconds and proven == len(numbers)
        yield f"Bauru, {kinds}", measured, f"{seconds} s each", holds
    portfolio = folder / "portfolio.study"
    portfolio.write_text(
        f'feeders "{bauru.FOLDER}/f*.feeder"\nminimize saidi\nlimit investment <= 260 /yr\n'
    )
    cost, answer = answer_of(portfolio)
    yield within(f"all of Bauru, a budget of 260, exact: {answer['exact']}", cost, 60)

"""MACS, with and without local search, beside NSGA-II in the same time: medians over seeds."""

from statistics import median

import moocore
from timing import beside, cost_of, write_study

import toolkit
from support.paths import MODELS, PUBLIC

MACS, PLAIN, NSGA2 = "macs (local_search on)", "macs (local_search off)", "nsga2"
# The problem, seconds, seeds, and the share of the hypervolume and the points to reach.
FEEDERS = (
    ("pea", 5, 10, 0.9999, 750),
    ("synthetic500", 15, 10, 0.995, 0),
    ("synthetic2000", 45, 3, 0, 0),
)
KRO_AB_HYPERVOLUME = 22_616_466_227


def rivals(seconds, seeds):
    time = f"time {seconds} s"
    solvers = (f"macs {{ {time} }}", f"macs {{ {time}\n local_search off }}", f"nsga2 {{ {time} }}")
    return f"runs {seeds}\n" + "".join(f"solver {solver}\n" for solver in solvers)


def measure(folder, _):
    for network, seconds, seeds, least_share, least_points in FEEDERS:
        feeder, objectives = MODELS / f"{network}.feeder", "minimize saifi, saidi, cost\n"
        comparison = toolkit.compare(
            write_study(folder, feeder, objectives + rivals(seconds, seeds))
        )
        share, found = (
            {
                label: median(getattr(t, metric) for t in its)
                for label, its in comparison.trials.items()
            }
            for metric in ("hypervolume", "found")
        )
        size = len(comparison.reference)
        text = {s: f"{100 * share[s]:.4f} %, {found[s]:g} of {size} points" for s in share}
        holds = share[MACS] >= max(least_share, share[NSGA2]) and found[MACS] >= least_points
        target = f"NSGA-II's share, {100 * least_share:g} % and {least_points} points"
        yield f"{network}, {seconds} s, MACS", text[MACS], target, holds
        yield from (beside(f"  {label}", text[label]) for label in (PLAIN, NSGA2))
    study = write_study(folder, feeder, f"{objectives}solver macs {{ time 45 s }}")
    cost = cost_of("run", study, repeats=1)
    yield "  memory of one MACS run", cost, "1,000 MB", cost.megabytes < 1000
    yield from _tours(folder)


def _tours(folder):
    study = folder / "tours.study"
    exact = f'reference "{PUBLIC}/kroAB100_exact_front.txt"\n' * PUBLIC.is_dir()
    study.write_text(f'tsp "{MODELS}/kroA100.tsp", "{MODELS}/kroB100.tsp"\n{exact}{rivals(45, 3)}')
    for label, trials in toolkit.compare(study).trials.items():
        volume = median(moocore.hypervolume(trial.front, ref=[180_000] * 2) for trial in trials)
        share = volume / KRO_AB_HYPERVOLUME
        found = f", {median(trial.found for trial in trials):g} of 3332 points" * bool(exact)
        holds = share >= 0.995 if label == MACS else None
        yield f"kroAB100, 45 s, {label}", f"{100 * share:.3f} %{found}", "99.5 %", holds

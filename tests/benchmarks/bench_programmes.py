"""Five-year programmes for a city, against their bound and the greedy order."""

import resource

from attrs import evolve
from timing import answer_of, beside, within, write_study

import toolkit
from support import bauru, programmes
from toolkit.analyses.programme.studies import last_year
from toolkit.model.study import SolverSettings

FIVE_YEARS = "minimize saidi\nprogramme 2027..2031\nlimit investment <= {} /yr each year\n"


def measure(folder, _):
    if not bauru.FOLDER.is_dir():
        yield beside("Bauru", f"skipped, as there is no {bauru.FOLDER}")
        return
    for number in bauru.numbers():
        (folder / f"f{number:02}.feeder").write_text(bauru.feeder_text(number, "both"))
    for budget in (52, 20):
        yield from _city(folder, budget)
    for number in (25, 31, 43):
        yield _looseness(folder, number)


def _cpu_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _city(folder, budget):
    path, what = folder / "city.study", f"all of Bauru, {budget} a year"
    path.write_text(
        f'feeders "f*.feeder"\n{FIVE_YEARS.format(budget)}solver auto {{ time 60 s }}\n'
    )
    before = _cpu_seconds()
    cost, answer = answer_of(path)
    total, gap = answer["programme"]["total"], answer["programme"]["gap"]
    yield within(f"{what}, with {_cpu_seconds() - before:.0f} s of CPU", cost, 60)
    yield f"{what}, the gap", f"{gap:.2%} on a sum of {total:.2f}", "1 %", gap <= 0.01
    greedy = programmes.greedy_sum(toolkit.load_study(path), (SolverSettings(seconds=120),))
    yield f"{what}, the greedy order", f"{greedy / total - 1:+.2%}", "no better", total <= greedy


def _looseness(folder, number):
    """The true optimum of two years, beside the bound. The first year can buy one switch. Each site
    is tried for it, with a proof for the second year, until the rest cannot be better."""
    statements = "minimize saidi\nprogramme 2027..2028\nlimit investment <= 1 /yr in 2027\n"
    statements += "limit investment <= 5 /yr in 2028"
    study = toolkit.load_study(write_study(folder, folder / f"f{number:02}.feeder", statements))
    found, feeder = toolkit.run(study).programme, study.feeder
    end = evolve(last_year(study, study.programme), objectives=("saidi", "investment"))
    end = evolve(end, solvers=(SolverSettings(is_one_of_many=True),))
    free = toolkit.run(end).front[0].indices.saidi
    firsts = [toolkit.Placement({id_: "switch"}) for id_ in sorted(feeder.candidates["switch"])]
    ranked = [(toolkit.evaluate(feeder, first).indices.saidi, first) for first in firsts]
    least = toolkit.evaluate(feeder, toolkit.Placement()).indices.saidi + free
    for saidi, first in sorted(ranked, key=lambda pair: pair[0]):
        if saidi + free >= least:
            break
        kept = evolve(feeder, placements={"first": first})
        rest = evolve(end, feeder=kept, keep="first", limits=(evolve(end.limits[0], bound=5),))
        second = toolkit.run(rest)
        assert second.solver.exact
        least = min(least, saidi + second.front[0].indices.saidi)
    measured = (
        f"the gap is {found.gap:.2%}; the true optimum is {least / found.lower_bound - 1:.2%} "
        f"above the bound, and the programme {abs(found.total / least - 1):.2%} above that"
    )
    return beside(f"Bauru {number}, two years", measured)

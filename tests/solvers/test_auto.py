"""`auto`: the search beside the proof, and what is said of a wide guarantee."""

import time

import numpy as np
import pytest
from attrs import evolve

import toolkit
from support import methods
from support.generated import generated_feeder
from support.paths import DATA, MODELS, expected_front
from support.texts import study_of
from toolkit.model.schedule import Schedule
from toolkit.model.study import SolverSettings
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.exact.guarantee.corners import shortfall
from toolkit.solvers.exact.prover import Prover
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.primal_search import PrimalSearch

TWO = "minimize saidi, investment\n"
TIES4 = (DATA / "ties4.feeder").read_text()


def searched(turn, iterations=None):
    problem = PlacementProblem(methods.space_of(study_of(generated_feeder(60, ties=2), TWO)))
    search = PrimalSearch(problem, SolverSettings(ants=10, iterations=iterations))
    while not search.is_done:
        search.take_turn(turn)
    search.stop()
    return search


def test_the_length_of_its_turns_changes_nothing_that_the_search_finds():
    short, long = searched(0.0, 3), searched(60, 3)
    assert (short.archive.members.solutions == long.archive.members.solutions).all()
    assert short.iterations == long.iterations == 3


def test_with_no_stated_iterations_the_search_ends_once_it_gains_no_more():
    assert searched(60).iterations == 30


@pytest.mark.parametrize("share", [0.0, 0.9])
def test_the_share_of_the_search_changes_no_proven_answer(share):
    study = study_of((DATA / "ties12.feeder").read_text(), TWO)
    shared = methods.scheduled(study, Schedule(search_share=share, close_enough=0))
    assert toolkit.run(shared).front == toolkit.run(study).front


def waits_until_searched(monkeypatch, is_compiling):
    """Stands in for a proof that gives nothing until the search has ended an iteration."""
    searches, take_turn = [], PrimalSearch.take_turn

    def noted(search, seconds):
        searches.append(search)
        take_turn(search, seconds)

    def run(prover):
        clock = prover._clock
        while not (searches and searches[0].iterations):
            clock.is_compiling, clock.compile_seconds = is_compiling, clock.elapsed * is_compiling
            clock.check()
            time.sleep(0.005)
        raise OutOfTime

    monkeypatch.setattr(PrimalSearch, "take_turn", noted)
    monkeypatch.setattr(Prover, "run", run)


@pytest.mark.parametrize(
    ("is_compiling", "said"), [(False, "would need more than 60 s"), (True, "on being compiled")]
)
def test_while_the_proof_gives_nothing_the_search_finds_a_good_front(
    is_compiling, said, monkeypatch
):
    waits_until_searched(monkeypatch, is_compiling)
    study = study_of((MODELS / "rbts2.feeder").read_text(), "minimize saifi, saidi, cost")
    result = toolkit.run(methods.scheduled(study, Schedule(search_share=0.5)))
    assert (result.solver.settings.name, result.stopped) == ("macs", "time")
    assert said in result.solver.reason
    assert shortfall(np.array(result.objective_values), expected_front("rbts2")) < 0.01


def test_a_wide_guarantee_is_said_beside_the_recommendation_with_its_remedy(cli, write):
    solver = "solver auto { memory 100 MB\n iterations 1 }"
    study = write("a.study", f'feeder "{DATA}/ties4.feeder"\n{TWO}{solver}')
    ran = cli("run", study, "--out", "out")
    said = " ".join(ran.out.split())
    assert said.index("Recommended") < said.index("only proven within") < said.index("Work to do")
    assert "give the solver 'memory 2000 MB'" in said
    assert "warning: the recommendation is only proven within" in ran.err
    assert "only proven within" in next(study.parent.glob("out/*report.html")).read_text()


@pytest.mark.parametrize("solver", ["auto", "auto { tolerance 30 % }", "macs { iterations 1 }"])
def test_what_the_study_asked_for_draws_no_such_warning(solver):
    result = toolkit.run(study_of(TIES4, f"{TWO}solver {solver}"))
    assert not [warning for warning in result.warnings if "guarantee" in warning.message]
    assert not [warning for warning in result.warnings if "proven" in warning.message]


def test_an_unproven_front_is_thinned_to_what_the_memory_can_hand_on():
    study = study_of(generated_feeder(400, candidates="switch all"), TWO)
    space, settings = methods.space_of(study), SolverSettings()
    placements = np.where(np.tri(space.size, dtype=bool), space.rules.moves[0], 0).astype(np.int8)
    placements[:, 0] = space.network.standing[0]
    sizes = []
    for megabytes in (2000, 5):
        prover = Prover(space, evolve(settings, megabytes=megabytes), Clock("", None))
        prover.archive.offer(placements, space.evaluate(placements))
        outcome = prover.best_so_far("time")
        assert shortfall(outcome.values[:, :2], prover.found) <= outcome.tolerance
        sizes.append(len(outcome.values))
    assert sizes[1] < sizes[0] / 4

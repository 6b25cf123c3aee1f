from attrs import evolve

from support.electrical_texts import SHARED_NEIGHBOUR
from support.texts import feeder_of
from toolkit.electrical import load_flow
from toolkit.electrical.reach import Reaches, reaches_of


def test_other_ties_on_the_same_lines_solve_no_state_again(monkeypatch):
    feeder = feeder_of(SHARED_NEIGHBOUR)
    assert reaches_of(feeder).by_end
    rated = evolve(feeder, ties=frozenset(evolve(tie, capacity_kw=1e6) for tie in feeder.ties))
    expected = Reaches(rated).by_end
    monkeypatch.delattr(load_flow, "_solved")
    assert reaches_of(rated).by_end == expected


def test_other_loads_are_solved_anew():
    feeder = feeder_of(SHARED_NEIGHBOUR)
    peaky = evolve(feeder, operation=evolve(feeder.operation, load_factor=0.5))
    assert reaches_of(feeder).by_end != reaches_of(peaky).by_end == Reaches(peaky).by_end

"""Makes small studies take the paths that only large ones would."""

import numpy as np
from attrs import evolve

from toolkit.model.breaches import find_breaches
from toolkit.model.schedule import Schedule
from toolkit.reliability.builder import FeederArrays
from toolkit.solvers.placing.space import PlacementSpace

# In slices so short that the pass is paused and taken up again many times.
WHOLE_FRONT = Schedule(method="whole front", slice_work=300)
# With no tie traced at first, and a sketch and coarse passes on the shortest of lists.
REFINEMENT = Schedule(
    method="refinement", most_tie_states=0, sketch_from=0, long_list=2, coarseness=0.02
)
BY_CASES = evolve(REFINEMENT, few_ways_to_build=1, most_lists_for_ways=0)
BY_LABELS = (WHOLE_FRONT, REFINEMENT)
CONTEXTS_WITH_BOUNDS = Schedule(
    plain_points=-1, plain_points_a_pair=0, chunk_points=7, chunk_groups=3
)


def scheduled(study, schedule):
    return evolve(study, solvers=tuple(evolve(each, schedule=schedule) for each in study.solvers))


def each_way(study):
    """The study as the solver would take it, and then by each of the label method's two ways."""
    return [study, *(scheduled(study, schedule) for schedule in BY_LABELS)]


def space_of(study):
    return PlacementSpace.of(study, FeederArrays.for_solving(study))


def is_within_reach(study):
    """Whether the study has an answer, and both methods can prove it."""
    stages = space_of(study).network.stages
    return not find_breaches(study.feeder, study.kept) and not any(s.is_beyond_cuts for s in stages)


def with_investment(result):
    investments = [point.indices.investment for point in result.front]
    return np.column_stack([result.objective_values, investments])

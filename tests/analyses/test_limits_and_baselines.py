import numpy as np
import pytest

import toolkit
from support.texts import SMALL, changed, study_of
from toolkit.solvers.pareto import best_of_each, front_rows, maxmin

TWO_PLACEMENTS = SMALL + "placement planned {\n recloser 2\n fuse 4\n}\n"


def test_kept_devices_stay_cost_nothing_and_are_not_listed():
    result = toolkit.run(study_of(SMALL, "minimize saifi, investment\nkeep existing"))
    assert (result.baseline.placement.devices, result.baseline.indices.investment) == ({}, 0)
    assert result.front[-1].indices == result.baseline.indices
    assert all("4" not in point.placement.devices for point in result.front)


def test_without_keep_the_work_list_may_remove_and_replace():
    study = study_of(
        TWO_PLACEMENTS, "minimize saidi\nbaseline planned\nlimit investment <= 1600 /yr"
    )
    result = toolkit.run(study)
    assert result.baseline.indices.investment == 2200
    assert [(change.action, change.section) for change in result.work] == [
        ("replace", "2"),
        ("add", "3"),
        ("remove", "4"),
    ]


def test_a_baseline_other_than_the_kept_placement_is_evaluated_as_written():
    result = toolkit.run(study_of(TWO_PLACEMENTS, "minimize investment\nkeep planned"))
    assert result.baseline.indices.saidi == toolkit.evaluate(result.study.feeder).indices.saidi
    assert result.work == (toolkit.Change(section="2", old=None, new="recloser"),)


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("limit saifi <= 0.1", r"3:1: no placement meets 'limit saifi <= 0.1'; .* is 0.6800 /yr"),
        (
            "limit saifi <= 0.7\nlimit investment <= 100 /yr",
            r"meets 'limit saifi <= 0.7' together with 'limit investment <= 100 /yr'",
        ),
        (
            "limit saifi <= 0.1\nsolver acs",
            r"the search found no placement that meets 'limit saifi",
        ),
    ],
)
def test_limits_that_nothing_meets_are_named(statements, expected):
    with pytest.raises(toolkit.InfeasibleError, match=expected):
        toolkit.run(study_of(SMALL, f"minimize cost\n{statements}"))


def test_kept_devices_that_break_a_constraint_leave_no_placement():
    text = changed(SMALL, "  fuse 4\n", "  fuse 3\n") + "constraints { no fuse on main }"
    with pytest.raises(toolkit.InfeasibleError, match="break 'no fuse on main' at section 3"):
        toolkit.run(study_of(text, "minimize cost\nkeep existing"))
    assert (
        "placement 'existing' breaks"
        in toolkit.run(study_of(text, "minimize cost")).warnings[0].message
    )


def test_a_front_merges_what_differs_by_rounding_and_keeps_the_cheaper():
    objectives = np.array([[1.0, 5.0], [1 + 1e-12, 5.0], [1 - 1e-12, 6.0], [2.0, 4.0]])
    assert front_rows(objectives, np.array([9.0, 3.0, 0.0, 9.0])).tolist() == [1, 3]


@pytest.mark.parametrize(
    ("front", "chosen"),
    [
        ([[0, 10], [4, 4], [10, 0]], 1),
        ([[0, 10, 10], [5, 4, 2], [5, 2, 3], [10, 0, 0]], 2),
        ([[7, 0, 10], [7, 3, 5], [7, 10, 0]], 1),
        ([[3]], 0),
    ],
    ids=["highest lowest score", "then the next lowest", "a constant scores 1", "one point"],
)
def test_maxmin(front, chosen):
    assert maxmin(np.array(front, dtype=float)) == chosen


def test_the_best_of_an_objective_is_the_best_balanced_of_its_ties():
    front = np.array([[1.0, 0, 10], [1, 4, 4], [1, 10, 0.5], [2, 9, 0]])
    assert best_of_each(front) == (1, 0, 3)

import numpy as np
import pytest

import toolkit
from support.paths import MODELS
from toolkit.solvers.metrics import coverage, hypervolume_share, spacing

A = np.array([[1.0, 5], [2, 3], [4, 1]])
B = np.array([[1.0, 5], [3, 4], [3.5, 2], [5, 0.5]])
STUDY = f"""\
feeder "{MODELS}/rbts2.feeder"
minimize saifi, cost
runs 3
solver macs {{ iterations 1 }}
solver macs {{
  iterations 1
  local_search off
}}
solver nsga2 {{ iterations 2 }}
"""


def test_coverage_counts_the_dominated_and_the_equal():
    # A equals (1, 5) and dominates (3, 4); B has only (1, 5) to show against A.
    assert (coverage(A, B), coverage(B, A), coverage(A, A)) == (2 / 4, 1 / 3, 1)


def test_spacing_leaves_the_point_itself_out_and_divides_by_one_less():
    # The nearest distances are 3, 3 and 4, with mean 10/3: √((1/9 + 1/9 + 4/9) / 2) = √(1/3).
    assert spacing(A) == pytest.approx((1 / 3) ** 0.5)
    assert spacing(np.array([[0.0, 2], [1, 1], [2, 0]])) == spacing(A[:1]) == 0


def test_hypervolume_is_scaled_by_the_reference_front():
    # Scaled, A is (0, 1), (1/3, 1/2) and (1, 0); the middle point alone holds a rectangle.
    whole = 1.1 * 0.1 + (1.1 - 1 / 3) * 0.5 + 0.1 * 0.5
    assert hypervolume_share(A[1:2], A) == pytest.approx((1.1 - 1 / 3) * 0.6 / whole)


def test_a_comparison_is_the_same_on_one_core_as_on_two(write):
    alone, shared = (toolkit.compare(write("c.study", STUDY), jobs=jobs) for jobs in (1, 2))
    assert alone == shared
    assert list(alone.trials) == ["macs (local_search on)", "macs (local_search off)", "nsga2"]
    assert [trial.solver.settings.seed for trial in alone.trials["nsga2"]] == [1, 2, 3]
    assert (alone.reference_kind, len(alone.reference)) == ("exact", 22)
    second = toolkit.run("c.study", solver="nsga2", seed=2)
    assert list(alone.trials["nsga2"][1].front) == second.objective_values


@pytest.mark.usefixtures("one_core")
def test_the_command_prints_each_metric_and_keeps_the_keys_of_a_run(cli, write):
    write("c.study", STUDY)
    out = cli("run", "c.study").out
    assert all(title in out for title in ("Hypervolume", "Spacing SP", "C(nsga2, macs (local"))
    content = cli("run", "c.study", "--json").json
    assert (content["solver"], len(content["comparison"]["coverage"])) == ("macs", 6)
    assert content["comparison"]["solvers"][0]["runs"][0]["hypervolume"] == pytest.approx(1)

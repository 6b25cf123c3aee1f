import random
from itertools import pairwise, permutations

import numpy as np
import pytest

import toolkit
from support.paths import STUDIES
from toolkit.solvers.pareto import front_rows
from toolkit.solvers.touring.distances import distance_matrices, tour_lengths
from toolkit.solvers.touring.two_opt import Descent, kicked, reversed_between

SQUARE = {1: (0, 0), 2: (0, 10), 3: (10, 10), 4: (10, 0)}


def tsplib(cities, edges="EUC_2D", dimension=None):
    rows = "".join(f" {number} {x} {y}\n" for number, (x, y) in cities.items())
    return (
        f"NAME : map\nTYPE : TSP\nDIMENSION: {dimension or len(cities)}\n"
        f"EDGE_WEIGHT_TYPE : {edges}\nNODE_COORD_SECTION\n{rows}EOF\n"
    )


@pytest.fixture
def tour_study(write):
    def load(*maps, more=""):
        names = [write(f"m{i}.tsp", text) for i, text in enumerate(maps)]
        files = ", ".join(f'"{name}"' for name in names)
        return toolkit.load(write("t.study", f"tsp {files}\n{more}"))

    return load


def random_map(seed, numbers):
    rng = random.Random(seed)
    return {number: (rng.randint(0, 999), rng.randint(0, 999)) for number in numbers}


def length_on(cities, tour):
    legs = pairwise(cities[number] for number in (*tour, tour[0]))
    return sum(int(((x - u) ** 2 + (y - v) ** 2) ** 0.5 + 0.5) for (x, y), (u, v) in legs)


def test_distances_round_halves_up(tour_study):
    study = tour_study(tsplib({1: (0, 0), 2: (2.5, 0), 3: ("0.0e0", -1.4)}))
    assert distance_matrices(study.maps)[0, 0].tolist() == [0, 3, 1]


@pytest.mark.parametrize("solver", ["macs { iterations 5 }", "nsga2 { iterations 15 }"])
def test_a_small_front_is_found_whole_with_the_files_own_numbers(tour_study, solver):
    numbers = [3, 5, 8, 13, 21, 34, 55]
    maps = [random_map(seed, numbers) for seed in (1, 2)]
    result = toolkit.run(tour_study(*map(tsplib, maps), more=f"solver {solver}"))
    for tour in result.front:
        assert (sorted(tour.cities), tour.cities[0]) == (numbers, 3)
        assert tour.lengths == tuple(length_on(cities, tour.cities) for cities in maps)
    every = np.array(
        [[length_on(m, (3, *rest)) for m in maps] for rest in permutations(numbers[1:])]
    )
    assert result.objective_values == list(map(tuple, every[front_rows(every.astype(float))]))


@pytest.mark.parametrize("cities", [SQUARE, {1: (0, 0), 2: (0, 0), 3: (20, 0)}])
def test_one_map_is_solved_by_acs(tour_study, cities):
    result = toolkit.run(tour_study(tsplib(cities), more="solver auto { iterations 2 }"))
    assert (result.solver.settings.name, result.objective_values) == ("acs", [(40,)])


def test_two_opt_leaves_no_improving_move_where_the_lists_hold_every_city():
    rng = np.random.default_rng(1)
    points = rng.random((9, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)[None]
    start = kicked(np.tile(np.arange(9), (20, 1)), rng)
    tours = Descent(matrix.repeat(20, axis=0)).improved(start)
    assert (np.sort(tours) == np.arange(9)).all()
    for first, second in permutations(range(9), 2):
        moved = reversed_between(tours, np.full(20, first), np.full(20, second))
        assert (tour_lengths(matrix, moved) >= tour_lengths(matrix, tours) - 1e-9).all()


def test_kro_ab_100_gives_tours_in_the_documented_json(cli, write):
    study = (STUDIES / "kroAB100.study").read_text().replace("..", str(STUDIES.parent))
    content = cli(
        "run", write("k.study", study.replace("macs", "macs { iterations 2 }")), "--json"
    ).json
    best = content["front"][0]
    assert (sorted(best["tour"]), content["exact"]) == (list(range(1, 101)), False)
    # 21,282 is the published optimum of kroA100.
    assert 21_282 <= best["lengths"][0] <= 1.05 * 21_282


@pytest.mark.parametrize(
    ("second", "more", "expected"),
    [
        (tsplib(SQUARE, edges="GEO"), "", r"m1.tsp:4:20: EDGE_WEIGHT_TYPE GEO is not supported"),
        (tsplib(SQUARE | {5: (1, 1)}), "", r"t.study:1:15: m1.tsp has 5 cities and m0.tsp has 4"),
        (tsplib(SQUARE, dimension=5), "", r"m1.tsp:3:12: DIMENSION is 5, but the file lists 4"),
        (tsplib(SQUARE | {4: (1, "x")}), "", r"m1.tsp:9:1: expected a city's number"),
        (tsplib(random_map(1, [1, 2, 3, 9])), "", "numbers its cities differently"),
        ("hello", "", "not a TSPLIB file"),
        (tsplib(SQUARE), "minimize saifi", "a tsp study takes no 'minimize' statement"),
        (tsplib(SQUARE), "solver exact", "the exact solver takes feeders, not tours"),
        (tsplib(SQUARE), 'reference "m0.tsp"', "m0.tsp:2:1: this line has 3 numbers for 2"),
    ],
)
def test_bad_tsp_studies_get_a_clear_error(tour_study, second, more, expected):
    with pytest.raises(toolkit.InputError, match=expected):
        tour_study(tsplib(SQUARE), second, more=more)


def test_a_given_front_is_the_reference_of_a_comparison(tour_study, write):
    write("front.txt", "a,b\n40, 40\n")
    study = tour_study(
        *[tsplib(SQUARE)] * 2, more='reference "front.txt"\nsolver macs { iterations 1 }'
    )
    comparison = toolkit.compare(study)
    assert (comparison.reference_kind, comparison.trials["macs"][0].found) == ("given", 1)

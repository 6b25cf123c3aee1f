import pytest

import toolkit
from support.paths import STUDIES
from support.texts import SMALL, changed, study_of


def test_a_study_holds_what_it_says():
    study = study_of(
        SMALL,
        'study "Next"\nMINIMIZE Saidi, cost\nkeep existing\nlimit saidi <= 90 min\n'
        "limit reclosers <= 3\nsolver macs {\n time 2 min\n ants 5\n local_search off\n}",
    )
    assert (study.name, study.objectives, study.keep) == ("Next", ("saidi", "cost"), "existing")
    assert [str(limit) for limit in study.limits] == [
        "limit reclosers <= 3",
        "limit saidi <= 1.5 h",
    ]
    (solver,) = study.solvers
    assert (solver.name, solver.seconds, solver.ants, solver.local_search) == (
        "macs",
        120,
        5,
        False,
    )
    assert solver.location.line == 7


def test_the_defaults():
    study = study_of(SMALL, "minimize saifi")
    assert (study.solvers[0].name, study.baseline, study.select) == (
        "auto",
        "existing",
        "maxmin",
    )


@pytest.mark.parametrize("path", sorted(STUDIES.rglob("*.study")), ids=lambda path: path.stem)
def test_every_shipped_study_loads_without_a_warning(path):
    assert toolkit.load(path).warnings == ()


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("", "1:1: the study has no 'minimize' statement"),
        ("minimize saifi, sadi", "2:17: unknown objective 'sadi'; did you mean 'saidi'?"),
        ("minimize saifi, saifi", "2:17: objective 'saifi' is given twice"),
        ("minimize saifi, saidi, maifi, ens, cost", "2:36: a study takes at most 4 objectives"),
        ("minimise saifi", "2:1: unknown statement 'minimise'; did you mean 'minimize'?"),
        ("minimize ens\nminimize ens", "3:1: 'minimize' is given twice; first on line 2"),
        ("minimize ens\nkeep exisitng", "3:6: unknown placement 'exisitng'; did you mean"),
        ("minimize ens\nlimit saidi <= 4", "3:16: a limit on saidi needs a unit"),
        ("minimize ens\nlimit saidi < 4 h", "3:13: unexpected '<'; did you mean '<='?"),
        ("minimize ens\nlimit fuses <= 1.5", "3:16: a limit on fuses must be a whole number"),
        ("minimize ens\nlimit fuse <= 1", "3:7: unknown limit 'fuse'; did you mean 'fuses'?"),
        ("minimize ens\nsolver mac", "3:8: unknown solver 'mac'; did you mean 'macs'?"),
        ("minimize ens\nsolver acs { ant 3 }", "3:14: unknown acs parameter 'ant'; did you mean"),
        ("minimize ens\nsolver exact { seed 3 }", "3:16: unknown exact parameter 'seed'; expected"),
        ("minimize ens\nsolver acs { ants 0 }", "3:19: ants must be at least 1"),
        ("minimize ens\nsolver acs { rho 1.5 }", "3:18: rho must be at most 1"),
        ("minimize ens\nsolver acs { time 0 s }", "3:19: time must be more than 0"),
        ("minimize ens\nsolver acs { time 5 }", "3:19: time needs a unit"),
        ("minimize ens\nsolver acs { local_search 1 }", "3:27: local_search is on or off"),
        ("minimize ens\nsolver exact { tolerance 1 }", "3:26: tolerance needs a unit: %"),
        ("minimize ens, cost\nsolver acs", "3:1: acs takes one objective and this study has 2"),
        ("minimize ens\nsolver acs\nsolver acs", "4:1: this solver is given twice"),
        ("minimize ens\nselect best", "3:8: unknown selection 'best'; did you mean 'least'?"),
        ("minimize ens\nselect maxmin cost", "3:15: 'select maxmin' takes no index"),
        ("minimize ens\nselect least", "3:8: 'select least' needs an index"),
        ("minimize ens\nselect least 3", "3:14: unknown index '3'"),
        ("minimize ens\nselect least costs", "3:14: unknown index 'costs'; did you mean 'cost'?"),
        ("minimize ens\nselect worth", "3:13: the line ends too soon; expected a number"),
        ("minimize ens\nselect worth 0.5", "3:14: the worth needs a unit: /customer-min or"),
        ("minimize ens\nselect worth 1 /kW", "3:16: the worth cannot be in '/kW'"),
        ("minimize ens\nselect worth -1 /customer-min", "3:14: the worth "),
        ("minimize ens\nruns 0", "3:6: runs must be at least 1"),
    ],
)
def test_a_mistake_gets_one_error_with_its_place_and_cause(statements, expected):
    with pytest.raises(toolkit.InputError) as raised:
        study_of(SMALL, statements)
    (error,) = raised.value.diagnostics
    assert str(error).startswith(f"test.study:{expected}")


def test_cost_needs_a_ccdf():
    text = SMALL[: SMALL.index("ccdf")] + SMALL[SMALL.index("costs") :]
    with pytest.raises(toolkit.InputError, match="2:17: cost needs a ccdf in the feeder"):
        study_of(text, "minimize saidi, cost")
    with pytest.raises(toolkit.InputError, match="3:14: cost needs a ccdf in the feeder"):
        study_of(text, "minimize saidi\nselect least cost")


def test_the_feeders_errors_come_with_the_studys_own():
    with pytest.raises(toolkit.InputError) as raised:
        study_of(changed(SMALL, "tie 3", "tie 9"), "minimize sadi")
    assert [found.location.file for found in raised.value.diagnostics] == [
        "test.study",
        "test.feeder",
    ]


@pytest.mark.parametrize("path", ["../models/a b.feeder", r"..\models\a b.feeder"])
def test_a_path_is_relative_to_the_study(write, path):
    write("models/a b.feeder", SMALL)
    study = toolkit.load(write("studies/s.study", f'feeder "{path}"\nminimize saifi'))
    assert (study.name, study.feeder.location.file) == ("s", "models/a b.feeder")


def test_a_missing_feeder_is_reported_where_the_study_names_it(write):
    with pytest.raises(toolkit.InputError, match=r"s\.study:2:8: gone\.feeder: no such file"):
        toolkit.load(write("s.study", 'minimize saifi\nfeeder "gone.feeder"'))

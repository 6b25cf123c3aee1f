"""What a newcomer would pass to the API works, or is refused in plain words."""

import copy
import json
import pickle
from pathlib import Path

import attrs
import numpy as np
import pytest

import toolkit
from support.paths import MODELS, STUDIES

TUTORIAL = MODELS / "tutorial.feeder"
WIRES = (
    "electrical { voltage 11 kV }",
    "conductor a {\nresistance 0.31 ohm/km\nreactance 0.37 ohm/km\nampacity 290 A\n}",
)
LOG = "Start,End,Customers\n2020-01-13 10:00,2020-01-13 12:00,50\n"
TABLE = "Section,Parent,Length (km),Load (kW),Customers\n1,,3,,\n2,1,2,400,150\n"


@pytest.fixture(scope="module")
def feeder():
    in_place = {"existing": {2: "recloser", 3: "switch", 7: "fuse"}}
    return toolkit.changed_feeder(TUTORIAL, placements=in_place)


@pytest.fixture(scope="module")
def result(feeder):
    return toolkit.run(toolkit.new_study(feeder, "start existing", "minimize saidi, investment"))


@pytest.mark.parametrize(
    ("statements", "prices"),
    [
        (["start existing"], ""),
        (["keep existing"], ""),
        (["start existing", "limit switches <= 0"], "costs { removal 1 /yr }"),
        ([], ""),
    ],
)
def test_every_point_evaluates_to_its_own_indices(feeder, statements, prices):
    feeder = toolkit.changed_feeder(feeder, prices)
    result = toolkit.run(toolkit.new_study(feeder, statements, "minimize saidi, maifi, investment"))
    for point in (result.baseline, *result.front):
        saved = toolkit.changed_feeder(feeder, placements={"p": point.placement})
        assert saved.placements["p"] == result.devices_of(point)
        for given in (point, point.placement, pickle.loads(pickle.dumps(point.placement))):
            indices = toolkit.evaluate(feeder, given).indices
            assert indices.saidi == pytest.approx(point.indices.saidi)
            assert indices.maifi == pytest.approx(point.indices.maifi)


@pytest.mark.parametrize(
    "ask",
    [
        toolkit.explain,
        lambda feeder, given: toolkit.explain_fault(feeder, 7, given),
        lambda feeder, given: toolkit.simulate(feeder, given, years=20),
        lambda feeder, given: toolkit.flow(toolkit.changed_feeder(feeder, WIRES), given),
        lambda feeder, given: toolkit.draw(feeder, given).svg(),
        lambda feeder, given: toolkit.calibrate(feeder, saifi=1, placement=given).factors,
    ],
)
def test_every_function_adds_the_devices_in_place(feeder, result, ask):
    point = result.recommended
    whole = ask(feeder, result.devices_of(point))
    assert ask(feeder, point.placement) == ask(feeder, point) == ask(feeder, result) == whole


def test_a_points_placement_lists_only_the_new_work(feeder, result):
    work = result.front[0].placement
    assert "7" not in work.devices
    assert work == toolkit.Placement(work.devices)
    assert attrs.asdict(work)["devices"] == work.devices
    assert [*attrs.asdict(work)][:4] == ["devices", "location", "ties", "removed"]
    assert repr(work) == repr(toolkit.Placement(work.devices))
    with pytest.raises(TypeError, match="only a point's new devices"):
        toolkit.evaluate(feeder, work.devices)


def test_a_point_may_be_given_by_its_row(result):
    assert result.selected != 0
    for row in (0, np.int64(1), -1):
        point = result.front[row]
        assert toolkit.order_work(result, row) == toolkit.order_work(result, point)
        assert toolkit.check_transfers(result, row).planned == point.indices
        assert result.work_for(row) == result.work_for(point)
        assert result.business_case_for(row) == result.business_case_for(point)
    assert toolkit.order_work(result, 0) != toolkit.order_work(result)
    with pytest.raises(toolkit.InputError, match="one less than the number that --pick takes"):
        toolkit.order_work(result, len(result.front))
    with pytest.raises(toolkit.InputError, match="of another study"):
        toolkit.order_work(toolkit.run(STUDIES / "tutorial.study"), result.front[0])


def mappings_in(value):
    if isinstance(value, dict):
        yield value
        value = tuple(value.values())
    if isinstance(value, toolkit.Placement):
        yield value.items
    if attrs.has(type(value)):
        value = attrs.astuple(value, recurse=False)
    for each in value if isinstance(value, tuple | frozenset) else ():
        yield from mappings_in(each)


def test_no_mapping_of_a_record_can_be_changed(feeder, result, write):
    wired = toolkit.changed_feeder(feeder, WIRES, "costs { fuse 1 /yr at 7 }")
    records = (
        result,
        result.front[0].placement.devices,
        toolkit.flow(wired),
        toolkit.simulate(feeder, years=5),
        toolkit.evaluate_utility(feeder),
        toolkit.check_transfers(result),
        toolkit.compare(result.study, jobs=1),
        toolkit.sensitivity(result.study, draws=1, jobs=1),
        toolkit.history(write("log.csv", LOG), 100),
    )
    for same in (records, copy.deepcopy(records), pickle.loads(pickle.dumps(records))):
        assert same == records
        for mapping in mappings_in(same):
            with pytest.raises(TypeError, match="cannot be changed"):
                mapping["new"] = 1
    for change in ("clear", "popitem", "update", "pop", "setdefault", "__ior__", "__delitem__"):
        with pytest.raises(TypeError, match="cannot be changed"):
            getattr(feeder.sections, change)()


def test_a_mapping_is_otherwise_a_dict(feeder):
    plain = {"2": "recloser", "7": "fuse"}
    devices = toolkit.Placement(plain).devices
    assert (devices, repr(devices), json.dumps(devices)) == (plain, repr(plain), json.dumps(plain))
    for own in (devices.copy(), copy.copy(devices), copy.deepcopy(devices), devices | {}):
        own["3"] = "switch"
    assert devices == plain
    assert json.loads(json.dumps(attrs.asdict(feeder.sections["2"])["attributes"])) == {}
    assert attrs.asdict(feeder.prices)["usual"].keys() == feeder.costs.keys()
    pandas = pytest.importorskip("pandas", reason="needs the 'peers' extra")
    assert pandas.Series(devices).to_dict() == plain
    assert pandas.json_normalize([devices]).equals(pandas.DataFrame([plain]))
    assert toolkit.evaluate(feeder, pandas.Series(devices)).placement.devices == plain


def test_numpys_numbers_are_numbers(feeder, result, write):
    simulated = toolkit.simulate(feeder, years=1e2, seed=np.int64(3), saifi_target=np.float32(2))
    assert simulated == toolkit.simulate(feeder, years=100, seed=3, saifi_target=2)
    study = toolkit.changed_study(result.study, "solver macs { iterations 2 }")
    ran = toolkit.run(study, seed=np.int64(3), jobs=np.float64(1))
    history = toolkit.history(write("log.csv", LOG), np.int32(100))
    assert (
        json.dumps([simulated.seed, ran.solver.settings.seed, history.customers]) == "[3, 3, 100]"
    )
    imported = toolkit.import_feeder(write("t.csv", TABLE), ties=np.int64(2), columns=None)
    assert [tie.section for tie in imported.feeder.ties] == ["2"]


def test_a_tilde_is_the_home_folder(feeder, result, write, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(Path("home").absolute()))
    write("home/log.csv", LOG)
    write("home/t.csv", TABLE)
    write("home/mine/d.feeder", "switching 7 h\n")
    write("home/a.study", 'feeder "nets/a.feeder"\nminimize saidi\n')
    toolkit.write_feeder(feeder, "~/nets/a.feeder")
    assert toolkit.load("~/nets/a.feeder") == toolkit.load_feeder(Path("~/nets/a.feeder")) == feeder
    assert toolkit.changed_study("~/a.study", feeder="~/nets/a.feeder").feeder == feeder
    assert toolkit.evaluate_utility("~/nets").feeders == (feeder,)
    assert toolkit.calibrate("~/nets/a.feeder", history="~/log.csv", years=1).history
    assert toolkit.history("~/log.csv", 100).years
    assert toolkit.import_feeder("~/t.csv", defaults="~/mine/d.feeder").feeder.switching_hours == 7
    assert toolkit.write_outputs(result, "~/out")[0].is_relative_to(Path("home").absolute())
    toolkit.write_feeder(feeder, "~draft.feeder")
    assert sorted(path.name for path in Path().iterdir()) == ["home", "~draft.feeder"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: toolkit.write_feeder(r.study, "a.feeder"), "not this Study; give its .feeder"),
        (lambda r: toolkit.evaluate(r), "give its .study.feeder"),
        (lambda r: toolkit.evaluate(TUTORIAL, ["2"]), "placement must be a name, a Placement"),
        (lambda r: toolkit.evaluate(TUTORIAL, {"fuse": ["7"]}), "must be a kind, as in"),
        (lambda r: toolkit.evaluate(TUTORIAL, toolkit.Placement(removed="7")), "devices that stay"),
        (lambda r: toolkit.Placement("existing"), "devices must be a dict"),
        (lambda r: toolkit.run(r.study.feeder), "new_study makes one"),
        (lambda r: toolkit.run(r.study, seed=1.5), "seed must be a whole number, not 1.5"),
        (lambda r: toolkit.run(r.study, on_progress=True), "on_progress must be a function"),
        (lambda r: toolkit.html_report(r.study), "call run on the study first"),
        (lambda r: toolkit.order_work(r, "saidi"), "or its row there, not 'saidi'"),
        (lambda r: toolkit.calibrate(TUTORIAL, saidi="2 h"), "saidi must be a number"),
        (lambda r: toolkit.changed_feeder(TUTORIAL, {"a": 1}), "statements must be a string"),
        (lambda r: toolkit.changed_feeder(TUTORIAL, placements=r.front[0]), "a dict by name"),
        (lambda r: toolkit.history("log.csv", 5, shet="a"), "did you mean 'sheet'"),
        (lambda r: toolkit.load(None), "path must be a path, not None"),
    ],
)
def test_a_wrong_type_is_told_what_is_wanted(result, write, call, message):
    with pytest.raises(TypeError, match=message):
        call(result)
    assert not [*Path().iterdir()]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: toolkit.simulate(TUTORIAL, seed=-1), "seed cannot be negative"),
        (lambda: toolkit.simulate(TUTORIAL, saifi_target=np.nan), "not NaN"),
        (lambda: toolkit.history("log.csv", 5, encoding="klingon"), "unknown encoding"),
        (lambda: toolkit.load_feeder(TUTORIAL.read_text()), "not a file's content"),
    ],
)
def test_a_wrong_value_is_an_input_error(call, message):
    with pytest.raises(toolkit.InputError, match=message):
        call()


def test_a_portfolios_point_is_a_row_of_its_curve():
    result = toolkit.run(STUDIES / "rbts4_portfolio.study", jobs=1)
    row = len(result.curve) - 3
    last = toolkit.order_work(result, np.int64(row)).steps[-1].indices
    assert last.saidi == pytest.approx(result.curve[row].saidi)
    assert toolkit.check_transfers(result, row).planned == result.curve[row]
    with pytest.raises(toolkit.InputError, match="the curve has rows 0 to"):
        toolkit.order_work(result, len(result.curve))

import pickle
from pathlib import Path
from xml.etree import ElementTree

import pytest

import toolkit
from support.paths import MODELS, STUDIES
from support.texts import SMALL, changed, feeder_of, study_of
from toolkit.model.facts import digest

RULES = (
    SMALL + "constraints {\n  max 2 reclosers in series  # ours\n  min 1 km between switches\n}\n"
)
ROW = "  4   2       3           300       60"


@pytest.mark.parametrize(
    ("statement", "edits"),
    [
        ("SWITCHING 30 min", ("switching 1 h", "switching 30 min")),
        ("currency EUR", ("tie 3", "tie 3\ncurrency EUR")),
        ("component line { repair 2 h }", ("repair 4 h", "repair 2 h")),
        (
            "costs {\n fuse 1 /yr\n fuse 2 /yr at 4\n}",
            ("fuse 200 /yr", "fuse 1 /yr\nfuse 2 /yr at 4"),
        ),
        ("tie 3 capacity 1 MW", ("tie 3", "tie 3 capacity 1 MW")),
        ("tie 4", ("tie 3", "tie 3\ntie 4")),
        ("main 1", ("main 1..3", "main 1")),
        ("placement existing { switch 2 }", ("  fuse 4", "switch 2")),
        ("placement existing {}", ("  fuse 4", "")),
        ("constraints { max 1 recloser in series }", ("max 2 reclosers", "max 1 reclosers")),
        ("constraints { min 500 m between switches }", ("min 1 km", "min 0.5 km")),
        ("constraints { no fuse on main }", ("  min 1 km", "no fuse on main\nmin 1 km")),
        ("sections {\n id load[MW]\n 4 0.5\n}", (ROW, "4 2 3 500 60")),
        ('sections {\n from id length[m]\n 4 "x y" 250\n}', (ROW, f'{ROW}\n"x y" 4 0.25 - -')),
    ],
)
def test_a_changed_feeder_is_the_file_as_one_would_edit_it(statement, edits):
    feeder = feeder_of(RULES)
    copy = toolkit.changed_feeder(feeder, statement)
    assert copy == feeder_of(changed(RULES, *edits)) != feeder
    assert feeder_of(copy.text) == copy


def test_a_new_column_leaves_the_other_rows_and_their_comments_alone():
    feeder = feeder_of(changed(SMALL, ROW, f"{ROW}  # the hill"))
    copy = toolkit.changed_feeder(feeder, "sections {\n id repair[min]\n 4 30\n}")
    assert [copy.faults_of(each).repair_hours for each in copy.sections.values()] == [4, 4, 4, 0.5]
    assert "# the hill" in copy.text


def test_statements_and_constraints_can_be_taken_out():
    copy = toolkit.changed_feeder(feeder_of(RULES), without=["tie", "max 2 reclosers"])
    assert (copy.ties, [*map(str, copy.constraints)]) == (
        frozenset(),
        ["min 1 km between switches"],
    )


@pytest.mark.parametrize(
    ("statement", "options", "message"),
    [
        ("swiching 1 h", {}, "<changes>:1:1: .*did you mean 'switching'"),
        ("tie 9", {}, r"\(changed\):.*unknown section '9'"),
        ("", {"without": "tie 4"}, "no statement or constraint starts with 'tie 4'"),
        ("sections {\n load[kW]\n 5\n}", {}, "needs the column 'id'"),
        ("sections {\n id load[km]\n 4 5\n}", {}, "load .*kW"),
        ("", {"placements": {"p": toolkit.Placement({"4": "fuze"})}}, "unknown device 'fuze'"),
    ],
)
def test_a_bad_change_is_refused_as_in_a_file(statement, options, message):
    with pytest.raises(toolkit.InputError, match=message):
        toolkit.changed_feeder(feeder_of(SMALL), statement, **options)


def test_a_changed_study_has_the_digest_of_the_edited_file_and_keeps_its_feeder():
    study = study_of(
        SMALL, "minimize saidi\nlimit fuses <= 1\nkeep existing\nsolver macs { seed 3 }"
    )
    text = changed(SMALL, "tie 3", "")
    on_another = toolkit.changed_study(study, feeder=feeder_of(text))
    copy = toolkit.changed_study(
        on_another,
        "limit fuses <= 2",
        "limit switches <= 1",
        "solver macs { ants 9 }",
        without="keep",
    )
    statements = (
        "minimize saidi\nlimit fuses <= 2\nlimit switches <= 1\nsolver macs {\nseed 3\nants 9\n}"
    )
    assert digest(copy) == digest(study_of(text, statements))
    solvers = toolkit.changed_study(copy, "solver exact", "solver nsga2").solvers
    assert [settings.name for settings in solvers] == ["exact", "nsga2"]


def test_a_changed_study_finds_its_files_from_its_own_folder():
    study = toolkit.load_study(STUDIES / "tutorial.study")
    assert toolkit.changed_study(study, 'feeder "../models/pea.feeder"').feeder.customers == 3958
    portfolio = toolkit.load_study(STUDIES / "rbts4_portfolio.study")
    assert toolkit.changed_study(portfolio, "minimize ens").members == portfolio.members


def test_a_changed_study_tells_paths_apart_past_a_hash_sign(write):
    write("line#1.feeder", SMALL)
    write("line#2.feeder", changed(SMALL, '"Small"', '"Second"'))
    study = toolkit.load_study(write("s.study", 'feeder "line#1.feeder"\nminimize saidi\n'))
    assert toolkit.changed_study(study, 'feeder "line#2.feeder"').feeder.name == "Second"


def test_a_feeder_is_written_whole_and_over_no_file_unasked(write):
    feeder = toolkit.load_feeder(MODELS / "pea.feeder")
    toolkit.write_feeder(feeder, "copy.feeder")
    assert Path("copy.feeder").read_bytes() == (MODELS / "pea.feeder").read_bytes()
    with pytest.raises(toolkit.InputError, match="pass overwrite=True"):
        toolkit.write_feeder(feeder_of(SMALL), "copy.feeder")
    toolkit.write_feeder(feeder_of(SMALL), "copy.feeder", overwrite=True)
    assert toolkit.load("copy.feeder") == feeder_of(SMALL)


def test_an_import_is_what_the_command_writes(cli, write):
    source = write("t.csv", "From,To,Length,kVA\ns,a,300,10\na,b,900,20")
    options = {"length_unit": "M", "load_unit": "kVA", "power_factor": 0.9, "ties": "b"}
    imported = toolkit.import_feeder(source, **options)
    cli(
        "import",
        source,
        "-o",
        "t.feeder",
        "--study",
        "t.study",
        "--length-unit=m",
        "--load-unit=kVA",
        "--power-factor=0.9",
        "--tie=b",
    )
    assert imported.feeder.text == Path("t.feeder").read_text()
    assert imported.study == toolkit.load_study("t.study")
    assert "each load counts as one customer" in imported.warnings[0].message
    with pytest.raises(toolkit.InputError, match="unknown length_unit 'yards'"):
        toolkit.import_feeder(source, length_unit="yards")
    with pytest.raises(TypeError, match="did you mean 'ties'"):
        toolkit.import_feeder(source, tie="b")


def test_the_outputs_are_those_of_the_command(cli, write):
    study = STUDIES / "tutorial_next.study"
    cli("run", study, "--out", "theirs")
    result = toolkit.run(study)
    for path in toolkit.write_outputs(result, "ours"):
        assert path.read_bytes() == Path("theirs", path.name).read_bytes()
    assert toolkit.html_report(result) == Path("theirs/tutorial_next.report.html").read_text()


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_front_goes_into_a_data_frame(library):
    frames = pytest.importorskip(library, reason="needs the 'peers' extra")
    result = toolkit.run(STUDIES / "tutorial.study")
    frame = frames.DataFrame(result.front_table())
    assert frame.shape == (7, 13)
    assert frame["saidi"][result.selected] == result.recommended.indices.saidi


def test_records_show_in_a_notebook_and_names_stay_text():
    feeder = feeder_of(changed(SMALL, '"Small"', '"<script>$x$ & y"'))
    result = toolkit.run(toolkit.new_study(feeder, "minimize saidi, cost"))
    drawn = (feeder, toolkit.evaluate(feeder), result, pickle.loads(pickle.dumps(result)))
    printed = (
        toolkit.explain(feeder),
        toolkit.explain_fault(feeder, 4),
        toolkit.simulate(result),
        toolkit.calibrate(feeder, saifi=2),
    )
    for records, tags in ((drawn, {"table", "svg"}), (printed, {"pre"})):
        for record in records:
            root = ElementTree.fromstring(record._repr_html_())
            found = {element.tag.rpartition("}")[2] for element in root.iter()}
            assert tags <= found
            assert "script" not in found
    assert toolkit.draw(feeder)._repr_svg_().startswith("<svg")

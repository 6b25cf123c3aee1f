"""Drives one real server through each feature."""

import os

import pytest
from lsprotocol import types

from support.editor import CURSOR, SERVER, labels, line_of, messages, text_in, try_mutations
from support.generated import generated_feeder
from support.paths import MODELS, STUDIES
from toolkit.analyses.check import check_file
from toolkit.language.text.syntax import grammar
from toolkit.model.columns import COLUMNS
from toolkit.model.devices import DEVICE_KINDS, KINDS_BY_PLURAL
from toolkit.model.measures import OBJECTIVES
from toolkit.model.study import SOLVER_PARAMETERS

pytestmark = pytest.mark.asyncio(loop_scope="module")

FEEDER = (MODELS / "tutorial.feeder").read_text()
BROKEN = FEEDER.replace("repair 4 h", "repair 4 kg")
STUDY = 'feeder "a.feeder"\nminimize saidi, cost\nbaseline existing\n'
PORTFOLIO = 'feeders "*.feeder"\nminimize saidi\nlimit investment <= 9000 /yr\n'
IDS = [str(number) for number in range(1, 11)]
GROUPS = ["all", "laterals", "main"]
CONDITIONS = ["at", "behind", "holds", "off", "past", "toward"]
TIMES = ["s", "min", "h"]


@pytest.mark.parametrize(
    ("text", "severity"),
    [
        (BROKEN.replace("tie 5", "tie 55"), types.DiagnosticSeverity.Error),
        (FEEDER.replace("fuse 6, 10", "fuse 2"), types.DiagnosticSeverity.Warning),
        (FEEDER.replace("tie 5", "tie \x01"), types.DiagnosticSeverity.Error),
        ("", types.DiagnosticSeverity.Error),
    ],
    ids=["errors", "warning", "control", "empty"],
)
async def test_an_unsaved_text_gets_what_check_says_of_it(editor, feeder, write, text, severity):
    found = await editor.check(feeder, text)
    assert [(d.range.start.line + 1, d.range.start.character + 1, d.message) for d in found] == [
        (d.location.line, d.location.column, d.message) for d in check_file(write("a.feeder", text))
    ]
    assert {each.severity for each in found} == {severity}
    assert await editor.check(feeder, FEEDER) == []


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n", "\u2028", "\x85"])
@pytest.mark.parametrize(
    "name", ["😀😀", "สายที่๑", "e\u0301e\u0301", "a\u200b\xadb", "\u1112\u1161"]
)
async def test_places_are_those_of_the_editor(editor, feeder, name, line_end):
    text = FEEDER.replace("  10 ", f"  {name} ").replace("6, 10", f"6,\f{name},\xa0no\u0308ne")
    text = "\ufeff" + text.replace("\n", line_end)
    found = await editor.check(feeder, text)
    assert [text_in(text, each.range) for each in found] == ["no\u0308ne"] * 2
    (target,) = await editor.define(feeder, text.replace(",\xa0", f"{CURSOR},\xa0", 1))
    assert text_in(text, target.range) == name


async def test_half_an_emoji_is_one_column(editor, feeder):
    (found,) = await editor.check(feeder, FEEDER.replace('"Tutorial"', '"\ud83d" x'))
    assert found.range.start == types.Position(1, len('feeder "?" '))


async def test_the_editor_may_count_in_utf_8(feeder):
    editor = await SERVER.start()
    try:
        assert (await editor.begin(["utf-8", "utf-16"])).capabilities.position_encoding == "utf-8"
        (found,) = await editor.check(feeder, FEEDER.replace('"Tutorial"', '"ก😀" x'))
        assert found.range.start == types.Position(1, len('feeder "ก😀" '.encode()))
    finally:
        await editor.shutdown_session()
        await editor.stop()


async def test_a_study_follows_its_open_feeder_and_then_the_disk(editor, folder, feeder, study):
    (folder / "a.feeder").write_text(FEEDER)
    assert await editor.check(study, STUDY) == []
    await editor.check(feeder, FEEDER)
    editor.type(feeder, FEEDER.replace("existing", "today"))
    await editor.until(lambda: editor.diagnostics[study])
    assert messages(editor.diagnostics[study]) == ["unknown placement 'existing'; expected today"]
    editor.type(feeder, BROKEN)
    await editor.until(lambda: "a.feeder has 1 error" in editor.diagnostics[study][0].message)
    assert len(editor.diagnostics[feeder]) == 1
    editor.close(feeder)
    await editor.until(lambda: not editor.diagnostics[study] and not editor.diagnostics[feeder])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
async def test_errors_in_a_closed_file_show_there_and_at_its_path(
    editor, folder, feeder, study, encoding
):
    text = "currency é é\n" + FEEDER.replace("currency USD", "")
    (folder / "a.feeder").write_text(text, encoding)
    (pointer,) = await editor.check(study, STUDY)
    await editor.check(other := study.replace("a.study", "b.study"), STUDY)
    (found,) = editor.diagnostics[feeder]
    assert found.range.start == types.Position(0, len("currency é "))
    assert text_in(STUDY, pointer.range) == '"a.feeder"'
    assert pointer.related_information[0].location == types.Location(feeder, found.range)
    editor.close(study)
    editor.close(other)
    await editor.until(lambda: not editor.diagnostics[study] and not editor.diagnostics[feeder])


async def test_a_change_on_disk_reaches_the_study(editor, folder, feeder, study):
    assert "no such file" in (await editor.check(study, STUDY))[0].message
    assert types.WORKSPACE_DID_CHANGE_WATCHED_FILES in editor.registered
    (folder / "a.feeder").write_text(FEEDER)
    event = types.FileEvent(feeder, types.FileChangeType.Created)
    editor.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))
    await editor.until(lambda: not editor.diagnostics[study])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
async def test_a_study_that_names_a_pipe_does_not_wait_on_it(editor, folder, study):
    os.mkfifo(folder / "a.feeder")
    assert "this is not a plain file" in (await editor.check(study, STUDY))[0].message


async def test_a_portfolio_takes_in_a_feeder_that_was_never_saved(editor, folder, feeder, study):
    (folder / "b.feeder").write_text(FEEDER)
    assert await editor.check(study, PORTFOLIO) == []
    editor.type(feeder, BROKEN + "placement next {\n}\n")
    await editor.until(lambda: editor.diagnostics[study])
    assert text_in(PORTFOLIO, editor.diagnostics[study][0].range) == '"*.feeder"'
    offered = await editor.complete(study, f"{PORTFOLIO}start ‸")
    assert [item.label for item in offered.items] == ["existing", "next"]
    targets = await editor.define(study, f"{PORTFOLIO}start exi‸sting")
    assert [target.uri for target in targets] == [feeder, (folder / "b.feeder").as_uri()]


async def test_a_buffer_without_a_file_goes_by_its_language(editor):
    assert len(await editor.check("untitled:Untitled-1", BROKEN, "feeder")) == 1
    text = STUDY.replace("a.feeder", (MODELS / "tutorial.feeder").as_posix())
    assert await editor.check("untitled:Untitled-2", text, "study") == []
    assert len(await editor.check("git:/a.feeder?%7B%22ref%22%7D", BROKEN, "feeder")) == 1
    assert await editor.hover("untitled:notes", "tie ‸5") is None


async def test_a_burst_of_edits_is_not_checked_one_by_one(editor, feeder):
    text = generated_feeder(4000)
    for number in range(30):
        editor.type(feeder, f"{text}tie x{number}\n")
    (found,) = await editor.check(feeder, f"{text}tie last\n")
    assert "'last'" in found.message
    assert len(editor.published[feeder]) < 15


async def test_formatting_gives_the_standard_layout(editor, feeder, study):
    (edit,) = await editor.format(feeder, FEEDER.replace("  ", " ") + "# 😀")
    assert edit.new_text == FEEDER + "\n# 😀\n"
    assert edit.range == types.Range(types.Position(0, 0), types.Position(FEEDER.count("\n"), 4))
    (edit,) = await editor.format(study, STUDY.replace("minimize", "MINIMIZE  "))
    assert edit.new_text == STUDY


@pytest.mark.parametrize("text", [FEEDER, "", "tie   5 to", "costs   {", "tie   \0"], ids=len)
async def test_formatting_leaves_a_tidy_or_a_broken_file_alone(editor, feeder, text):
    assert not await editor.format(feeder, text)


MEASURED = ["distance", "fault_current"]
FEEDER_OFFERS = {
    "‸": grammar("feeder").keywords,
    "swi‸": grammar("feeder").keywords,
    "switching 30 ‸": TIMES,
    "switching 30 m‸ # note": TIMES,
    "tie ‸": IDS,
    "scale ‸": ["customers", "load", "permanent", "temporary", "repair", "costs", "ccdf"],
    "scale load 120 ‸": ["%"],
    "scale load 120 % ‸": ["at"],
    "scale load 120 % at ‸": [*GROUPS, *IDS],
    "main all ‸": ["except", "where"],
    "attribute pole\nmain all where ‸": [*CONDITIONS, *COLUMNS, *MEASURED, "pole", "not"],
    "costs { fuse 1 /yr at all where at tap and not ‸ }": [*CONDITIONS, *COLUMNS, *MEASURED],
    "main all where at ‸": ["tap"],
    "main all where at tap ‸": ["and", "except"],
    "main all where behind ‸": IDS,
    "main all where load ‸": ["behind"],
    "main all where load behind>=5 ‸": ["kW", "MW"],
    "main all where component != ‸": ["overhead"],
    "main all where from = ‸": [*IDS, "source"],
    "placement next {\n fuse all where holds ‸\n}": [*DEVICE_KINDS, "device"],
    "without ‸": [],
    "tie 5 ‸": ["automate", "candidate", "capacity", "phases", "remote", "switching", "to"],
    "tie 5 to ‸": IDS,
    "tie 5 phases ‸": ["A", "B", "C", "AB", "AC", "BC", "ABC"],
    "regulator ‸": IDS,
    "regulator 5 {\n ‸\n}": ["setpoint", "range", "reverse"],
    "regulator 5 {\n reverse ‸\n}": ["neutral", "regulates", "barred"],
    "electrical {\n voltage 20 ‸\n}": ["V", "kV"],
    "conductor thin { resistance 1 ohm/km }\nmain all where conductor = ‸": ["thin"],
    "tie 5 capacity 3 ‸": ["kW", "MW"],
    "main 1..‸": IDS,
    "fuse_scheme ‸": ["saving", "blowing"],
    "ccdf mix = 50 % ‸": ["mixed"],
    "component ‸": [],
    "component cable {\n ‸\n}": ["permanent", "temporary", "repair", "switching"],
    "component cable {\n permanent 1 /‸": ["/km/yr", "/mi/yr", "/yr"],
    "device fuse { permanent 1 ‸ }": ["/yr"],
    "ccdf shops {\n 1 ‸\n}": TIMES,
    "ccdf shops {\n 1 h 2 ‸\n}": ["/kW", "/customer"],
    "costs {\n ‸\n}": [*DEVICE_KINDS, "removal"],
    "costs {\n fuse price 1 life 2 ‸\n}": ["yr"],
    "placement next {\n ‸\n}": [*DEVICE_KINDS, "tie", "remote_tie"],
    "placement next {\n fuse ‸": [*GROUPS, *IDS],
    "placement next {\n fuse 6,‸\n}": IDS,
    "constraints {\n no ‸\n}": list(DEVICE_KINDS),
    "constraints {\n max 3 ‸\n}": [*KINDS_BY_PLURAL, "kW", "MW", "customers"],
    "constraints {\n min 3 km between ‸\n}": list(KINDS_BY_PLURAL),
    "upgrade cable {\n ‸\n}": ["permanent", "temporary", "repair", "cost", "conductor"],
    "upgrade cable {\n repair 3 ‸\n}": [*TIMES, "%"],
    "upgrade cable {\n cost 3 ‸\n}": ["/km/yr", "/mi/yr", "/kft/yr"],
    "upgrade cable { repair 9 h }\ncosts {\n ‸\n}": [*DEVICE_KINDS, "removal", "cable"],
    "upgrade cable { repair 9 h }\ncosts {\n cable 3 ‸\n}": ["/km/yr", "/mi/yr", "/kft/yr"],
    "conductor big { ampacity 9 A }\nupgrade cable {\n conductor ‸\n}": ["big"],
    "nonsense here ‸": [],
}
STUDY_OFFERS = {
    "‸": grammar("study").keywords,
    "minimize saidi, ‸": OBJECTIVES,
    "limit ens <= 4 ‸": ["kWh", "MWh"],
    "select ‸": ["maxmin", "least", "worth"],
    "select worth 1 ‸": ["/customer-min", "/customer-h"],
    "solver ‸": SOLVER_PARAMETERS,
    "solver exact {\n ‸\n}": SOLVER_PARAMETERS["exact"],
    "solver exact { memory 2 ‸ }": ["MB", "GB"],
    "keep ‸": ["existing"],
}


@pytest.mark.parametrize("typed", FEEDER_OFFERS)
async def test_completion_in_a_feeder_with_errors(editor, feeder, typed):
    assert await labels(editor, feeder, BROKEN + typed) == sorted(FEEDER_OFFERS[typed])


@pytest.mark.parametrize("typed", STUDY_OFFERS)
async def test_completion_in_a_study(editor, folder, study, typed):
    (folder / "a.feeder").write_text(BROKEN)
    assert await labels(editor, study, STUDY + typed) == sorted(STUDY_OFFERS[typed])


async def test_completion_in_the_table(editor, feeder):
    header = await labels(editor, feeder, FEEDER.replace("customers", "customers ‸"))
    assert "component" in header
    assert "load" not in header
    assert await labels(editor, feeder, FEEDER.replace("[kW]", "[‸]")) == ["MW", "kW"]
    new_row = FEEDER.replace("  10 ", "  11 ‸\n  10 ")
    assert await labels(editor, feeder, new_row) == sorted([*IDS, "11", "source"])
    cell = FEEDER.replace("customers", "customers component").replace("500       200", "5 2 ‸")
    assert await labels(editor, feeder, cell) == ["overhead"]


async def test_an_upgrade_in_a_list_leads_to_its_block(editor, feeder):
    text = FEEDER + "upgrade Cable { repair 9 h }\nplacement next { ca‸ble 2 }\n"
    (target,) = await editor.define(feeder, text)
    assert target.range.start.line == line_of(text, "upgrade")


async def test_a_comment_is_not_completed(editor, feeder):
    assert await editor.complete(feeder, "tie 5 # see ‸") is None


@pytest.mark.parametrize("typed", ["", "Mi", '"Mill R', '"Mill"'])
async def test_a_name_is_completed_with_the_quotes_it_needs(editor, feeder, typed):
    text = FEEDER.replace("  10 ", '  "Mill Road" ') + f"tie {typed}"
    offered = await editor.complete(feeder, text + CURSOR)
    edit = next(item.text_edit for item in offered.items if item.label == "Mill Road")
    assert (text_in(text, edit.range), edit.new_text) == (typed, '"Mill Road"')


async def test_of_many_ids_those_that_fit_are_offered(editor, feeder):
    offered = await editor.complete(feeder, generated_feeder(1200) + "tie 119‸")
    assert offered.is_incomplete
    assert [item.label for item in offered.items] == ["119", "1119", *map(str, range(1190, 1200))]


@pytest.mark.parametrize(
    ("old", "new", "declared"),
    [
        ("tie 5", "tie ‸5 to", "5 "),
        ("main 1..5", "main 1..5‸", "5 "),
        ("fuse 6, 10", 'fuse 6, "1‸0"', "10 "),
        ("9       8", "9       ‸8", "8 "),
        ("tie 5", "ccdf both = 100 % mi‸xed", "ccdf mixed"),
        ("switch main", "switch ma‸in", None),
        ("tie 5", "tie ‸55", None),
        ("repair 4", "repair ‸4", None),
    ],
)
async def test_definition_in_a_feeder_with_errors(editor, feeder, old, new, declared):
    targets = await editor.define(feeder, BROKEN.replace(old, new))
    expected = [(feeder, line_of(BROKEN, declared))] if declared else []
    assert [(target.uri, target.range.start.line) for target in targets] == expected


async def test_definition_leads_from_a_study_to_its_feeder(editor, folder, feeder, study):
    (folder / "a.feeder").write_text(BROKEN)
    (target,) = await editor.define(study, STUDY.replace("existing", "‸existing"))
    assert (target.uri, target.range.start.line) == (feeder, line_of(BROKEN, "placement"))
    (target,) = await editor.define(study, STUDY.replace("a.feeder", "a.‸feeder"))
    assert (target.uri, target.range.start.line) == (feeder, 0)


@pytest.mark.parametrize("at", [("switch 3", "switch ‸3"), ("\n  3 ", "\n  ‸3 ")])
async def test_hover_gives_customers_and_the_share_that_explain_gives(editor, feeder, cli, at):
    sections = cli("explain", MODELS / "tutorial.feeder", "--json").json["sections"]
    saidi = {share["section"]: share["saidi"] for share in sections}
    hours, total = saidi["3"], sum(saidi.values())
    assert (await editor.hover(feeder, FEEDER.replace(*at))).contents.value.split("\n") == [
        "Section 3",
        "500 customers downstream, with its own, of 1,000",
        f"Its faults add {hours:.4g} h to a SAIDI of {total:.4g} h ({100 * hours / total:.3g} %), "
        "with placement existing",
        "from 2, length 2 km, load 0 kW, customers 0, component overhead, permanent 0.1 /km/yr, "
        "temporary 0.2 /km/yr, repair 4 h, switching 1 h, ccdf mixed",
        f"Stated on line {line_of(FEEDER, '3 ') + 1} of a.feeder",
    ]
    assert await editor.hover(feeder, FEEDER.replace("repair 4", "repair ‸4")) is None


async def test_hover_gives_no_saidi_of_a_feeder_with_a_loop(editor, feeder):
    text = FEEDER.replace("\n  8       3", "\n  8       ‸9")
    assert (await editor.hover(feeder, text)).contents.value.split("\n")[1:3] == [
        "200 customers downstream, with its own, as far as the file can be read",
        "No SAIDI while it has errors",
    ]


async def test_a_name_in_a_hover_stays_text(editor, feeder):
    name = "![x](y) <b>*"
    shown = (await editor.hover(feeder, FEEDER.replace("  7 ", f'  ‸"{name}" '))).contents
    assert (shown.kind, shown.value.split("\n")[0]) == ("plaintext", f"Section {name}")


@pytest.mark.parametrize(
    "path", [MODELS / "tutorial.feeder", STUDIES / "pea_tri.study", STUDIES / "kroAB100.study"]
)
async def test_truncated_and_mutated_files_get_an_answer_to_everything(editor, path):
    await try_mutations(editor, path.as_uri(), path.read_text())


@pytest.mark.parametrize(
    "uri", ["git:/repo/a.{}?%7B%22ref%22%3A%22~%22%7D", "vscode-vfs://host/a.{}", "untitled:a.{}"]
)
async def test_a_document_with_no_folder_misses_no_file(editor, uri):
    study, feeder = uri.format("study"), uri.format("feeder")
    assert await editor.check(study, STUDY) == []
    assert await editor.check(study, PORTFOLIO) == []
    assert await editor.check(feeder, f'use "../library.feeder"\n{FEEDER}') == []
    assert await editor.check(feeder, f'{FEEDER}\ntie 1 to 2 in "south.feeder"') == []
    (found,) = await editor.check(study, f"{STUDY}\nminimise saidi")
    assert "minimise" in found.message
    (found,) = await editor.check(
        study, STUDY.replace("a.feeder", f"{MODELS.as_posix()}/no.feeder")
    )
    assert "no such file" in found.message

"""Drives the real server through a network, a library, a feeder over both, and a study."""

import re
from pathlib import Path

import pytest
from lsprotocol import types

import toolkit
from support.editor import CURSOR, labels, line_of, messages, text_in, try_mutations
from support.paths import MODELS
from toolkit.analyses.check import check_source
from toolkit.language.feeder.loading import FeederLoader
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import Word
from toolkit.lsp.document import Document
from toolkit.lsp.open_files import OpenFiles
from toolkit.model.columns import COLUMNS
from toolkit.model.diagnostic import NOWHERE

pytestmark = pytest.mark.asyncio(loop_scope="module")

NETWORK = (MODELS / "tutorial.feeder").read_text()
RATES = """library Rates
attribute district
component overhead { repair 3 h }
candidates {
  switch all where customers behind >= 200 and at tap except all where holds device
}
"""
TOP = """use "network.feeder"
use "lib/rates.feeder"
sections {
  id  load[MW]  district
  7   0.5       hill
  9   0.1       "old town"
}
scale load 200 %
"""
WHAT_IF = "library Dear\nscale costs 130 %\n"
STUDY = 'feeder "top.feeder"\nuse "what_if.feeder"\nminimize saidi, cost\n'
FILES = {
    "network.feeder": NETWORK,
    "lib/rates.feeder": RATES,
    "top.feeder": TOP,
    "what_if.feeder": WHAT_IF,
    "plan.study": STUDY,
}
IDS = [str(number) for number in range(1, 11)]


@pytest.fixture
def uris(folder):
    """By stem."""
    (folder / "lib").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return {Path(name).stem: (folder / name).as_uri() for name in FILES}


async def shown(editor, uri, marked):
    hover = await editor.hover(uri, marked)
    return hover and hover.contents.value.split("\n")


async def test_every_file_of_a_sound_project_is_clean(editor, uris):
    for name, text in FILES.items():
        assert await editor.check(uris[Path(name).stem], text) == []


async def test_a_library_is_checked_as_a_library(editor, uris):
    text = RATES.replace("3 h", "3 kg") + "tie 99\n"
    (found,) = await editor.check(uris["rates"], text)
    assert text_in(text, found.range) == "kg"


async def test_an_unsaved_layer_reaches_its_feeder_and_its_study(editor, uris):
    top, plan, rates = uris["top"], uris["plan"], uris["rates"]
    await editor.check(top, TOP)
    await editor.check(plan, STUDY)
    editor.type(rates, RATES.replace("3 h", "3 kg"))
    await editor.until(lambda: editor.diagnostics[top] and editor.diagnostics[plan])
    (found,), (in_top,), (in_plan,) = (editor.diagnostics[uri] for uri in (rates, top, plan))
    assert text_in(TOP, in_top.range) == '"lib/rates.feeder"'
    assert text_in(STUDY, in_plan.range) == '"top.feeder"'
    for pointer in (in_top, in_plan):
        assert pointer.message.startswith("rates.feeder has 1 error; on line 3: ")
        assert pointer.related_information[0].location == types.Location(rates, found.range)
    editor.close(rates)
    await editor.until(lambda: not any(editor.diagnostics[uri] for uri in (rates, top, plan)))


async def test_what_is_wrong_for_one_feeder_shows_in_the_open_library(editor, uris):
    top, rates, text = uris["top"], uris["rates"], RATES + "tie 99\n"
    assert await editor.check(rates, text) == []
    (pointer,) = await editor.check(top, TOP)
    (found,) = editor.diagnostics[rates]
    assert text_in(text, found.range) == "99"
    assert found.related_information[0].location == types.Location(top, pointer.range)
    assert await editor.check(rates, "\n" + text) == []
    await editor.until(lambda: editor.diagnostics[rates])
    assert text_in("\n" + text, editor.diagnostics[rates][0].range) == "99"
    editor.close(top)
    await editor.until(lambda: not editor.diagnostics[rates])


async def test_a_study_s_own_layer_is_checked_on_its_feeder(editor, uris):
    await editor.check(uris["what_if"], WHAT_IF + "without tie 4\n")
    (pointer,) = await editor.check(uris["plan"], STUDY)
    assert text_in(STUDY, pointer.range) == '"what_if.feeder"'
    assert "starts with 'tie 4'" in editor.diagnostics[uris["what_if"]][0].message


async def test_a_change_on_disk_reaches_the_feeder(editor, folder, uris):
    assert await editor.check(uris["top"], TOP) == []
    (folder / "network.feeder").write_text(NETWORK.replace("  7  ", "  70 "))
    event = types.FileEvent(uris["network"], types.FileChangeType.Changed)
    editor.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))
    await editor.until(lambda: editor.diagnostics[uris["top"]])
    assert "no lower layer has a section 7" in editor.diagnostics[uris["top"]][0].message


async def test_a_missing_layer_may_be_one_that_was_never_saved(editor, folder, uris):
    text = TOP + 'use "new.feeder"\n'
    assert "no such file" in (await editor.check(uris["top"], text))[0].message
    assert await labels(editor, uris["top"], text + "tie ‸") == sorted(IDS)
    await editor.check(uris["top"], text)
    editor.type((folder / "new.feeder").as_uri(), "library New\n")
    await editor.until(lambda: not editor.diagnostics[uris["top"]])


async def test_a_circle_shows_where_it_closes(editor, uris):
    await editor.check(uris["rates"], RATES + 'use "../top.feeder"\n')
    found = await editor.check(uris["top"], TOP)
    assert all("'use' goes in a circle" in message for message in messages(found))
    assert {text_in(TOP, each.range) for each in found} == {'"lib/rates.feeder"'}


async def test_only_a_layer_that_has_changed_is_parsed_again(folder, uris):
    def network(*documents):
        layer_files = FeederLoader(OpenFiles(documents, "utf-16")).layer_files
        return layer_files.named(Word("network.feeder", NOWHERE), folder)

    first = network()
    for number in range(3):
        source = Source(str(folder / "top.feeder"), TOP + "\n" * number)
        check_source(source, "feeder", OpenFiles([], "utf-16"))
    assert network() is first
    assert network(Document(uris["network"], NETWORK + "tie 4", "utf-16")).stated("tie")[1:]


@pytest.mark.parametrize(
    ("marked", "stated"),
    [
        (TOP + "tie ‸7", [("top", "7 "), ("network", "7 ")]),
        (TOP.replace("  9 ", "  ‸9 "), [("top", "9 "), ("network", "9 ")]),
        (TOP + "main all where behind ‸8", [("network", "8 ")]),
        (
            TOP + "main all where component = over‸head",
            [("rates", "component"), ("network", "component")],
        ),
        (TOP + "ccdf both = 100 % ‸mixed", [("network", "ccdf")]),
        (TOP + "main all where Dis‸trict!=hill", [("rates", "attribute")]),
        (TOP.replace("district", "dis‸trict"), [("rates", "attribute")]),
        (TOP.replace("lib/", "li‸b/"), [("rates", "library")]),
        (TOP + "without ‸no fuse upstream", [("network", "no fuse upstream")]),
        (TOP + "without ccdf mixed\nccdf both = 100 % ‸mixed", []),
    ],
    ids=range(10),
)
async def test_definition_gives_each_layer_that_states_it(editor, uris, marked, stated):
    texts = {"top": TOP, "network": NETWORK, "rates": RATES}
    targets = await editor.define(uris["top"], marked)
    assert [(target.uri, target.range.start.line) for target in targets] == [
        (uris[stem], line_of(texts[stem], start)) for stem, start in stated
    ]


async def test_a_study_knows_the_placements_of_all_its_layers(editor, uris):
    editor.type(uris["what_if"], WHAT_IF + "placement next {\n}\n")
    assert await labels(editor, uris["plan"], STUDY + "start ‸") == ["existing", "next"]
    (target,) = await editor.define(uris["plan"], STUDY + "start ‸next")
    assert (target.uri, target.range.start.line) == (uris["what_if"], 2)
    (target,) = await editor.define(uris["plan"], STUDY.replace("what_if", "what‸_if"))
    assert target.uri == uris["what_if"]
    assert await shown(editor, uris["plan"], STUDY + "start ‸existing") == [
        "Placement existing",
        f"Stated on line {line_of(NETWORK, 'placement') + 1} of network.feeder",
    ]


@pytest.mark.parametrize("marked", [TOP + "tie ‸7", TOP.replace("0.5", "0‸.5")], ids=["id", "row"])
async def test_hover_gives_a_section_as_all_layers_leave_it(editor, uris, marked):
    lines = await shown(editor, uris["top"], marked)
    assert lines[:1] + lines[3:] == [
        "Section 7",
        "from 2, length 3 km, load 1000 kW, customers 200, component overhead, "
        "permanent 0.1 /km/yr, temporary 0.2 /km/yr, repair 3 h, switching 1 h, "
        "ccdf mixed, district hill",
        f"Stated on line 5 of top.feeder and line {line_of(NETWORK, '7 ') + 1} of network.feeder",
    ]


async def test_hover_on_a_header_and_on_a_path(editor, folder, uris):
    top = uris["top"]
    load = await shown(editor, top, TOP.replace("load[", "lo‸ad["))
    assert load == ["Column load", COLUMNS["load"].description]
    district = await shown(editor, top, TOP.replace("district", "‸district"))
    assert district == ["Attribute district", "Stated on line 2 of lib/rates.feeder"]
    path = await shown(editor, top, TOP.replace("lib/", "‸lib/"))
    assert path == [str(folder / "lib" / "rates.feeder")]


async def test_hover_counts_a_library_s_rule_on_the_feeders_that_use_it(editor, folder, uris):
    rates, marked = uris["rates"], RATES.replace("where customers", "wh‸ere customers")
    assert (await shown(editor, rates, marked))[0].startswith("Open a feeder")
    assert toolkit.load(folder / "top.feeder").candidates["switch"] == {"2", "4", "7", "8"}
    editor.type(uris["top"], TOP)
    editor.type(uris["plan"], STUDY)
    editor.type((folder / "other.feeder").as_uri(), TOP + "candidates { fuse 7 }")
    assert await shown(editor, rates, marked) == [
        "This list gives 4 of 10 sections in ../top.feeder",
        "A higher layer replaces this list or takes it out in ../other.feeder",
    ]
    excepted = await shown(editor, rates, RATES.replace("holds", "‸holds"))
    assert excepted[0] == "This list gives 3 of 10 sections in ../top.feeder"


async def test_hover_counts_a_scale_s_rule_before_that_scale(editor, uris):
    marked = TOP + "scale load 1 % at all where ‸load >= 1 MW"
    assert await shown(editor, uris["top"], marked) == ["This list gives 4 of 10 sections"]
    assert await shown(editor, uris["top"], TOP + "scale load 1 % at ‸all") is None


OFFERS = {
    "tie ‸": IDS,
    "main all where district = ‸": ["hill", "old town"],
    "sections {\n id component\n 3 ‸\n}": ["overhead"],
    "sections {\n id customers\n 1‸\n}": IDS,
    "sections {\n id district\n 3 hi‸\n}": ["hill", "old town"],
    "sections {\n id ‸\n}": [*COLUMNS.keys() - {"id"}, "district"],
    "sections {\n id district ‸\n}": COLUMNS.keys() - {"id"},
    "without ‸": {*re.findall(r"(?m)^\w+", NETWORK), "attribute", "no"},
    "tie 4\nwithout tie ‸": ["5"],
    "without no fuse ‸": ["on", "upstream"],
    "without tie 5 ‸": [],
}


@pytest.mark.parametrize("typed", OFFERS)
async def test_completion_draws_on_the_lower_layers(editor, uris, typed):
    assert await labels(editor, uris["top"], TOP + typed) == sorted(OFFERS[typed])


async def test_a_completed_without_is_one_that_the_reader_takes(editor, uris):
    editor.type(uris["rates"], RATES + 'placement "next year" {\n}\n')
    for start in ("without main ", "without placement ", "without switching 1 "):
        offered = await editor.complete(uris["top"], TOP + start + CURSOR)
        assert offered.items
        for item in offered.items:
            found = await editor.check(uris["top"], TOP + start + item.text_edit.new_text)
            assert not any("starts with" in message for message in messages(found))


async def test_a_library_is_completed_from_a_study_that_uses_it(editor, uris):
    assert await labels(editor, uris["what_if"], WHAT_IF + "tie ‸") == []
    editor.type(uris["plan"], STUDY)
    assert await labels(editor, uris["what_if"], WHAT_IF + "tie ‸") == sorted(IDS)
    assert await labels(editor, uris["what_if"], WHAT_IF + "without tie ‸") == ["5"]


@pytest.mark.parametrize(
    ("stem", "text"), [("top", TOP + "without tie 5"), ("rates", RATES)], ids=len
)
async def test_mutated_layers_get_an_answer_to_everything(editor, uris, stem, text):
    editor.type(uris["plan"], STUDY)
    await try_mutations(editor, uris[stem], text)

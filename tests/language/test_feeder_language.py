import pickle
import random
import unicodedata

import numpy as np
import pytest

import toolkit
from support.paths import MODELS
from support.texts import SMALL, changed, feeder_of
from toolkit.language.feeder.loading import read_feeder
from toolkit.language.text import source
from toolkit.reliability.outages import damage

ROW_3 = "  3   2       1           200       30"
THAI = changed(SMALL, "Small", "สายป้อน ที่ ๑", "homes", "บ้านพัก", "existing", "ที่มีอยู่")


def errors_of(text):
    with pytest.raises(toolkit.InputError) as raised:
        feeder_of(text)
    return [str(found).removeprefix("test.feeder:") for found in raised.value.diagnostics]


def test_records_hold_the_values_and_know_their_line():
    feeder = feeder_of(SMALL)
    section = feeder.sections["3"]
    assert (section.parent, section.length_km, section.load_kw, section.customers) == (
        "2",
        1,
        200,
        30,
    )
    assert (section.component, section.ccdf) == ("line", "homes")
    assert str(section.location) == "test.feeder:22:3"
    assert feeder.components["line"].location.line == 2
    assert feeder.placements["existing"].location.line == 32
    assert feeder.candidates == {"recloser": {"2", "4"}, "switch": {"2", "3"}, "fuse": {"4"}}
    assert pickle.loads(pickle.dumps(feeder)) == feeder


@pytest.mark.parametrize(
    "replacements",
    [
        ("switching 1 h", "SWITCHING 60 MIN"),
        ("switching 1 h", "switching 3600s  # an hour"),
        ("length[km]", "LENGTH[KM]", "source", "Source"),
        ("main 1..3", "main 1\nmain 3, 2"),
        ("main 1..3", "main all except 4"),
        ("main 1..3", "main all except 2..4 except 2, 3"),
        ("recloser 2, 4", "recloser 2\n  Recloser 4, 4"),
        ("switch main", "switch all except laterals"),
        ("existing {\n  fuse 4\n}", '"existing" { fuse "4" }'),
        ("costs {", "costs\n{"),
        ("  repair 4 h\n}", "  repair 4 h }"),
        ('"Small"', "“Small”"),
        (ROW_3, '\t"3"\t"2"\t1.0\t2e2\t30.0\t# a comment with { and "'),
        ("tie 3", "tie 3\ntie 3"),
    ],
)
def test_other_ways_to_write_the_same_feeder(replacements):
    assert feeder_of(changed(SMALL, *replacements)) == feeder_of(SMALL)


def test_statements_come_in_any_order():
    head, tail = SMALL.split("sections {")
    assert feeder_of(f"sections {{{tail}{head}") == feeder_of(SMALL)


@pytest.mark.parametrize(
    ("unit", "cell", "km"),
    [("m", 1400, 1.4), ("ft", 1000, 0.3048), ("kft", 1, 0.3048), ("mi", 2, 3.218688)],
)
def test_lengths_convert_exactly(unit, cell, km):
    text = changed(SMALL, "[km]", f"[{unit}]", ROW_3, f"3 2 {cell} 200 30")
    assert feeder_of(text).sections["3"].length_km == km


def test_rates_are_by_the_km_the_mile_or_the_section():
    text = changed(SMALL, "0.1 /km/yr", "1.609344 /mi/yr", "0.2 /km/yr", "0.5 /yr")
    component = feeder_of(text).components["line"]
    assert (component.permanent.on(3), component.temporary.on(3)) == (3, 0.5)


@pytest.mark.parametrize(
    "id_", ["s12", "ln5815900-1", "4e", "1e5", "a.b.1", "007", "mainly", "all_", "ที่๑", "to", "nan"]
)
def test_ids_that_need_no_quotes(id_):
    text = changed(SMALL, "  4   2", f"  {id_} 2", "2, 4", f"2, {id_}", "fuse 4", f"fuse {id_}")
    assert feeder_of(text + f"tie {id_}").placements["existing"].devices == {id_: "fuse"}


@pytest.mark.parametrize("id_", ["main", "source", "-", "a b", "x#{y}", '5" pipe', "[bold]"])
def test_any_id_can_be_quoted(id_):
    quoted = '"' + id_.replace('"', '""') + '"'
    text = changed(SMALL, "  4   2", f"  {quoted} 2", "2, 4", "2", "fuse 4", f"fuse {quoted}")
    assert feeder_of(text).placements["existing"].devices == {id_: "fuse"}


def test_a_range_keeps_leading_zeros():
    text = changed(SMALL, ROW_3, f"{ROW_3}\n 09 3 1 - -\n 10 09 1 - -", "1..3", "1..3, 09..10")
    assert feeder_of(text).main == {"1", "2", "3", "09", "10"}


def test_the_three_words_pass_over_breakers_and_fixed_devices():
    text = changed(SMALL, "recloser 2, 4", "recloser all", "fuse 4", "switch all")
    feeder = feeder_of(text + "fixed {\n fuse laterals\n switch 4\n recloser 2\n}")
    assert feeder.fixed.devices == {"4": "switch", "2": "recloser"}
    assert feeder.candidates == {"recloser": {"3"}, "switch": {"3"}}


def test_a_composite_ccdf_mixes_its_parts():
    text = changed(SMALL, "customers", "customers ccdf", "-         -", "- - -")
    text = changed(text, " 10\n", " 10 mix\n", " 30\n", " 30 homes\n", " 60\n", " 60 -\n")
    feeder = feeder_of(text + "ccdf mix = 75 % homes + 25% shops\nccdf shops { 2 h 20 /kW }")
    assert damage(feeder, "mix", "/kW", np.ones(1)) == pytest.approx([0.75 * 2 + 0.25 * 10])
    assert "section 4 has no ccdf" in feeder.warnings[0].message


@pytest.mark.parametrize(
    ("replacements", "expected"),
    [
        (("  2   1 ", "  2   3 "), "21:3: sections 2 and 3 feed each other in a loop"),
        (("  4   2 ", "  4   4 "), "23:3: section 4 is fed from itself"),
        (("  4   2 ", "  4   22 "), "23:7: unknown section '22'; did you mean '2'?"),
        (("source", "sorce"), "20:7: unknown section 'sorce'; did you mean 'source'?"),
        ((ROW_3, f"{ROW_3}\n{ROW_3}"), "23:3: section 3 is given twice; first on line 22"),
        (("tie 3", "tie 9"), "26:5: unknown section '9'"),
        (("1..3", "1..5"), "25:6: unknown section '5'"),
        (("1..3", "3..1"), "25:6: the range 3..1 runs backwards"),
        (("1..3", "a1..a3"), "25:6: the range a1..a3 must run between whole numbers"),
        (("1..3", "1..3000000000"), "25:6: the range 1..3000000000 holds more than the limit of"),
        (("1..3", "1" + " except 2" * 2000), "25:1: a list takes at most 100 of 'except'"),
        (("main 1..3", "main laterals"), "25:6: the main line cannot be defined by 'laterals'"),
        (("switching 1 h", "switching 1"), "7:11: the switching time needs a unit: s, min or h"),
        (("repair 4 h", "repair 4 km"), "5:12: the repair time cannot be in 'km'; use s, min or h"),
        (("length[km]", "length"), "19:15: length needs a unit: m, km, ft, kft or mi"),
        (("load[kW]", "load[kVA]"), "19:32: load cannot be in 'kVA'; use kW or MW"),
        (("repair 4 h", "repair -4 h"), "5:10: the repair time cannot be negative"),
        (("repair 4 h", "repair inf h"), "5:10: the repair time must be a finite number"),
        (("repair 4 h", "repair 1e999 h"), "5:10: the repair time is too large"),
        (("0.1 /km", "0,1 /km"), "3:13: the permanent fault rate has a comma in '0,1'"),
        ((ROW_3, "  3 2 NaN 200 30"), "22:7: length must be a finite number"),
        ((ROW_3, "  3 2 - 200 30"), "22:7: length must be a number, not '-'"),
        ((ROW_3, "  3 2 1 -200 30"), "22:9: load cannot be negative"),
        ((ROW_3, "  3 2 1 200 3.7"), "22:13: customers must be a whole number, not 3.7"),
        ((ROW_3, "  3 2 1 200"), "22:12: this row has 4 cells and the header has 5; write -"),
        ((ROW_3, "  3 2 1 200 30 x"), "22:16: this row has 6 cells and the header has 5"),
        ((ROW_3, f"{ROW_3}\n  all 3 1 - -"), "23:3: 'all' is a keyword; as an id it goes in"),
        ((ROW_3, f"{ROW_3}\n  a/b 3 1 - -"), "23:3: 'a/b' has other signs than _ - ."),
        (("customers", "custmers"), "19:37: unknown column 'custmers'; did you mean 'customers'?"),
        (("repair 4", "repiar 4"), "5:3: unknown key 'repiar'; did you mean 'repair'?"),
        (("  repair 4 h\n", ""), "2:1: component 'line' needs a line: repair"),
        (
            ("repair 4 h", "repair 4 h\n  repair 5 h"),
            "6:3: 'repair' is given twice; first on line 5",
        ),
        (
            ("switching 1", "swiching 1"),
            "7:1: unknown statement 'swiching'; did you mean 'switching'",
        ),
        (("component line", "componnt line"), "2:1: unknown statement 'componnt'"),
        (("switching 1 h\n", ""), "1:1: the file has no 'switching' statement"),
        (
            ("  fuse 4\n", "  fuse 4\n  switch 4\n"),
            "34:10: section 4 cannot hold both a fuse and a",
        ),
        (("fuse 4", "fuse 1"), "33:8: section 1 holds its feeder's breaker"),
        (("fuse 4", "fuze 4"), "33:3: unknown device 'fuze'; did you mean 'fuse'?"),
        (("  fuse 200 /yr\n", ""), "29:3: a fuse has no cost"),
        (("4 h 10", "30 min 10"), "11:3: the CCDF is out of order: each duration"),
        (("4 h 10", "4 h 1"), "11:7: the CCDF is out of order: the cost falls from 2 to 1"),
        ((" 10\n", " -\n", " 30\n", " 0\n", " 60\n", " -\n"), "20:3: no section has any customers"),
        (
            ("recloser 2, 4", "recloser 2 4"),
            "28:14: unexpected '4'; expected ',', '..', 'except', 'where' or",
        ),
        (("recloser 2, 4", "recloser 2,"), "28:14: the line ends too soon; expected a name"),
        (('"Small"', '"Small'), "1:8: this quote is never closed"),
        (("  repair 4 h\n}", "  repair 4 h"), "2:16: this block is never closed"),
        (("tie 3", "tie 3\n}"), "27:1: this '}' closes no block"),
        (("tie 3", "tie 3 { }"), "26:7: this 'tie' statement takes no block"),
        (("tie 3", "tie 3\nfixed"), "27:1: 'fixed' needs a block"),
        (("tie 3", "constraints { no fuse on mian }"), "26:26: unexpected 'mian'; did you mean"),
    ],
)
def test_a_mistake_gets_one_error_with_its_place_and_cause(replacements, expected):
    (error,) = errors_of(changed(SMALL, *replacements))
    assert error.startswith(expected)


@pytest.mark.parametrize(
    ("composite", "expected"),
    [
        ("ccdf mix = 80 % homes", "the shares add up to 80 %, not 100 %"),
        ("ccdf mix = 100 % home", "unknown ccdf 'home'; did you mean 'homes'?"),
        ("ccdf mix = 50 % homes + 50 % mix", "ccdf 'mix' is made of itself"),
        ("ccdf mix = 100 % homes", "the table needs a 'ccdf' column to choose homes or mix"),
    ],
)
def test_mistakes_in_a_composite(composite, expected):
    assert any(expected in error for error in errors_of(SMALL + composite))


def test_all_errors_come_in_one_pass_in_order():
    text = changed(
        SMALL, "4 h\n", "4\n", "costs {", "cots {", ROW_3, "3 9 x 1 1", "fuse 4", "fuse 7"
    )
    assert [error.split(":")[0] for error in errors_of(text)] == ["5", "13", "22", "22", "33"]


@pytest.mark.parametrize("seed", range(300))
def test_a_mangled_file_loads_or_gets_a_planners_error(seed):
    rng = random.Random(seed)
    words = (MODELS / "tutorial.feeder").read_text().replace("\n", " \n ").split(" ")
    junk = [*words, *'{}"#,=%+[]-', "..", "1e400", "๑", "", "except", "to"]
    for _ in range(rng.randint(1, 4)):
        words[rng.choice([i for i, word in enumerate(words) if word])] = rng.choice(junk)
    try:
        messages = [str(toolkit.evaluate(feeder_of(" ".join(words))).indices)]
    except toolkit.InputError as error:
        messages = [found.message for found in error.diagnostics]
    assert not any(name in m for m in messages for name in ("WORD", "ANON", "$END", "nan", "inf"))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", " \t\r\n\r\n").encode(),
        lambda text: text.replace("  ", "\t").encode(),
        lambda text: text.replace(" ", "\xa0").encode(),
        lambda text: text.replace("บ้าน", "บ้าน\u200b").encode(),
        lambda text: unicodedata.normalize("NFD", text).encode(),
        lambda text: text.strip().encode() + b"\x1a",
    ],
)
def test_however_it_was_saved_a_file_gives_the_same_feeder(saved):
    text = THAI + "currency réal"
    feeder = read_feeder(source.decode(saved(text), "test.feeder"))
    assert feeder == feeder_of(text)
    assert (feeder.name, list(feeder.placements)) == ("สายป้อน ที่ ๑", ["ที่มีอยู่"])


@pytest.mark.parametrize("encoding", ["cp874", "cp1251", "gbk"])
def test_a_code_page_in_comments_alone_does_not_matter_but_is_never_rewritten(cli, write, encoding):
    content = f"# {'สายป้อน' if encoding == 'cp874' else 'линия'}\n{SMALL}".encode(encoding)
    path = write("a.feeder", content)
    assert toolkit.load(path) == feeder_of(SMALL)
    assert (cli("fmt", path).status, path.read_bytes()) == (2, content)


def test_a_western_code_page_is_read_with_a_warning():
    text = changed(SMALL, "Small", "Départ Süd")
    feeder = read_feeder(source.decode(text.encode("cp1252"), "test.feeder"))
    assert feeder == feeder_of(text)
    assert str(feeder.warnings[0]).startswith("test.feeder:1:10: warning: the file is not UTF-8")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "1:1: the .feeder file is empty"),
        (b"# only a comment\n", "1:1: the .feeder file is empty"),
        (b'study "s"\nfeeder "a"\nminimize saifi\n', "1:1: this is a .study file, not a .feeder"),
        (b"id,from\n1,source\n", "1:1: this is not a .feeder file"),
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00", "1:1: this is not a text file"),
        (THAI.encode("cp874"), "1:9: the file's encoding cannot be told from here on"),
        ('feeder "é'.encode() + b'x\xff"', "1:11: the file's encoding cannot be told from here on"),
        (b'feeder "\x1b[2J"', "1:9: a control character (U+001B)"),
    ],
)
def test_a_file_of_the_wrong_kind_gets_one_error(write, content, expected):
    with pytest.raises(toolkit.InputError) as raised:
        toolkit.load(write("a.feeder", content))
    (error,) = raised.value.diagnostics
    assert str(error).startswith(f"a.feeder:{expected}")


def test_a_missing_file_gets_a_suggestion(write):
    write("north.feeder", SMALL)
    with pytest.raises(toolkit.InputError, match=r"no such file; did you mean 'north\.feeder'"):
        toolkit.load("nroth.feeder")


def test_a_file_past_100_mb_is_refused(write):
    with write("big.feeder", "").open("r+b") as sparse:
        sparse.truncate(100_000_001)
    with pytest.raises(toolkit.InputError, match="limit of 100 MB"):
        toolkit.load("big.feeder")


def test_more_than_a_million_sections_are_refused():
    (error,) = errors_of(changed(SMALL, ROW_3, "x\n" * 1_000_000))
    assert "limit of 1,000,000 sections" in error

import math
import re
import statistics
from datetime import date, timedelta

import numpy as np
import pytest

import toolkit
from support.paths import PUBLIC, ROOT

WORKED = re.search(r"file=outages.csv\n(.*?)```", (ROOT / "docs/history.md").read_text(), re.S)[1]


def test_the_case_worked_by_hand(cli, write):
    log = write("log.csv", WORKED)
    found = cli(
        "history", log, "--customers", 1000, "--feeder-customers", "north=950", "--json"
    ).json
    (year,) = found["years"]
    assert (year["year"], year["events"], year["is_partial"]) == (2024, 9, False)
    assert [year[key] for key in ("saifi", "saidi", "maifi")] == pytest.approx([0.991, 9.08, 0.4])
    assert year["without_major_events"] == pytest.approx(
        {"saifi": 0.091, "saidi": 0.08, "caidi": 80 / 91}
    )
    assert year["planned"] == pytest.approx({"saifi": 0.05, "saidi": 0.2, "caidi": 4})
    assert found["major_event_threshold"] == pytest.approx(0.01 * 900 ** (1 / 9 + 2.5 / 3))
    assert found["major_event_days"] == ["2024-10-13"]
    north, south = found["feeders"]
    assert (north["own"]["saidi"], south["own"]) == (pytest.approx(9040 / 950), None)
    assert {part["name"]: part["saidi"] for part in year["causes"]} == pytest.approx(
        {"Wind": 9, "Tree": 0.04, "Animal": 0.02, "Cable": 0.02, "Works": 0}
    )
    assert "five years" in found["warnings"][0]
    assert toolkit.history(log, 1000, include_planned=True).years[0].saidi == pytest.approx(9.28)


def test_seven_years_agree_with_a_plain_sum(write):
    random, daily, rows = np.random.default_rng(3), {}, ["Start,Minutes,Customers"]
    for _ in range(3000):
        day = date(2017, 1, 1) + timedelta(int(random.integers(2556)))
        minutes, out = int(random.lognormal(4, 1.3)), int(random.lognormal(3, 1)) + 1
        rows.append(f"{day} 23:{random.integers(60):02},{minutes},{out}")
        if minutes > 5:
            daily[day] = daily.get(day, 0) + out * minutes / 60 / 5000
    spans = {2017: (2017, 2023)} | {y: (max(y - 5, 2017), y - 1) for y in range(2018, 2024)}
    limits = {}
    for year, (first, last) in spans.items():
        logarithms = [math.log(s) for d, s in daily.items() if first <= d.year <= last]
        limits[year] = math.exp(statistics.mean(logarithms) + 2.5 * statistics.stdev(logarithms))
    found = toolkit.history(write("log.csv", "\n".join(rows)), 5000)
    assert {year.year: year.threshold_years for year in found.years} == spans
    assert {year.year: year.major_event_threshold for year in found.years} == pytest.approx(limits)
    assert found.major_event_threshold == pytest.approx(limits[2023])
    assert [*found.major_event_days] == sorted(d for d in daily if daily[d] > limits[d.year]) != []
    assert [year.without_major_events.saidi for year in found.years] == pytest.approx(
        [sum(s for d, s in daily.items() if d.year == y and s <= limits[y]) for y in spans]
    )
    assert re.search("2017 is from the whole log.*2021 is from the years", " ".join(found.assumed))
    assert (found.years_covered, found.warnings) == (7, ())


@pytest.mark.parametrize(
    ("first", "every", "events", "years"),
    [
        ("2022-07-20", 90, 8, 2),
        ("2023-04-03", 7, 52, 1),
        ("2023-01-15", 30, 18, 1.5),
        ("2024-01-01", 2, 91, 0.5),
        ("2020-03-01", 280, 7, 5),
    ],
)
def test_a_mean_year_is_by_the_time_that_the_log_spans(write, first, every, events, years):
    days = np.datetime64(first) + every * np.arange(events)
    log = write("log.csv", "Start,Hours,Customers,Feeder" + "".join(f"\n{d},1,1,N" for d in days))
    assert toolkit.history(log, 1).feeders[0].saifi == pytest.approx(events / years, rel=0.01)
    assert toolkit.history(log, 1, years=4).feeders[0].saifi == events / 4


def test_a_stray_year_is_named_and_does_not_stretch_the_log(write):
    rows = [f"2024-{month:02}-15,1,1" for month in range(1, 13)] + ["2004-06-01,1,1"]
    found = toolkit.history(write("log.csv", "\n".join(["Start,Hours,Customers", *rows])), 9)
    assert found.years_covered == 1
    assert "from the others on line 14" in " ".join(map(str, found.warnings))


@pytest.mark.parametrize(("flag", "saifi"), [("5min", 1), ("3min", 3), ("1min", 7), ("0s", 15)])
def test_the_momentary_threshold(cli, write, flag, saifi):
    rows = "".join(f"\n2024-01-0{n} 10:00,{n},{out}" for n, out in ((6, 1), (4, 2), (3, 4), (1, 8)))
    log = write("log.csv", f"Start,Minutes,Customers{rows}")
    (year,) = cli("history", log, "--customers", 1, "--momentary-threshold", flag, "--json").json[
        "years"
    ]
    assert (year["saifi"], year["maifi"]) == (saifi, 15 - saifi)


def test_empty_and_partial_years_are_named(write):
    log = write("log.csv", "Start,Hours,Customers\n2020-06-01,1,7\n2022-12-30,1,7\n")
    found = toolkit.history(log, 5)
    assert [(y.saifi, y.is_partial) for y in found.years] == [(1.4, True), (0, False), (1.4, False)]
    assert found.major_event_days == ()
    said = " ".join(warning.message for warning in found.warnings)
    assert re.search("part of 2020.*no rows in 2021.*than the 5 served: lines 2 and 3", said)


def test_one_day_gives_no_threshold(cli, write):
    log = write("log.csv", "Start,Hours,Customers,Cause\n2020-06-01,1,7,[b]\n")
    assert cli("history", log, "--customers", 9, "--json").json["major_event_threshold"] is None
    ran = cli("history", log, "--customers", 9)
    assert "too short" in ran.err
    assert "[b]" in ran.out


@pytest.mark.parametrize(
    "wrong",
    [
        {"customers": 0},
        {"date_order": "dym"},
        {"feeder_customers": {"East": 5}},
        {"time_zone": "Mars"},
        {"date_format": "DD/MM/YYYY"},
        {"date_format": "%d %d"},
        {"steps": "no"},
        {"years": 0},
        {"momentary_hours": 3},
        {"max_duration_hours": -1},
        {"ignore_columns": ["Nothing"]},
        {"ignore_columns": "Cause", "columns": {"cause": "Cause"}},
    ],
)
def test_wrong_arguments_are_input_errors(write, wrong):
    with pytest.raises(toolkit.InputError):
        toolkit.history(write("log.csv", WORKED), **{"customers": 1000} | wrong)


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public test files are absent")
def test_every_row_of_a_real_log_counts():
    found = toolkit.history(PUBLIC / "outages/aneel_2024_01.csv", 280_000)
    assert (found.rows.total, found.rows.counted) == (3000, 3000)
    assert found.years[0].planned.saifi > 0
    assert {"CSU/01C1", "ABR/01C1"} <= {feeder.name for feeder in found.feeders}

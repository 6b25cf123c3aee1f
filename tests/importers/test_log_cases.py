"""Logs as utilities keep them, each reading held against the rest, and the advice followed."""

import re
import shlex
from datetime import datetime

import pytest

from support.paths import DATA
from support.workbooks import workbook

LOGS = DATA / "logs"
_FLAGS = r"""(?:--[a-z-]+ (?:"[^"]*"|[^\s,;)]+) ?)+"""


@pytest.fixture
def history(cli, write):
    """The JSON with the first year's `indices` and all that was `said`; or only the latter."""

    def run(log, *flags):
        path = write("log.csv", log) if isinstance(log, str | bytes) else log
        ran = cli("history", path, "--customers", 1000, "--json", *flags)
        assert ran.status in (0, 2)
        if ran.status:
            return {"said": ran.err}
        found = ran.json
        indices = tuple(round(found["years"][0][index], 6) for index in ("saifi", "saidi"))
        return found | {"indices": indices, "said": " ".join(found["warnings"])}

    return run


def advised(found, after):
    """The options that come after these words, as a shell would take them."""
    return shlex.split(re.search(f"{after} ({_FLAGS})", found["said"])[1])


@pytest.mark.parametrize(
    ("name", "indices"),
    [
        ("start_no_clock.csv", (0.35, 0.3)),
        ("planned_aneel_2026.csv", (0.15, 0.2)),
        ("customer_minutes.csv", (1.1, 0.8)),
        ("only_customer_minutes.csv", (0.15, 0.25)),
        ("minutes_seconds.csv", (0.1, 0.075)),
        ("steps_new_customers.csv", (0.6, 0.6)),
        *((f"{n}.csv", (0.15, 0.2)) for n in ("thai_months", "time_first", "unix_seconds")),
        ("time_out_time_in.csv", (0.15, 0.2)),
        ("html_export.xls", (0.15, 0.2)),
    ],
)
def test_the_indices_of_each_case(history, name, indices):
    assert history(LOGS / name)["indices"] == indices


def test_the_other_figures_of_the_cases(history):
    planned = history(LOGS / "planned_aneel_2026.csv")["years"][0]["planned"]
    assert (planned["saifi"], planned["saidi"]) == pytest.approx((0.3, 1.2))
    assert history(LOGS / "minutes_seconds.csv")["years"][0]["maifi"] == 0.5
    (north,) = history(LOGS / "fiscal_year.csv")["feeders"]
    assert (north["saifi"], north["saidi"]) == pytest.approx((0.4, 0.6))
    found = history(LOGS / "threshold_years.csv")
    last = found["years"][-1]
    assert (round(last["major_event_threshold"], 4), last["threshold_years"]) == (
        0.0344,
        [2019, 2023],
    )
    assert found["major_event_days"] == ["2024-05-15", "2024-09-15"]


def test_words_are_no_ids(history):
    found = history(LOGS / "fault_as_event.csv")
    assert [(y["events"], round(y["saifi"], 6)) for y in found["years"]] == [(7, 0.7), (5, 0.5)]
    forced = history(LOGS / "fault_as_event.csv", *advised(found, "hold them, give"))
    assert forced["years"][0]["events"] == 1


@pytest.mark.parametrize("ids", [["7"] * 8, ["1.23E+11"] * 8, ["K1", "K2"] * 4])
def test_codes_that_repeat_are_no_ids(history, ids):
    rows = "".join(f"\n{id_},2024-03-{10 + 2 * n} 10:00,1,5" for n, id_ in enumerate(ids))
    found = history(f"Event,Start,Hours,Customers{rows}")
    assert (found["years"][0]["events"], "'Event' is not used" in found["said"]) == (8, True)


def test_a_code_at_several_substations_is_several_feeders(history):
    log = LOGS / "feeder_code_per_substation.csv"
    found = history(log)
    assert {part["name"] for part in found["feeders"]} == {"ALF/01", "BET/01", "GAM/01", "02"}
    assert len(history(log, *advised(found, "unless you give"))["feeders"]) == 2
    assert "ALF/01" in history(log, "--feeder-customers", "01=5")["said"]


def test_a_row_far_longer_than_the_others_is_named(history):
    log = LOGS / "months_long_row.csv"
    found = history(log)
    assert "184 days, on line 14" in found["said"]
    assert history(log, *advised(found, "leave it out with"))["indices"] == (0.6, 1.2)
    accepted = history(log, *advised(found, "accept it with"))
    assert (accepted["indices"], "line 14" in accepted["said"]) == (found["indices"], False)
    found = history(LOGS / "open_end_2099.csv")
    assert "line 31 has an end more than a year after" in found["said"]
    assert found["years"][-1]["saidi"] == pytest.approx(0.9 + 0.6 + 2 + 0.6)


def test_steps_are_apart_or_joined_as_the_user_says(history):
    log = (LOGS / "steps_new_customers.csv").read_text()
    assert history(log, "--steps", "joined")["indices"] == (0.4, 0.6)
    assert history(log.replace("200,N", "200,Y"))["indices"] == (0.4, 0.6)
    bare = log.replace(" Restored,Re-interruption Stage", "").replace(",N\n", "\n")
    assert [history(bare, *flags)["indices"][0] for flags in ([], ["--steps", "apart"])] == [
        0.4,
        0.6,
    ]


TWO = "2024-01-10 08:00,2024-01-10 09:00,100,{}\n2024-12-10 08:00,2024-12-10 10:00,50,{}"


@pytest.mark.parametrize(
    ("header", "cells", "saidi", "words", "then"),
    [
        ("Duration (min)", (60, 30), 0.2, "line 3.*to use the duration, give", 0.125),
        ("Duration (min)", (60, 30), 0.2, "line 3.*the end is used, which", 0.2),
        ("CMI", (6000, 3000), 0.15, "less than .* line 3.*unless you give", 0.2),
        ("CMI", (6000, 9000), 0.2, "more than .* line 3.*the times, give", 0.25),
        ("Customer minutes", (60, 120), 0.2, "far below .* lines 2 and 3.*give", 0.003),
        ("Status", ("Closed", "Planned"), 0.2, "planned work on line 3.*give", 0.1),
    ],
)
def test_what_disagrees_names_its_line_and_its_way_out(history, header, cells, saidi, words, then):
    log = f"Start,End,Customers,{header}\n{TWO.format(*cells)}"
    found = history(log)
    assert found["indices"][1] == saidi
    assert history(log, *advised(found, words))["indices"][1] == then


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("Duration", cells) for cells in ((60, 120), (1, 2), ("60:00", "120:00"), (3600, 7201))),
        ("Duration (s)", ('"3,600"', '"7,200"')),
        ("Customer hours", (100, 100)),
        ("Remark", ("Total loss", "")),
    ],
)
def test_what_agrees_gives_no_warning(history, header, cells):
    found = history(f"Start,End,Customers,{header}\n{TWO.format(*cells)}")
    assert (found["indices"], "line" in found["said"]) == ((0.15, 0.2), False)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Art", ("ungeplant", "geplant")),
        ("Nature", ("Non programmée", "Programmée")),
        ("Unplanned", ("Y", "N")),
        ("Type", ("U", "P")),
        ("Outage", ("Forced", "Scheduled")),
    ],
)
def test_planned_work_however_it_is_marked(history, header, cells):
    assert history(f"Start,End,Customers,{header}\n{TWO.format(*cells)}")["indices"] == (0.1, 0.1)


def test_customer_minutes_of_steps_that_are_joined(history):
    log = (
        "Event,Start,End,Customers,CMI\n1,2024-01-10 08:00,2024-01-10 09:00,300,{}\n"
        "1,2024-01-10 09:00,2024-01-10 10:00,100,{}"
    )
    assert history(log.format(12000, 6000))["indices"] == (0.3, 0.3)
    # The event's total, on each of its rows.
    assert history(log.format(24000, 24000))["indices"] == (0.3, 0.4)


def test_an_end_with_no_date_takes_its_days_from_the_duration(history):
    found = history("Date,Time off,Time on,Hours,Customers\n2024-01-10,08:00,10:00,26,100")
    assert (found["indices"], "line" in found["said"]) == ((0.1, 2.6), False)


def test_a_date_with_no_time_is_never_midnight_in_silence(history):
    log = (LOGS / "start_no_clock.csv").read_text().replace("Time Reported", "Alarm")
    assert history(log, *advised(history(log), "has that time, give"))["indices"] == (0.35, 0.3)
    assert "no time of day" in history(log, "--ignore-column", "alarm")["said"]
    ends = [[datetime(2024, 1, day), datetime(2024, 1, day, 15), 5] for day in (1, 2)]
    assert "no time of day" in history(workbook(Log=[["Date", "End", "Customers"], *ends]))["said"]
    one_bare = f"Start,End,Customers,x\n{TWO.replace('12-10 08:00', '12-10')}"
    assert "midnight on line 3" in history(one_bare)["said"]


def test_a_time_zone_counts_the_hours_that_passed_and_the_local_day(history):
    log = "Start,End,Customers,Minutes\n2024-03-31 01:30,2024-03-31 03:30,100,60\n"
    assert "if the clocks changed, give --time-zone" in history(log)["said"]
    found = history(f"{log}2024-10-27 02:50,2024-10-27 02:20,100,30", "--time-zone", "europe/oslo")
    assert (found["indices"], "line" in found["said"]) == ((0.2, 0.15), False)
    for head, start in (("Start", "2023-12-31T20:00Z"), ("Start (UTC)", "2023-12-31 20:00")):
        for zone in ("Asia/Bangkok", "UTC+7"):
            found = history(f"{head},Hours,Customers\n{start},1,5", "--time-zone", zone)
            assert found["first_day"] == "2024-01-01"
    assert "Asia/Bangkok" in history(log, "--time-zone", "Bangkok")["said"]


def test_a_cell_that_cannot_be_read_is_shown_and_its_format_can_be_stated(history):
    log = "Start,End,Customers\n100124/0800,100124/0900,100"
    assert re.search(r"2:1: .*'100124/0800'.*2024-03-15 18:00.*--date-format", history(log)["said"])
    found = history(log, "--date-format", "%d%m%y/%H%M")
    assert (found["indices"], found["first_day"]) == ((0.1, 0.1), "2024-01-10")
    apart = "Date,Time off,Time on,Customers\n10012024,08:00,09:00,100"
    assert history(apart, "--date-format", "%d%m%Y")["first_day"] == "2024-01-10"


def test_minutes_on_a_clock_ask_what_they_are(history):
    log = (LOGS / "minutes_seconds.csv").read_text().replace("mm:ss", "min")
    assert history(log, *advised(history(log), "hh:mm or"))["indices"] == (0.1, 0.075)


def test_a_foreign_header_is_refused_with_the_roles_that_it_lacks(history):
    log = "Date:;2025-01-05\nNro;Päivä;Alkoi;Päättyi klo;Asiakkaita\n1;15.1.2024;8:00;9:00;100\n"
    log += "2;20.12.2024;8:00;10:00;50"
    found = history(log)
    assert ":2:1: the log has no column for the start, the end or the duration and" in found["said"]
    assert history(log, *advised(found, "look like, give"))["indices"] == (0.15, 0.2)


def test_a_planned_mark_that_is_unknown_has_two_ways_out(history):
    log = f"Start,End,Customers,Planned\n{TWO.format('?', 'planned')}"
    found = history(log)
    assert history(log, *advised(found, "any word, or give"))["indices"] == (0.15, 0.2)
    assert history(log, "--column", "type=Planned")["indices"] == (0.1, 0.1)


@pytest.mark.parametrize("feeder", ["SUM-1", "Total Oil", "Total"])
@pytest.mark.parametrize("last", ["", "Total,,,150", "Total,2024-01-10 08:00,2024-12-10 10:00,150"])
def test_a_row_of_totals_is_borne_out_by_its_shape_or_its_sum(history, feeder, last):
    rows = TWO.replace(",{}", "").replace("\n", f"\n{feeder},")
    found = history(f"Feeder,Start,End,Customers\nNorth,{rows}\n{last}")
    assert (found["indices"], found["rows"]["total"]) == ((0.15, 0.2), 2)
    assert "line" not in found["said"]


def test_a_total_that_is_not_the_sum_is_named(history):
    found = history(f"Start,End,Customers,x\n{TWO}\nTotal,,950")
    assert "950 customers on line 4 is not the sum of its rows, 150" in found["said"]


def test_a_hidden_sheet_is_named(history):
    log, old = (f"Start,Hours,Customers\n2024-01-10,1,{out}" for out in (100, 900))
    found = history(workbook(hidden=["Old"], Old=old, Log=log))
    assert found["indices"] == (0.1, 0.1)
    assert re.search("hidden sheets .*: Old", " ".join(found["left_out"]))
    book = workbook(hidden=["Old"], Cover="Outages", Old=old)
    assert "only the hidden sheet 'Old' holds a log" in history(book)["said"]
    assert history(book, "--sheet", "Old")["indices"] == (0.9, 0.9)


@pytest.mark.parametrize(
    "log",
    [
        "Start,Duration,Customers\n,min,no.\n2024-01-15 08:00,60,100\n2024-12-20 08:00,120,50",
        "Outage,Start,,End,,Customers\nNo,Date,Time,Date,Time,Out\n"
        "1,2024-01-15,08:00,2024-01-15,09:00,100\n2,2024-12-20,08:00,2024-12-20,10:00,50",
        "Outage #,Circuit,Time Off,First Restore,Final Restore,Cust Out,Cust Minutes,"
        "Total Customers\n"
        '24-1,1201,1/15/2024 8:00 AM,1/15/2024 8:20 AM,1/15/2024 9:00 AM,100,"6,000",1000\n'
        '24-2,1301,12/20/2024 8:00 AM,,12/20/2024 10:00 AM,50,"6,000",1000\nGrand Total,,,,,150,,',
        "Date of event (DD/MM/YYYY),Time of interruption (HH:MM),"
        "Number of customers affected by the interruption,"
        "Average duration of sustained customer interruption (minutes)\n"
        "05/01/2024,08:00,100,60\n10/12/2024,08:00,50,120",
        "Datum;Uhrzeit;Dauer [min];Art;Anzahl unterbrochener Letztverbraucher\n"
        "15.01.2024;08:00;60,00;ungeplant;100\n20.12.2024;08:00;120,00;ungeplant;50\n"
        "21.12.2024;08:00;120,00;geplant;500\nSumme;;300;;650",
        "Startet;Avsluttet;Antall sluttbrukere\n15.01.2024 kl. 08:00;15.01.2024 kl. 09:00;100\n"
        "20.12.2024 kl. 08:00;20.12.2024 kl. 10:00;50",
    ],
)
def test_exports_of_several_countries(history, log):
    found = history(log)
    assert (found["indices"], "line" in found["said"]) == ((0.15, 0.2), False)


def test_columns_with_one_name_or_none_can_be_named(history):
    log = "Date,Time,Time,\n2024-01-15,08:00,09:00,100"
    assert "both 'Time' and 'Time (2)'" in history(log)["said"]
    flags = "--column", "start=Time"
    assert history(log, *flags, *advised(history(log, *flags), "give"))["indices"] == (0.1, 0.1)


def test_a_clock_of_twelve_hours_is_doubted(history):
    found = history("Date,Time Off,Time On,Customers\n2024-12-20,11:00,1:00,50")
    assert "12 hours late on line 2" in found["said"]

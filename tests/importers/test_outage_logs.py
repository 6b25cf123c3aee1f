from datetime import datetime, time, timedelta

import openpyxl
import pytest

from toolkit import InputError
from toolkit.importers.outages.reader import LogOptions, read_log, read_log_rows


@pytest.fixture
def read(write):
    return lambda text, **options: read_log(write("log.csv", text), LogOptions(**options))[0]


@pytest.mark.parametrize(
    "start",
    [
        *("2024-03-15T18:00:00Z", "2024-03-15T18:00:00.000-03:00", "2024/3/15 18:00 UTC"),
        *("15/03/2024 18:00", "3/15/24 6:00 PM", "15.03.24 18.00", "15-Mar-24 6pm", "45366.75"),
        *("Friday, March 15th, 2024 at 6:00 p.m.", "15 de março de 2024 18h00", "20240315T180000"),
        *("15/03/2567 18:00", "15MAR2024:18:00:00", "2024-03-15 1800", "15/03/2024, 18:00"),
        *("Fri Mar 15 18:00:00 2024", "6:00PM 15 Mar 2024", "18:00 15/03/2024", "1710525600000"),
        *("15 มี.ค. 67 18:00", "15 มีนาคม พ.ศ. 2567 เวลา 18.00 น.", "2024年3月15日 18:00"),
        *("15. März 2024 18:00 Uhr", "15 mars 2024 à 18h00", "15-MAR-24 06.00.00.000000 PM"),
        "03/15/2024 06:00 PM EDT",
    ],
)
def test_spellings_of_a_start(read, start):
    assert read(f'Start,Hours,Customers\n"{start}",1,5').starts.tolist() == [
        datetime(2024, 3, 15, 18)
    ]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Start;End", "2024-03-15 22:30;2024-03-15 24:00"),
        ("Start;End", "2024-03-15 10:30 PM;2024-03-16 12:00 AM"),
        ("Start;End", "2024-03-15 22:30;2024-03-16"),
        ("Start;End", "2024-03-31T01:30+01:00;2024-03-31T04:00+02:00"),
        ("Date;Time off;Time on", "15.03.2024;2330;0100"),
        ("Start date;Start time;End date;End time", "2024-03-15;23:00;2024-03-16;0:30"),
        ("Start;End;Duration (min)", "2024-03-15 10:00;;90"),
        *(("Start;Duration", f"2024-03-15;{t}") for t in ("1:30", "01:30:00", "1h 30m", "1,5 h")),
        ("Start;Day;Minutes", "2024-03-15;Friday;90"),
        *(("Start;Duration", f"2024-03-15;{t}") for t in ("PT1H30M", "1h30", "0:01:30:00")),
        ("Start;Duration (dd:hh:mm)", "2024-03-15;00:01:30"),
        ("Start;Duration (mm:ss)", "2024-03-15;90:00"),
        ("Start;End", "2024-11-03 01:30 EDT;2024-11-03 02:00 EST"),
        ("Start;CHI", "2024-03-15;1800"),
        ("Start;Customer Minutes of Interruption", "2024-03-15;108.000"),
        ("Date;Start;End", "2024-03-18;2024-03-15 10:00;2024-03-15 11:30"),
        ("Start date;Reported;End date", "2024-03-15 10:00;2024-03-15 10:20;2024-03-15 11:30"),
        ("Start;duration_h", "2024-03-15;1,5"),
    ],
)
def test_spellings_of_an_hour_and_a_half(read, header, cells):
    log = read(f"Outages of 2024\n\n{header};Customers affected\n{cells};1.200\nTotal;;1.200")
    assert (log.hours.tolist(), log.customers.tolist(), log.lines.tolist()) == ([1.5], [1200], [4])


@pytest.mark.parametrize(
    ("rows", "message", "options"),
    [
        ("03/04/2024,1:00,5", "2:1: .*ambiguous.*--date-order", {"date_order": "mdy"}),
        ("03/04/2024,60,5\n03/14/2024,5,5", "2:2: .*--time-unit", {"time_unit": "min"}),
        (
            "03/04/2024,1:00,5\n13/04/2024,1:00,5\n04/13/2024,1:00,5",
            "day first",
            {"date_order": "mdy"},
        ),
        ("24/03/04,1:00,5\n24/03/20,1:00,5", "--date-order ymd", {"date_order": "ymd"}),
    ],
)
def test_what_is_ambiguous_names_its_option(read, rows, message, options):
    text = f"Start,Duration,Customers\n{rows}"
    with pytest.raises(InputError, match=message):
        read(text)
    log = read(text, **options)
    assert (log.starts[0].item(), log.hours[0]) == (datetime(2024, 3, 4), 1)


def test_each_row_counts_or_is_listed(write):
    good = "2024-03-15 10:00,2024-03-15 11:00,5"
    rows = [good, good, "2024-03-15 10:00,,5", "2024-03-15 10:00,2024-03-15 09:00,5"]
    rows += [good.replace("03-15", "02-30"), good + "x", good.replace("11:", "25:")]
    path = write("log.csv", "\n".join(["Start,End,Customers", *rows]))
    found = read_log_rows(path, LogOptions()).rows
    assert (found.total, found.counted) == (7, 1)
    assert sorted(found.left_out.values()) == [(line,) for line in range(3, 9)]
    assert found.left_out["an end before the start"] == (5,)
    log, notes = read_log(path, LogOptions(keep_repeats=True))
    assert log.lines.tolist() == [2, 3]
    assert "line 3" in notes.assumed[0]


def test_steps_that_follow_on_count_their_customers_once(read):
    log = read(
        "Event,Start,End,Customers\n"
        "A,2024-12-31 23:57,2025-01-01 00:00,1000\n"
        "A,2025-01-01 00:00,2025-01-01 00:57,400\n"
        "A,2025-01-01 00:57,2025-01-01 02:57,100\n"
        "B,2025-01-01 02:57,2025-01-01 03:57,7\n"
        "A,2025-06-01 10:00,2025-06-01 11:00,9\n"
    )
    assert log.customers.tolist() == [600, 300, 100, 7, 9]
    assert log.hours.tolist() == [0.05, 1, 3, 1, 1]
    assert [str(day) for day in log.days] == ["2024-12-31"] * 3 + ["2025-01-01", "2025-06-01"]


def test_with_no_id_an_event_is_a_start_and_a_place(read):
    log = read(
        "Start,Hours,Customers,Protective device,Faulted section,Type\n"
        "2024-03-15 10:00,1,5,R1,7,Unplanned\n2024-03-15 10:00,2,5,r1,7,Forced\n"
        "2024-03-15 10:00,1,5,R2,9,Planned\n2024-03-15 11:00,1,5,\uff321,7,Não programada\n"
    )
    assert len(set(log.events)) == 3
    assert log.events[0] == log.events[1]
    assert (log.devices.names, log.sections.names) == (("R1", "R2"), ("7", "9"))
    assert log.is_planned.tolist() == [False, False, True, False]


def test_a_workbook_with_its_own_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Log")
    sheet.append(["Date", "Time", "Duration (h)", "Customers"])
    sheet.append([datetime(2024, 3, 4), time(18), timedelta(hours=26), 5])
    sheet.append([45355, 0.75, 1.125, "1.200"])
    book.save(tmp_path / "log.xlsx")
    log, _ = read_log(tmp_path / "log.xlsx", LogOptions())
    assert log.starts.tolist() == [datetime(2024, 3, 4, 18)] * 2
    assert (log.hours.tolist(), log.customers.tolist()) == ([26, 1.125], [5, 1200])

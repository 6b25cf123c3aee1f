from pathlib import Path

import numpy as np
import pytest

import toolkit
from support.fitting import compare_ways
from support.texts import SMALL, changed
from toolkit.outage_log.shrinkage import rate_factors

# The fuse's zone has 0.3 faults a year, and the breaker's 0.5. Repairs take 4 h.
SWITCHED = changed(SMALL, "  fuse 4", "  fuse 4\n  switch 3")


def log(*events, place="Device", more=""):
    """An event is its place and its hours. They are spread evenly over 2021 to 2024."""
    days = np.datetime64("2021-01-01") + np.linspace(5, 1455, len(events)).astype(int)
    rows = [f"{day} 08:00,{hours},60,{at}" for day, (at, hours) in zip(days, events, strict=True)]
    return "\n".join([f"Start,Duration (h),Customers,{place}", *rows]) + f"\n{more}"


@pytest.fixture
def fitted(cli, write):
    """The fit's JSON, with its zones by section, and what went to standard error."""

    def run(text, *flags, feeder=SMALL):
        files = write("a.feeder", feeder), "--history", write("log.csv", text)
        ran = cli("calibrate", *files, "--json", *flags)
        if ran.status:
            return None, ran.err
        fit = ran.json["history"]
        return fit | {"zones": {zone["section"]: zone for zone in fit["zones"]}}, ran.err

    return run


def rates(fit):
    return {section: zone["fitted_rate"] for section, zone in fit["zones"].items()}


def test_each_zone_is_pulled_by_the_stated_rule_and_the_total_is_what_was_counted(fitted):
    fit, _ = fitted(log(*[("4", 4)] * 12, *[("1", 4)] * 4))
    a, (f,) = fit["prior_events"], [rate_factors(np.array([4.0, 12]), np.array([2, 1.2])).of_feeder]
    assert (fit["years"], fit["events"]) == (pytest.approx(4), 16)
    assert rates(fit) == pytest.approx(
        {"1": 0.5 * (4 + a) / (2 + a / f), "4": 0.3 * (12 + a) / (1.2 + a / f)}
    )
    assert sum(rates(fit).values()) == pytest.approx(4)


def test_few_events_give_no_wild_rate(fitted):
    fit, said = fitted(log(("4", 4), ("4", 40)))
    assert 0.4 < rates(fit)["1"] / 0.5 < rates(fit)["4"] / 0.3 < 1
    assert "rests on only 2 events" in said


def test_two_events_in_a_week_are_not_those_of_a_week(fitted):
    fit, _ = fitted("Start,Duration (h),Customers\n2024-05-01 08:00,2,5\n2024-05-03 08:00,2,5")
    assert fit["years"] == 1


def test_repair_times_are_pulled_towards_the_feeders(fitted):
    fit, _ = fitted(log(*[("4", 8)] * 10, *[("1", 2)] * 10))
    hours = [fit["zones"][id_]["fitted_repair_hours"] for id_ in ("4", "1")]
    assert hours == pytest.approx([(80 + 5 * 5) / 15, (20 + 5 * 5) / 15])


def test_an_event_that_switching_ends_says_nothing_of_repairs(fitted):
    feeder = changed(SWITCHED, "200       30", "-         -")
    fit, _ = fitted(log(*[("3", 1)] * 9, *[("4", 6)] * 9, place="Section"), feeder=feeder)
    assert [zone["fitted_repair_hours"] for zone in fit["zones"].values()] == pytest.approx([6] * 3)


@pytest.mark.parametrize(
    ("place", "names", "events"),
    [
        ("Device", ["breaker", "Fuse 4", "1"], {"1": 2, "4": 1}),
        ("Device", ["1", "4", "switch 3"], {"1": 1, "3": 1, "4": 1}),
        ("Faulted section", ["1", "2", "3"], {"1": 2, "3": 1, "4": 0}),
        ("Device", ["", "", ""], {"1": 3}),
        ("Device", ["K7", "K8", "K8"], {"1": 3}),
    ],
)
def test_the_zones_are_those_that_the_log_can_tell_apart(fitted, place, names, events):
    fit, _ = fitted(log(*((name, 4) for name in names), place=place), feeder=SWITCHED)
    assert {id_: zone["events"] for id_, zone in fit["zones"].items()} == events


def test_what_is_no_fault_of_the_feeders_is_left_out_and_listed(fitted):
    usual = [("4", 2 + n % 3) for n in range(40)]
    more = "2022-06-01 09:00,900,100,1\n2022-07-01 09:00,0.01,100,1\n2022-08-01 09:00,3,60,T9"
    fit, said = fitted(log(*usual, more=more))
    assert (fit["events"], fit["zones"]["1"]["events"]) == (40, 0)
    assert {"Left out: 1 row of 5 minutes or less.", "Left out: 1 row on major event days."} <= {
        *fit["notes"]
    }
    assert "left out 1 row at places that the feeder does not have: T9" in said


def test_events_with_no_place_count_for_the_feeder(fitted):
    fit, _ = fitted(log(*[("4", 4), ("", 4)] * 8))
    assert sum(rates(fit).values()) == pytest.approx(4)


def test_a_log_of_several_feeders_needs_this_ones_name(fitted):
    text = log(("North", 4), ("South", 4), ("South", 4), place="Feeder")
    assert "say which is this one with --log-feeder" in fitted(text)[1]
    assert fitted(text, "--log-feeder", "south")[0]["events"] == 2
    assert fitted(text.replace("North", "small"))[0]["events"] == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_writing_adds_columns_and_changes_no_other_byte(fitted, encoding):
    text = changed(
        SMALL, "100       10", "100       10  # église… {1}", "300       60\n}", "300       60 }"
    )
    before = text.replace("\n", "\r\n").encode(encoding)
    fit, _ = fitted(log(*[("4", 8)] * 12, *[("1", 2)] * 4), "--write", feeder=before)
    feeder, after = toolkit.load_feeder("a.feeder"), Path("a.feeder").read_bytes().decode(encoding)
    faults = feeder.faults_of(feeder.sections["4"])
    zone = fit["zones"]["4"]
    assert faults[:3] == pytest.approx(
        [zone["fitted_rate"], 2 * zone["fitted_rate"], zone["fitted_repair_hours"]], rel=1e-4
    )
    changed_lines = [
        (a, b)
        for a, b in zip(before.decode(encoding).split("\r\n"), after.split("\r\n"), strict=True)
        if a != b
    ]
    assert len(changed_lines) == 5
    assert all(
        [word for word in new.split() if word in old.split()] == old.split()
        for old, new in changed_lines
    )


def test_columns_that_are_there_keep_their_units_and_a_formatted_file_stays_so(fitted, cli, write):
    rows = (
        "id from length[km] load[kW] customers permanent[/mi/yr] repair[min]\n1 source 2 - 9 "
        "0.2 -\n4 1 3 9 9 - 90"
    )
    text = (
        SMALL[: SMALL.index("sections")]
        + f"sections {{\n{rows}\n}}\nplacement existing {{ fuse 4 }}"
    )
    assert cli("fmt", write("a.feeder", text)).status == 0
    fit, _ = fitted(log(*[("4", 8)] * 9, ("1", 2)), "--write", feeder=Path("a.feeder").read_bytes())
    feeder = toolkit.load_feeder("a.feeder")
    for id_, zone in fit["zones"].items():
        faults = feeder.faults_of(feeder.sections[id_])
        expected = zone["fitted_rate"], zone["fitted_repair_hours"]
        assert (faults.permanent, faults.repair_hours) == pytest.approx(expected, rel=1e-4)
    assert cli("fmt", "--check", "a.feeder").status == 0


def test_the_fit_beats_one_factor_and_raw_counts_on_simulated_years(tmp_path):
    """The `fit` benchmark shows the same over many seeds, and the plans' regret."""
    errors = compare_ways(range(6), tmp_path)[..., 0].mean(axis=0)
    assert errors[2] < errors[:2].min()


@pytest.mark.parametrize("hours", [4000, 660_000])
def test_a_row_that_lasts_months_is_named_and_sets_no_repair_time(fitted, hours):
    fit, said = fitted(log(*[("4", 4)] * 4, ("1", 4), ("4", hours)))
    assert [zone["fitted_repair_hours"] for zone in fit["zones"].values()] == pytest.approx([4, 4])
    assert "line 7" in said


def test_repairs_that_are_absurd_or_quicker_than_switching_give_a_warning(fitted):
    assert "fitted repair time is up to 240 h" in fitted(log(*[("4", 240), ("1", 240)] * 6))[1]
    assert "ties are worthless" in fitted(log(*[("4", 0.2), ("1", 0.2)] * 6))[1]
    assert "repair" not in fitted(log(*[("4", 6), ("1", 3)] * 6))[1]


def test_the_log_is_read_with_the_options_of_history(fitted):
    text = log(*[("4", 4)] * 8, *[("4", 0.06)] * 4, ("4", 30))
    fit, _ = fitted(text, "--momentary-threshold", "3min", "--max-duration", "24h")
    assert fit["events"] == 12
    assert [*fitted(text, "--ignore-column", "device")[0]["zones"]] == ["1"]

"""Each electrical statement, on a network that is small enough to solve on paper.

The lines have resistance alone and the loads a power factor of 1. A load of P MW behind R ohms from
a source of U kV then has (U + √(U² − 4RP)) / 2 kV.
"""

import math
import subprocess
import sys

import pytest

import toolkit
from support.paths import DATA
from support.texts import changed, feeder_of, study_of
from toolkit.analyses.transfers.plans import check_plan
from toolkit.model.result import Point

ROOT_3 = math.sqrt(3)
# Two feeders. The tie can bring c, then b and c, then all of the first onto n.
TWO = """\
component line {
  permanent 0.1 /km/yr
  repair 4 h
}
switching 1 h
costs { switch 1 /yr }
electrical {
  voltage 10 kV
  power_factor 1
}
conductor wire {
  resistance 0.5 ohm/km
  reactance 0 ohm/km
}
sections {
  id  from    length[km]  load[kW]  customers
  a   source  1           -         -
  b   a       0           1000      10
  c   b       0           1000      10
  n   source  8           -         -
}
tie c to n
placement existing { switch b, c }
"""


def volts(ohms, mw, kv=10.0):
    """Per unit of 10 kV."""
    return (kv + math.sqrt(kv**2 - 4 * ohms * mw)) / 20


def amperes(mw, per_unit):
    return 1000 * mw / (ROOT_3 * 10 * per_unit)


def two(*statements, text=TWO):
    return toolkit.changed_feeder(feeder_of(text), *statements)


def cells(header, *rows):
    return "\n".join(["sections {", f"id {header}", *rows, "}"])


def flow_at(feeder, id_):
    return next(each for each in toolkit.flow(feeder).sections if each.section == id_)


def reach_of(feeder, end="c"):
    found = next(each for each in toolkit.flow(feeder).ties if each.section == end)
    why = found.limited_by
    return found.reach, why and why.cause, why and why.section


def test_normal_operation():
    flow, low = toolkit.flow(two()), volts(0.5, 2)
    assert flow.min_voltage == pytest.approx(low)
    assert flow.sections[0].current == pytest.approx(amperes(2, low))
    assert flow.losses_kw == pytest.approx(3 * 0.5 * amperes(2, low) ** 2 / 1000, rel=1e-5)
    assert (flow.max_loading, flow.sections[0].fault_current, flow.warnings) == (None, None, ())


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        (["electrical { setpoint 105 % }"], volts(0.5, 2, 10.5)),
        (["source a { setpoint 105 % }"], volts(0.5, 2, 10.5)),
        (["source n { setpoint 105 % }"], volts(0.5, 2)),
        (["source a { voltage 20 kV }"], volts(0.5 / 4, 2)),
        (["load_factor 50 %"], volts(0.5, 4)),
        (["scale load 150 %"], volts(0.5, 3)),
        ([cells("generation[MW]", "c 2")], volts(0.5, 2)),
        ([cells("resistance[ohm]", "a 2")], volts(2, 2)),
        (["conductor wire { resistance 1.609344 ohm/mi }"], volts(1, 2)),
        # All of it on one phase of three is three times the load.
        ([cells("phases", "b A", "c A")], volts(0.5, 6)),
        ([cells("load_phases", "b A", "c B")], volts(0.5, 3)),
        # One phase alone sees (2 Z1 + Z0) / 3.
        (
            [cells("phases", "b A", "c A"), "conductor wire { zero_resistance 2 ohm/km }"],
            volts(1, 6),
        ),
    ],
)
def test_the_voltage_at_the_far_end(statements, expected):
    assert flow_at(two(*statements), "c").voltage == pytest.approx(expected)


def test_reactive_load_behind_a_reactance_drops_the_voltage_as_load_behind_a_resistance_does():
    lines = "conductor wire {\nresistance 0 ohm/km\nreactance 0.5 ohm/km\n}"
    feeder = two(lines, cells("load[kW] reactive[Mvar]", "b 0 3", "c 0 -1"))
    assert flow_at(feeder, "c").voltage == pytest.approx(volts(0.5, 2))
    doubled = toolkit.changed_feeder(feeder, "scale load 200 %")
    assert flow_at(doubled, "c").voltage == pytest.approx(volts(0.5, 4))


def test_the_power_factor_gives_the_current():
    feeder = two("electrical { power_factor 0.8 }", cells("resistance[ohm]", "a 0"))
    assert flow_at(feeder, "a").current == pytest.approx(amperes(2 / 0.8, 1))


def test_a_capacitor_and_charging_raise_the_voltage_behind_a_reactance():
    """The far end has 1 / (1 − XB), with B = 0.01 S for 1 Mvar, and half of the line's own."""
    lines = "conductor wire {\nresistance 0 ohm/km\nreactance 0.5 ohm/km\n}"
    banked = two(lines, cells("capacitor[Mvar]", "n 1"))
    assert flow_at(banked, "n").voltage == pytest.approx(1 / (1 - 4 * 0.01))
    charged = two(lines, "conductor wire { charging 100 uS/km }")
    assert flow_at(charged, "n").voltage == pytest.approx(1 / (1 - 4 * 0.0004))


def test_a_transformer_steps_down():
    """5 % of 10² / 4 is 1.25 ohms. Its rating is 462 A at 5 kV."""
    block = "transformer b {\nvoltage 5 kV\nrating 4 MVA\nimpedance 5 %\nresistance 5 %\n}"
    feeder, low = two(block), volts(0.5 + 1.25, 2)
    found = flow_at(feeder, "b")
    assert (found.voltage, found.loading) == pytest.approx((low, 0.5 / low))
    assert found.current == pytest.approx(2 * amperes(2, low))
    assert reach_of(feeder) == (None, "voltage_level", "c")
    tapped = two(block, "transformer b { ratio 105 % }")
    assert flow_at(tapped, "b").voltage == pytest.approx(volts(0.5 * 1.05**2 + 1.25, 2, 10.5))


@pytest.mark.parametrize(("most", "expected"), [(10, 1.03), (2, 1.02 * volts(0.5, 2))])
def test_a_regulator_holds_its_setpoint_within_its_range(most, expected):
    feeder = two(f"regulator b {{\nsetpoint 103 %\nrange {most} %\n}}")
    assert [flow_at(feeder, id_).voltage for id_ in "ac"] == pytest.approx(
        [volts(0.5, 2), expected]
    )


@pytest.mark.parametrize(
    ("reverse", "expected"),
    [
        ("neutral", ("b", "voltage", "x")),
        ("regulates", ("s", None, None)),
        ("barred", ("b", "regulator", "b")),
    ],
)
def test_a_regulator_that_is_fed_from_below(reverse, expected):
    """The load at x has 2 ohms on each side of the regulator: 0.958 in all, or 0.980 twice."""
    rows = "s source 1 - -\nx s 4 1000 10\nb s 0 - -\nc b 0 - -\nn source 4 - -"
    text = TWO.partition("  a   source")[0] + f"{rows}\n}}\ntie c to n\n"
    regulator = f"regulator b {{\nsetpoint 100 %\nreverse {reverse}\n}}"
    assert reach_of(two("electrical { min_voltage 97 % }", regulator, text=text)) == expected


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        # 1 MW on n leaves 0.958, and 2 MW leave 0.912, with 127 A.
        ([], ("a", None, None)),
        (["electrical { min_voltage 95 % }"], ("c", "voltage", "b")),
        (["electrical { min_voltage 96 % }"], (None, "voltage", "c")),
        (["conductor wire { ampacity 120 A }"], ("c", "loading", "n")),
        (
            ["conductor wire { ampacity 120 A }", "electrical { max_loading 110 % }"],
            ("a", None, None),
        ),
        (["conductor wire { ampacity 120 A }", cells("ampacity[A]", "n 130")], ("a", None, None)),
        ([cells("ampacity[A]", "c 60")], ("c", "loading", "c")),
        (["tie c to n capacity 1.5 MW"], ("c", "capacity", "b")),
        (["tie c to n phases AB"], (None, "phases", "c")),
        ([cells("phases", "n A")], (None, "phases", "c")),
        ([cells("phases load[kW]", "c A 100")], ("c", "phases", "b")),
        # No voltage carries more than 6.25 MW through 4 ohms.
        (["electrical { min_voltage 0 % }", cells("load[MW]", "b 6")], ("c", "convergence", "b")),
        (["without tie c", "tie c", "electrical { min_voltage 98 % }"], ("a", None, None)),
    ],
)
def test_what_limits_a_reach(statements, expected):
    assert reach_of(two(*statements)) == expected


def test_the_indices_follow_the_reach():
    """A fault on a, 0.1 a year, keeps out for 4 h those whom the tie cannot take, and else 1 h."""
    for least, hours in ((90, 1), (95, 2.5), (96, 4)):
        feeder = two(f"electrical {{ min_voltage {least} % }}")
        assert toolkit.evaluate(feeder).indices.saidi == pytest.approx(0.1 * hours)
    simulated = toolkit.simulate(two("electrical { min_voltage 96 % }"), years=4000)
    plain = toolkit.simulate(two("without tie c"), years=4000)
    assert repr(simulated) == repr(plain)


def test_a_limit_that_is_broken_already_bars_only_a_move_that_makes_it_worse():
    feeder = two(cells("resistance[ohm]", "a 5"), "electrical { min_voltage 95 % }")
    (warning,) = toolkit.evaluate(feeder).warnings
    assert f"below 0.95 pu on 3 sections, down to {volts(5, 2):.4f} pu" in warning.message
    # On n they have 0.912, which is below the limit, and better than their 0.887.
    unloaded = toolkit.changed_feeder(feeder, cells("resistance[ohm]", "n 0", "c 4"))
    assert reach_of(unloaded)[0] == "a"
    assert reach_of(toolkit.changed_feeder(feeder, cells("load[kW]", "n 1")), "n")[1] == "voltage"


def test_a_capacitor_does_not_hide_a_smaller_part_that_fails():
    lines = "conductor wire {\nresistance 0 ohm/km\nreactance 0.5 ohm/km\n}"
    feeder = two(lines, cells("reactive[Mvar] capacitor[Mvar]", "c 3 -", "a - 3"))
    assert reach_of(feeder) == (None, "voltage", "c")


def test_a_feeder_that_does_not_converge_takes_no_load_and_crashes_nothing():
    feeder = two(cells("load[MW] customers", "n 7 1"))
    flow = toolkit.flow(feeder)
    assert "starts at n does not converge" in flow.warnings[0].message
    assert (flow_at(feeder, "n").voltage, reach_of(feeder)[:2]) == (None, (None, "convergence"))
    assert flow.min_voltage == pytest.approx(volts(0.5, 2))


def test_fault_currents():
    """110 MVA at 10 kV is 1 ohm, with the voltage factor of 1.1. Here it is all but reactive."""
    source = "electrical {\nshort_circuit 110 MVA\nxr_ratio 1e9\n}"
    feeder = two(
        source, cells("phases", "b AB", "c A"), "conductor wire { zero_resistance 2 ohm/km }"
    )
    assert {
        each.section: each.fault_current for each in toolkit.flow(feeder).sections
    } == pytest.approx(
        {
            "a": 11000 / ROOT_3 / abs(0.5 + 1j),
            "b": 11000 / 2 / abs(0.5 + 1j),
            "c": 11000 * ROOT_3 / abs(3 + 3j),
            "n": 11000 / ROOT_3 / abs(4 + 1j),
        }
    )
    chosen = toolkit.changed_feeder(
        feeder, "candidates { switch all where fault_current < 4.6 kA }"
    )
    assert chosen.candidates == {"switch": {"c"}}


SPLIT = changed(TWO, "  c   b  ", "  c   a  ", "tie c to n", "tie c to n\ntie b to n")


def test_two_transfers_that_hold_alone_may_fail_together():
    feeder = two("electrical { min_voltage 95 % }", text=SPLIT)
    (replayed,) = toolkit.flow(feeder).transfers
    assert (replayed.zone, replayed.holds) == ("a", False)
    assert replayed.min_voltage == pytest.approx(volts(4, 2))
    study = toolkit.new_study(feeder, "minimize saidi")
    point = Point(placement=feeder.placements["existing"], indices=toolkit.evaluate(feeder).indices)
    check = check_plan(study, point)
    assert (point.indices.saidi, check.indices_without.saidi) == pytest.approx((0.1, 0.4))
    settled = toolkit.changed_feeder(feeder, *check.remedy)
    assert check.remedy == ("tie b to n capacity 0 kW",)
    assert [each.holds for each in toolkit.flow(settled).transfers] == [True]
    assert toolkit.evaluate(settled).indices.saidi == pytest.approx(0.25)


def test_the_duty_of_a_new_device():
    text = changed(TWO, "placement existing { switch b, c }", "candidates { switch b, c }")
    text = changed(text, "power_factor 1", "power_factor 1\nshort_circuit 110 MVA\nxr_ratio 1e9")
    study = study_of(changed(text, "c   b       0 ", "c   b       1 "), "minimize saidi")
    upper, lower = check_plan(study, toolkit.run(study).recommended).duties
    assert (upper.section, upper.phases, upper.back_fed_current) == ("b", "ABC", None)
    assert (upper.max_fault_current, upper.min_fault_current) == pytest.approx(
        (11000 / ROOT_3 / abs(0.5 + 1j), 11000 / ROOT_3 / abs(1 + 1j))
    )
    # Fed from the tie, c carries the load of b.
    assert lower.current == pytest.approx(amperes(1, 0.985), rel=1e-3)
    assert lower.back_fed_current == pytest.approx(amperes(1, 0.906), rel=1e-3)


def test_without_electrical_data_the_gain_that_hangs_on_ties_is_given():
    text = changed(TWO, "placement existing { switch b, c }", "candidates { switch b }")
    study = toolkit.new_study(
        toolkit.changed_feeder(feeder_of(text), without="electrical"), "minimize saidi"
    )
    assert check_plan(study, toolkit.run(study).recommended).unchecked_saidi == pytest.approx(0.3)


def test_a_bound_on_power_takes_the_larger_of_load_and_generation():
    feeder = two(
        "constraints { max 1200 kW behind switch }",
        cells("load[kW] generation[kW]", "b 0 -", "c 1000 1500"),
    )
    (warning,) = toolkit.evaluate(feeder).warnings
    assert "breaks 'max 1200 kW behind switch' at sections b and c" in warning.message


def test_a_tie_that_would_overload_a_fuse_gets_a_warning(cli, write):
    text = (DATA / "tie_through_fuse.feeder").read_text()
    assert (
        "would feed 5,000 kW through the fuse at t by 'tie t'"
        in cli("check", write("f.feeder", text)).err
    )
    assert not cli("check", write("g.feeder", changed(text, "tie t", "tie t capacity 1 MW"))).err


def test_phases_need_no_electrical_block_and_load_no_engine(write):
    rows = cells("phases", "n A")
    toolkit.write_feeder(
        toolkit.changed_feeder(feeder_of(TWO), rows, without="electrical"), "f.feeder"
    )
    code = "import sys, toolkit; saidi = toolkit.evaluate('f.feeder').indices.saidi; "
    code += "print(saidi, 'power_grid_model' in sys.modules)"
    saidi, is_loaded = subprocess.check_output([sys.executable, "-c", code]).split()
    assert (float(saidi), is_loaded) == (pytest.approx(0.4), b"False")


def test_the_transfers_after_a_device_fails_are_replayed_too():
    """A fault on a moves all of x to another supply. If the switch at x fails, b goes to n too."""
    rows = "x a 0 - -\ny x 0 - -\nb x 0 1000 10\nc a 0 1000 10"
    text = changed(
        TWO, "b   a       0           1000      10\n  c   b       0           1000      10", rows
    )
    feeder = two(
        "tie y",
        "tie b to n",
        "electrical { min_voltage 95 % }",
        "placement existing { switch x, b, c }",
        text=text,
    )
    assert all(each.holds for each in toolkit.flow(feeder).transfers)
    failing = toolkit.changed_feeder(feeder, "device switch {\npermanent 0.01 /yr\nrepair 4 h\n}")
    assert [each.zone for each in toolkit.flow(failing).transfers if not each.holds] == ["x"]


def test_a_part_may_be_nothing_but_a_transformer():
    block = "transformer c {\nvoltage 5 kV\nrating 4 MVA\nimpedance 5 %\n}"
    text = changed(TWO, "tie c to n", "tie c capacity 1 MW")
    assert reach_of(two(block, text=text)) == ("c", "capacity", "b")


def test_a_voltage_that_the_fault_itself_lowers_is_not_held_against_the_transfer():
    """With the capacitor at b cut off, the 3 Mvar at a leave 0.98 pu, whatever the tie does."""
    lines = "conductor wire {\nresistance 0 ohm/km\nreactance 0.5 ohm/km\n}"
    rows = cells("length[km] reactive[Mvar] capacitor[Mvar]", "a 1 3 -", "b 0.1 - 3", "n 0 - -")
    flow = toolkit.flow(two(lines, rows, "electrical { min_voltage 99 % }"))
    after = next(each for each in flow.transfers if each.zone == "b")
    assert (after.holds, after.min_voltage) == (True, pytest.approx(volts(0.5, 3)))

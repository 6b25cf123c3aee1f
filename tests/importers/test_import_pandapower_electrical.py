"""The electrical data of small networks, against values worked by hand. No pandapower is needed."""

import json
import math
from types import SimpleNamespace

import pytest

from support.pandapower_files import bus, frames, line, load, ring, signed, switch
from toolkit.importers.conversion import convert
from toolkit.importers.options import ImportOptions

CABLE = {"r_ohm_per_km": 0.2, "x_ohm_per_km": 0.1, "c_nf_per_km": 250, "max_i_ka": 0.3}
STEP = {"sn_mva": 2, "vn_hv_kv": 20, "vn_lv_kv": 10, "vk_percent": 6, "vkr_percent": 1}
TAP = {"tap_side": "hv", "tap_neutral": 0, "tap_min": -4, "tap_max": 4, "tap_step_percent": 2.5}


def network():
    net = ring()
    net["ext_grid"][0] |= {"vm_pu": 1.02, "s_sc_max_mva": 1000, "rx_max": 0.1}
    net["trafo"][0] |= STEP | {"sn_mva": 20, "vn_hv_kv": 110, "vn_lv_kv": 20, "vk_percent": 12}
    for each in net["line"]:
        each |= CABLE | {"std_type": "cable"}
    for each in net["load"]:
        each["q_mvar"] = 0.05
    return net


def with_a_step(**cells):
    net = network()
    net["bus"].append(bus("works", 10.0))
    net["trafo"].append({"name": "step", "hv_bus": 2, "lv_bus": 5, "in_service": True})
    net["trafo"][1] |= STEP | TAP | cells
    net["load"].append(load(5, 0.5, q_mvar=0.1))
    return net


def controller(kind, **state):
    return {"object": {"_class": kind, "_object": json.dumps(state)}, "in_service": True}


@pytest.fixture
def imported(write):
    def run(net, hertz=50, **options):
        path = write("net.json", signed(frames(net) | {"f_hz": hertz}))
        converted = convert(path, ImportOptions(**options))
        feeder, notes = converted.as_one_file()[1], converted.notes
        said = "\n".join([*notes.assumed, *notes.left_out, *notes.warnings])
        return SimpleNamespace(
            feeder=feeder, sections=feeder.sections, electrical=feeder.electrical, said=said
        )

    return run


def test_lines_of_a_type_share_a_conductor_while_their_values_agree(imported):
    net = network()
    net["line"][1] |= {"df": 0.8, "parallel": 2}
    net["line"][2] |= {"r0_ohm_per_km": 0.8, "x0_ohm_per_km": 0.4}
    found = imported(net, hertz=60)
    feeder, sections = found.feeder, found.sections
    assert sections["A"].conductor == sections["link"].conductor == "cable"
    assert feeder.conductors["cable"].charging == pytest.approx(2 * math.pi * 60 * 0.25, rel=1e-5)
    assert feeder.impedances_of(sections["B"])[0] == pytest.approx(3 * (0.2 + 0.1j) / 2)
    assert feeder.impedances_of(sections["C"])[1] == pytest.approx(4 * (0.8 + 0.4j))
    assert [feeder.ampacity_of(sections[id_]) for id_ in "AB"] == [300, 480]


def test_a_switch_limits_its_line_whether_closed_or_open(imported):
    net = network()
    for each, ka in zip(net["switch"], (0.63, 0.2, None, 0.1), strict=True):
        each["in_ka"] = ka
    feeder = imported(net).feeder
    ampacities = {id_: feeder.ampacity_of(its) for id_, its in feeder.sections.items()}
    assert ampacities == {"A": 300, "B": 300, "C": 200, "link": 100}


def test_a_line_that_is_open_at_both_ends_keeps_its_impedance_and_has_no_faults(imported):
    net = network()
    net["switch"].append(switch(4, 3, closed=False))
    found = imported(net)
    link = found.sections["link"]
    assert (link.parent, link.length_km, link.ampacity) == ("B", 0, 300)
    assert (link.resistance_ohm, link.reactance_ohm) == (0.1, 0.05)
    assert [set(tie.ends) for tie in found.feeder.ties] == [{"link", "C"}]


def test_reactive_load_shunts_and_generation(imported):
    net = network()
    net["motor"] = [{"bus": 2, "pn_mech_mw": 0.08, "cos_phi": 0.8}]
    net["shunt"] = [
        {"bus": 3, "q_mvar": -0.3, "step": 2, "vn_kv": 25},
        {"bus": 4, "q_mvar": 0.1, "p_mw": 0.001},
        {"bus": 4, "q_mvar": -5, "in_service": False},
    ]
    net["shunt"] = [{"in_service": True} | each for each in net["shunt"]]
    net["sgen"] = [load(3, 0.4, scaling=0), load(3, 0.1), load(3, 9, in_service=False)]
    found = imported(net)
    a, b, c = (found.sections[id_] for id_ in "ABC")
    assert (a.reactive_kvar, b.reactive_kvar, c.reactive_kvar) == (50 + 60, 25, 50 + 100)
    assert (b.capacitor_kvar, c.capacitor_kvar, c.load_kw) == (384, 0, 300)
    assert b.generation_kw == 500
    for words in ("supply: shunt 2", "supply: sgen 2", "active power of shunts: shunt 1"):
        assert words in found.said


@pytest.mark.parametrize(
    ("mw", "kind", "phases", "is_evened"),
    [
        ((0, 0.2, 0), "wye", "B", False),
        ((0.1, 0, 0.1), "wye", "AC", False),
        ((0, 0.2, 0), "delta", "BC", False),
        ((0.2, 0.01, 0), "wye", "A", True),
        ((0.1, 0.12, 0.08), "wye", None, True),
    ],
)
def test_an_asymmetric_load_has_the_phases_that_fit_best(mw, kind, phases, is_evened, imported):
    net = network()
    del net["load"][0]
    powers = {f"p_{phase}_mw": its for phase, its in zip("abc", mw, strict=True)}
    net["asymmetric_load"] = [{"bus": 2, "type": kind, **powers}]
    found = imported(net)
    assert found.sections["A"].load_phases == phases
    assert ("spread evenly" in found.said) == is_evened


def test_a_small_load_on_one_phase_does_not_take_its_neighbours_along(imported):
    net = network() | {"asymmetric_load": [{"bus": 2, "p_a_mw": 0.005, "p_b_mw": 0, "p_c_mw": 0}]}
    assert imported(net).sections["A"].load_phases is None


@pytest.mark.parametrize(
    ("cells", "ratio", "impedance"),
    [
        ({"tap_pos": -2}, 1 / 0.95, 0.06),
        ({"tap_pos": 2, "tap_side": "lv"}, 1.05, 0.06 * 1.05**2),
        ({"tap_pos": 2, "tap_changer_type": None}, 1, 0.06),
        ({"tap_pos": 2, "tap_changer_type": "Ideal"}, 1, 0.06),
        ({"tap_pos": 2, "tap_phase_shifter": True}, 1, 0.06),
        ({"vn_lv_kv": 10.5}, 1.05, 0.06 * 1.05**2),
        ({"tap_pos": 1, "tap_dependency_table": True, "id_characteristic_table": 0}, 0.8, 0.07),
    ],
)
def test_a_transformer_is_taken_at_its_tap(cells, ratio, impedance, imported):
    net = with_a_step(**cells)
    row = {"id_characteristic": 0, "step": 1, "voltage_ratio": 1.25, "vk_percent": 7}
    net["trafo_characteristic_table"] = [row]
    step = imported(net).electrical.transformers["step"]
    assert (step.kv, step.mva) == (10, 2)
    assert (step.ratio, step.impedance) == pytest.approx((ratio, impedance), rel=1e-5)


def test_a_transformers_switch_is_rated_at_its_own_voltage(imported):
    net = with_a_step()
    net["switch"].append(switch(2, 1, "t") | {"in_ka": 0.04})
    assert imported(net).sections["step"].ampacity == 80


def test_tap_controllers_hold_their_voltage(imported):
    net = with_a_step()
    net["trafo"][0] |= TAP
    net["controller"] = [
        controller("ContinuousTapControl", element_index=0, side="lv", vm_set_pu=1.04),
        controller("DiscreteTapControl", tid=1, side="lv", vm_lower_pu=1, vm_upper_pu=1.02),
        controller("ConstControl"),
    ]
    found = imported(net)
    assert found.electrical.setpoint == 1.04
    (step,) = found.electrical.regulators.values()
    assert (step.setpoint, step.range) == pytest.approx((1.01, 0.1))
    assert "no voltage below a transformer: controller 2" in found.said


def test_a_feeder_that_starts_at_a_controlled_transformer_is_not_regulated_twice(imported):
    net = network() | {"switch": ring()["switch"][2:]}
    net["trafo"][0] |= TAP
    net["controller"] = [controller("ContinuousTapControl", tid=0, side="lv", vm_set_pu=1.3)]
    electrical = imported(net).electrical
    assert (electrical.setpoint, electrical.regulators) == (pytest.approx(1.02 * 1.1), {})


def test_transformers_in_parallel_through_couplers_are_one(imported):
    net = network()
    net["bus"] += [bus("grid2", 110.0), bus("bar2")]
    net["trafo"].append(net["trafo"][0] | {"hv_bus": 5, "lv_bus": 6, "vk_percent": 6})
    net["trafo"][1]["vkr_percent"] = 0.5
    net["switch"] += [switch(0, 5, "b"), switch(1, 6, "b")]
    found = imported(net)
    assert set(found.sections) == {"A", "B", "C", "link"}
    # 2.4 and 1.2 ohms are 8 % of 40 MVA. The grid has 0.44 ohms.
    ohms = 0.44 + 0.8 * 0.95 * 1.1 / (1 + 0.6 * 0.08)
    assert found.electrical.short_circuit_mva == pytest.approx(1.1 * 400 / ohms, rel=1e-3)


def test_a_busbar_that_is_named_as_source_has_its_saved_voltage(imported):
    net = network()
    found = imported(net, sources=("bar",))
    assert (found.electrical.kv, found.electrical.setpoint) == (20, 1)
    assert "no load flow is saved" in found.said
    net["res_bus"] = [{"vm_pu": 1.02}, {"vm_pu": 1.0312}]
    assert imported(net, sources=("bar",)).electrical.setpoint == pytest.approx(1.0312)


@pytest.mark.parametrize(
    ("table", "cells", "words"),
    [
        ("line", {"x_ohm_per_km": -1}, "line 0: x_ohm_per_km must be 0 or more, not '-1'"),
        ("line", {"df": 0}, "line 0: df must be above 0"),
        ("line", {"r_ohm_per_km": 1e308}, "too large or too small"),
        ("line", {"r_ohm_per_km": 1e5}, "does not converge"),
        ("line", {"r_ohm_per_km": None, "x_ohm_per_km": None}, "no impedance for 2.000 km, on A"),
        ("trafo", {"vkr_percent": 20}, "trafo 0: vkr_percent must be from 0 to 12"),
        ("trafo", {"vn_lv_kv": 0.4}, "do not fit the voltages of its buses"),
        ("load", {"q_mvar": "much"}, "load 0: q_mvar must be a number"),
        ("ext_grid", {"vm_pu": 110}, "vm_pu must be from 0.5 to 1.5"),
        ("bus", {"vn_kv": None}, "bus 0: vn_kv must be a number"),
    ],
)
def test_bad_electrical_data_cost_only_the_limits(table, cells, words, imported):
    net = network()
    net[table][0] |= cells
    found = imported(net)
    assert found.electrical is None
    assert words in found.said
    assert sum(each.load_kw for each in found.sections.values()) == 600


def test_bad_data_of_a_line_with_no_supply_cost_nothing(imported):
    net = network()
    net["bus"] += [bus("x"), bus("y")]
    net["line"].append(line("planned", 5, 6, r_ohm_per_km=-1))
    assert imported(net).electrical


def test_the_line_on_which_a_loop_is_opened_keeps_its_conductor(imported):
    net = network()
    net["switch"][3]["closed"] = True
    found = imported(net, open_loops=True)
    assert found.electrical
    assert {each.conductor for each in found.sections.values() if each.length_km} == {"cable"}

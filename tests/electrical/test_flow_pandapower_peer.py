"""Voltages, fault currents and reaches are those that pandapower finds.

The benchmark `pandapower_flow` has more seeds, the SimBench grids and the reaches of mv_oberrhein.
"""

from collections import Counter

import pytest

import toolkit

pp = pytest.importorskip("pandapower", reason="needs the 'peers' extra")
networks = pytest.importorskip("pandapower.networks")

from support.electrical_networks import empty_network, saved, what_bites, written  # noqa: E402
from support.pandapower_peer import LIMITS, imported, own_network, reaches_in  # noqa: E402


def assert_same_flow(peer):
    voltage, fault_current = peer.errors()
    assert voltage <= 0.002
    assert fault_current <= 0.02


def bites_in(peers):
    counts = Counter()
    for peer in peers:
        assert_same_flow(peer)
        transfers = peer.transfers()
        for limit in LIMITS:
            assert peer.our_reaches(limit) == reaches_in(transfers, limit)
        counts += what_bites(peer, transfers)
    return counts


def test_ieee_33_bus_has_its_published_losses_and_voltage(tmp_path):
    pp.to_json(networks.case33bw(), str(tmp_path / "net.json"))
    flow = toolkit.flow(toolkit.import_feeder(tmp_path / "net.json").feeder)
    assert (round(flow.losses_kw, 2), round(flow.min_voltage, 4)) == (202.68, 0.9131)


@pytest.mark.parametrize("name", ["mv_oberrhein", "create_cigre_network_mv"])
def test_its_own_networks(name, tmp_path):
    assert_same_flow(imported(own_network(name), tmp_path))


def test_random_feeder_files():
    peers = [written(seed) for seed in (*range(7), 20)]
    assert sum(bool(peer.feeder.electrical.transformers) for peer in peers) >= 4
    least = {"voltage": 12, "loading": 30, "nothing": 30, "inner": 4, "outside": 3}
    least |= {"a larger part holds": 6, "holds with a limit already broken": 20}
    counts = bites_in(peers)
    assert counts >= Counter(least)


def test_random_imports(tmp_path):
    counts = bites_in(saved(seed, tmp_path) for seed in range(4))
    assert counts >= Counter(voltage=3, loading=10, nothing=3)


@pytest.mark.parametrize(("side", "is_at_star"), [("hv", False), ("mv", False), ("mv", True)])
def test_three_windings_a_reactor_and_a_controlled_step(side, is_at_star, tmp_path):
    net = empty_network()
    grid, mv, lv, a, b, c, d = (pp.create_bus(net, kv) for kv in (110, 20, 10, 20, 10, 10, 10))
    pp.create_ext_grid(net, grid)
    trafo = pp.create_transformer3w(net, grid, mv, lv, "63/25/38 MVA 110/20/10 kV", tap_pos=-1)
    net.trafo3w.loc[trafo, ["tap_side", "tap_at_star_point"]] = side, is_at_star
    net.trafo3w["tap_step_degree"] = 0.0
    for near, far in ((mv, a), (lv, b)):
        line = pp.create_line(net, near, far, 3, "NA2XS2Y 1x185 RM/25 12/20 kV")
        pp.create_switch(net, near, line, "l", type="CB")
    pp.create_impedance(net, b, c, 0.002, 0.03, 10)
    tap = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 0, "tap_min": -8, "tap_max": 8}
    tap |= {"tap_step_percent": 1.25, "tap_changer_type": "Ratio"}
    step = pp.create_transformer_from_parameters(net, a, d, 5, 20, 10, 1, 6, 0, 0, **tap)
    pp.control.ContinuousTapControl(net, step, 1.03, tol=1e-4)
    for bus in (a, c, d):
        pp.create_load(net, bus, 3, 1)
    assert_same_flow(imported(net, tmp_path))

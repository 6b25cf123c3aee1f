"""Supplied buses, load and length are those that pandapower itself finds."""

import os
import random

import pytest

from toolkit.importers.conversion import convert
from toolkit.importers.formats.pandapower.reader import read_pandapower
from toolkit.importers.options import ImportOptions
from toolkit.importers.tracing.supply import Supply
from toolkit.model.diagnostic import InputError

pp = pytest.importorskip("pandapower", reason="needs the 'peers' extra")
topology = pytest.importorskip("pandapower.topology")

from support.electrical_networks import empty_network  # noqa: E402
from support.pandapower_peer import own_network  # noqa: E402

OPTIONS = ImportOptions(open_loops=True)
SEEDS = int(os.environ.get("PANDAPOWER_SEEDS", "10"))


def saved(net, folder):
    net.bus["name"] = [f"at{index}" for index in net.bus.index]
    pp.to_json(net, str(folder / "net.json"))
    return folder / "net.json"


def their_buses(net):
    return set(net.bus.index[net.bus.in_service]) - topology.unsupplied_buses(net)


def our_buses(path):
    live = Supply(read_pandapower(path, OPTIONS)).first_nodes()
    return {int(bus[2:]) for bus in live if "\n" not in bus}


def their_loads(net):
    """In kW."""
    load, phased, motor = net.load, net.asymmetric_load, net.motor
    powers = (
        (load, load.p_mw),
        (phased, phased.p_a_mw + phased.p_b_mw + phased.p_c_mw),
        (motor, motor.pn_mech_mw * motor.loading_percent / motor.efficiency_percent),
    )
    live = their_buses(net)
    return [
        1000 * each
        for table, mw in powers
        for each in (mw * table.scaling)[table.in_service & table.bus.isin(live)]
    ]


def their_km(net):
    """Of the lines that have supply from either end."""
    live, switch = their_buses(net), net.switch
    opened = {(s.element, s.bus) for s in switch.itertuples() if s.et == "l" and not s.closed}
    return sum(
        line.length_km
        for line in net.line.itertuples()
        if line.in_service and net.bus.in_service[[line.from_bus, line.to_bus]].all()
        if any(
            end in live and (line.Index, end) not in opened for end in (line.from_bus, line.to_bus)
        )
    )


def totals(feeder):
    columns = ("load_kw", "customers", "length_km")
    return [sum(getattr(each, column) for each in feeder.sections.values()) for column in columns]


@pytest.mark.parametrize(
    ("name", "ties", "crs"),
    [
        ("mv_oberrhein", 6, "EPSG:4326"),
        ("case33bw", 5, None),
        ("create_cigre_network_mv", 3, None),
        ("create_cigre_network_lv", 0, None),
        ("simple_mv_open_ring_net", 1, None),
        ("create_kerber_dorfnetz", 0, None),
    ],
)
def test_its_own_networks(name, ties, crs, tmp_path):
    net = own_network(name)
    path = saved(net, tmp_path)
    feeder = convert(path, ImportOptions()).as_one_file()[1]
    pp.runpp(net, numba=False)
    assert our_buses(path) == their_buses(net) == set(net.res_bus.vm_pu.dropna().index)
    km = net.line.length_km[net.line.in_service].sum()
    assert totals(feeder) == pytest.approx([1000 * net.res_load.p_mw.sum(), len(net.load), km])
    assert len(feeder.ties) == ties
    # pandapower 2 has mv_oberrhein in metres.
    is_in_metres = "bus_geodata" in net and net.bus_geodata.x.max() > 180
    assert read_pandapower(path, OPTIONS).crs == (None if is_in_metres else crs)


def random_net(rng):
    net = empty_network()
    indices = rng.sample(range(60), rng.randint(4, 16))

    def mostly():
        return rng.random() < 0.92

    def switch(ends, element, et):
        for bus in (end for end in ends if rng.random() < 0.4):
            pp.create_switch(net, bus, element, et, rng.random() < 0.75, rng.choice(["LBS", None]))

    for index in indices:
        pp.create_bus(net, 20, index=index, in_service=index == indices[0] or mostly())
    pp.create_ext_grid(net, indices[0])
    pp.create_ext_grid(net, rng.choice(indices), in_service=rng.random() < 0.3)
    pp.create_gen(net, rng.choice(indices), 1, slack=rng.random() < 0.2)
    pairs = [(rng.choice(indices[:n]), indices[n]) for n in range(1, len(indices))]
    pairs += [rng.sample(indices, 2) for _ in range(rng.randint(0, 3))]
    for pair in dict.fromkeys(map(frozenset, pairs)):
        ends, kind = rng.sample(sorted(pair), 2), rng.random()
        usual = {"in_service": mostly(), "name": rng.choice([None, "same", f"n{rng.random()}"])}
        if kind < 0.65:
            km, count = rng.uniform(0.1, 3), rng.choice([1, 1, 1, 2])
            line = pp.create_line(net, *ends, km, "NAYY 4x50 SE", parallel=count, **usual)
            switch(ends, line, "l")
        elif kind < 0.8:
            pp.create_switch(net, *ends, "b", closed=rng.random() < 0.75)
        elif kind < 0.88:
            switch(ends, pp.create_transformer(net, *ends, "25 MVA 110/20 kV", **usual), "t")
        elif kind < 0.94:
            pp.create_impedance(net, *ends, 0.1, 0.1, 1, **usual)
        else:
            ends.append(pp.create_bus(net, 10, in_service=mostly()))
            trafo = pp.create_transformer3w(net, *ends, "63/25/38 MVA 110/20/10 kV", **usual)
            switch(ends, trafo, "t3")
    for bus in rng.choices(list(net.bus.index), k=12):
        usual = {"scaling": rng.choice([1, 0.6]), "in_service": mostly()}
        kind, mw = rng.random(), rng.random()
        if kind < 0.6:
            pp.create_load(net, bus, mw, **usual)
        elif kind < 0.7:
            pp.create_asymmetric_load(net, bus, mw, mw / 2, mw / 3, **usual)
        elif kind < 0.8:
            pp.create_motor(net, bus, mw, 0.9, efficiency_percent=90, loading_percent=70, **usual)
        else:
            pp.create_sgen(net, bus, mw, **usual)
    return net


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_networks(seed, tmp_path):
    net = random_net(random.Random(seed))
    path, loads = saved(net, tmp_path), their_loads(net)
    assert our_buses(path) == their_buses(net)
    if not loads:
        with pytest.raises(InputError, match="no customers"):
            convert(path, OPTIONS)
        return
    feeder = convert(path, OPTIONS).as_one_file()[1]
    assert totals(feeder) == pytest.approx([sum(loads), len(loads), their_km(net)])

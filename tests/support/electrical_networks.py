"""Random networks with electrical data, each as a feeder and in pandapower."""

import copy
import math
import random
from collections import Counter
from functools import cache

import pandapower as pp

from support.pandapower_peer import LIMITS, Peer, imported
from toolkit.language.feeder.loading import read_feeder
from toolkit.language.text.source import Source

# Resistance, reactance, ampacity and charging, in the units of a `conductor` block.
CONDUCTORS = {
    "thin": (0.85, 0.4, 130, 3),
    "bare": (0.5, 0.4, 260, 3),
    "cable": (0.3, 0.12, 300, 90),
}
HEAD = """\
component line {
  permanent 0.1 /km/yr
  temporary 0 /km/yr
  repair 4 h
}
switching 1 h
load_factor 80 %
electrical {
  voltage 11 kV
  power_factor 0.9
}
"""


@cache
def _empty():
    return pp.create_empty_network()


def empty_network():
    return copy.deepcopy(_empty())


def _block(head, *entries):
    return f"{head} {{\n" + "".join(f"  {entry}\n" for entry in entries) + "}\n"


class _Written:
    """Adds each statement to the text, and its mirror image to the network."""

    def __init__(self, rng):
        self.rng, self.peer = rng, Peer(None, empty_network())
        self.text, self.rows, self.closings = [HEAD], [], {}
        self.kv, self.setpoints = {}, {}
        for name, (r, x, amperes, charging) in CONDUCTORS.items():
            entries = f"resistance {r} ohm/km", f"reactance {x} ohm/km", f"ampacity {amperes} A"
            self.text.append(_block(f"conductor {name}", *entries, f"charging {charging} uS/km"))

    def feeder(self, name):
        rng, net, ids = self.rng, self.peer.net, [f"{name}0"]
        setpoint, mva, xr = rng.choice([100, 102, 104]), rng.randint(80, 300), rng.randint(3, 12)
        entries = f"setpoint {setpoint} %", f"short_circuit {mva} MVA", f"xr_ratio {xr}"
        self.text.append(_block(f"source {ids[0]}", *entries))
        busbar = pp.create_bus(net, 11)
        pp.create_ext_grid(net, busbar, setpoint / 100, s_sc_max_mva=mva, rx_max=1 / xr)
        self.section(ids[0], "source", busbar, 11)
        for number in range(1, rng.randint(4, 7)):
            parent = ids[-1] if rng.random() < 0.7 else rng.choice(ids)
            ids.append(f"{name}{number}")
            self.section(ids[-1], parent, self.peer.buses[parent], self.kv[parent])
        self.setpoints |= dict.fromkeys(ids, setpoint / 100)

    def section(self, id_, parent, near, kv):
        rng, peer, net = self.rng, self.peer, self.peer.net
        is_step = parent != "source" and kv == 11 and rng.random() < 0.12
        self.kv[id_] = 6.6 if is_step else kv
        peer.buses[id_] = far = pp.create_bus(net, self.kv[id_])
        if is_step:
            table, index, km, conductor = "trafo", self.step(id_, near, far), 0, "-"
        else:
            km, conductor = round(rng.uniform(0.5, 6) * kv / 11, 2), rng.choice([*CONDUCTORS])
            r, x, amperes, charging = CONDUCTORS[conductor]
            values = km, r, x, 1000 * charging / (2 * math.pi * 50), amperes / 1000
            table, index = "line", pp.create_line_from_parameters(net, near, far, *values)
        peer.branches[id_] = table, index
        peer.openings[id_] = [("switch", pp.create_switch(net, near, index, table[0]), "closed")]
        kw, kvar = rng.randint(20, 330), rng.choice([None, rng.randint(0, 300)])
        peak_kvar = (kw * math.tan(math.acos(0.9)) if kvar is None else kvar) / 0.8
        pp.create_load(net, far, kw / 0.8 / 1000, peak_kvar / 1000)
        capacitor = rng.choice([0, 0, 0, 0, 900, 1500])
        if capacitor:
            pp.create_shunt(net, far, -capacitor / 1000)
        reactive = "-" if kvar is None else kvar
        self.rows.append(f"{id_} {parent} {km} {kw} 1 {conductor} {reactive} {capacitor}")

    def step(self, id_, near, far):
        mva, ratio = self.rng.choice([1.6, 2.5, 4]), self.rng.choice([100, 102.5])
        entries = "voltage 6.6 kV", f"rating {mva} MVA", "impedance 6 %", "resistance 1 %"
        self.text.append(_block(f"transformer {id_}", *entries, f"ratio {ratio} %"))
        tap = _tap(1, 100 * (100 / ratio - 1))
        return pp.create_transformer_from_parameters(
            self.peer.net, near, far, mva, 11, 6.6, 1, 6, 0, 0, **tap
        )

    def ties(self):
        rng, net, buses = self.rng, self.peer.net, self.peer.buses
        ends = [id_ for id_ in buses if int(id_[1:]) >= 2]
        outside = rng.choice(ends)
        grid = pp.create_ext_grid(net, buses[outside], self.setpoints[outside], in_service=False)
        self.closings[frozenset([outside])] = [("ext_grid", grid, "in_service")]
        self.text.append(f"tie {outside}\n")
        pairs = [(a, b) for a in ends for b in ends if a < b and self.kv[a] == self.kv[b]]
        for is_inner in (True, False):
            fitting = [(a, b) for a, b in pairs if (a[0] == b[0]) == is_inner]
            for one, other in rng.sample(fitting, min(2 - is_inner, len(fitting))):
                switch = pp.create_switch(net, buses[one], buses[other], "b", closed=False)
                self.closings[frozenset([one, other])] = [("switch", switch, "closed")]
                self.text.append(f"tie {one} to {other}\n")


def _tap(position, step_percent):
    tap = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": position, "tap_changer_type": "Ratio"}
    return tap | {"tap_step_percent": step_percent}


def written(seed):
    """Two or three sources, with step transformers, capacitors and ties of each kind."""
    made = _Written(random.Random(seed))
    for name in "abc"[: made.rng.choice([2, 2, 3])]:
        made.feeder(name)
    made.ties()
    header = "id from length[km] load[kW] customers conductor reactive[kvar] capacitor[kvar]"
    text = "".join(made.text) + _block("sections", header, *made.rows)
    peer = made.peer
    peer.feeder = read_feeder(Source("random.feeder", text))
    peer.closings = {tie: made.closings[frozenset(tie.ends)] for tie in peer.feeder.ties}
    peer.find_fault_currents()
    return peer


def saved(seed, folder):
    """A substation with two feeders, made in pandapower and imported."""
    rng, net = random.Random(seed), empty_network()
    net.f_hz = rng.choice([50.0, 60.0])
    grid, busbar = pp.create_bus(net, 110), pp.create_bus(net, 10)
    pp.create_ext_grid(net, grid, rng.choice([1, 1.02]), s_sc_max_mva=3000, rx_max=0.15)
    tap, count = _tap(rng.randint(-2, 0), 1.5), rng.choice([1, 2])
    pp.create_transformer_from_parameters(
        net, grid, busbar, 25, 110, rng.choice([10, 10.2]), 0.3, 12, 14, 0.07, parallel=count, **tap
    )
    feeders = [_saved_feeder(net, rng, busbar) for _ in range(2)]
    for one, other in zip(*(rng.sample(buses[1:], 2) for buses in feeders), strict=True):
        line = _line(net, rng, one, other)
        for bus in rng.choice([[one], [other], [one, other]]):
            pp.create_switch(net, bus, line, "l", closed=False, in_ka=rng.choice([0.08, 0.4, 0.4]))
    return imported(net, folder)


def _saved_feeder(net, rng, busbar):
    buses = []
    for _ in range(rng.randint(4, 6)):
        near = busbar if not buses else buses[-1] if rng.random() < 0.75 else rng.choice(buses)
        buses.append(far := pp.create_bus(net, 10))
        line = _line(net, rng, *rng.sample([near, far], 2))
        if near == busbar or rng.random() < 0.4:
            kind = "CB" if near == busbar else "LBS"
            pp.create_switch(net, near, line, "l", type=kind, in_ka=rng.choice([0.2, 0.63, 0.63]))
        pp.create_load(net, far, rng.uniform(0.1, 0.6), rng.uniform(0, 0.3), scaling=0.8)
        pp.create_sgen(net, far, rng.uniform(0, 0.5))
        if rng.random() < 0.2:
            pp.create_shunt(net, far, -0.4, vn_kv=10.5, step=rng.randint(1, 3), max_step=3)
    return buses


def _line(net, rng, one, other):
    kind = rng.choice(["NA2XS2Y 1x95 RM/25 6/10 kV", "48-AL1/8-ST1A 10.0", "94-AL1/15-ST1A 10.0"])
    more = {"df": rng.choice([1, 1, 0.7]), "parallel": rng.choice([1, 1, 1, 2])}
    return pp.create_line(net, one, other, rng.uniform(0.5, 4), kind, **more)


def what_bites(peer, transfers):
    """Counts the tie ends, once for each limit, by what ends their reach and by what is special."""
    voltage, loading = peer.solve()
    counts = Counter()
    for (end, tie), parts in transfers.items():
        heads = {peer.path_from(each)[-1] for each in tie.ends}
        own = [id_ for id_ in loading if id_ in voltage and peer.path_from(id_)[-1] in heads]
        for limit in LIMITS:
            causes = [each[limit] for each in parts.values()]
            first = next(filter(None, causes), None)
            beyond = causes[causes.index(first) :] if first else []
            counts[first or "nothing"] += bool(causes)
            counts["a larger part holds"] += None in beyond
            is_broken = any(voltage[id_] < limit or loading[id_] > 1 for id_ in own)
            counts["holds with a limit already broken"] += is_broken and causes[:1] == [None]
            counts["inner"] += tie.far_from(end) is not None and len(heads) == 1 and bool(first)
            counts["outside"] += tie.far_from(end) is None and bool(first)
    return counts

"""Holds a feeder's load flow, fault currents and reaches against those of pandapower."""

import sys
import warnings
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from unittest.mock import patch

import numpy as np
import pandapower as pp
from attrs import evolve
from pandapower import networks
from pandapower.shortcircuit import calc_sc
from pandapower.topology import unsupplied_buses

import toolkit
from toolkit.importers.conversion import convert
from toolkit.importers.options import ImportOptions

LIMITS = (0.90, 0.95)
# A change below this makes nothing worse.
NOISE = 1e-6


@dataclass
class Peer:
    """A feeder, and the same network in pandapower with its generation off."""

    feeder: object
    net: object
    buses: dict = field(default_factory=dict)
    """By section, the bus at its far end, unless that end is open."""
    open_ends: dict = field(default_factory=dict)
    """For those others: the bus at the near end, and the one that the tie joins the far end to."""
    branches: dict = field(default_factory=dict)
    """By section, the table and index of the line or transformer that it is."""
    openings: dict = field(default_factory=dict)
    """By section, the cells (table, index, column) that are false when it is cut off."""
    closings: dict = field(default_factory=dict)
    """By tie, the cells that are true when it is closed."""
    fault_currents: dict = field(default_factory=dict)

    def solve(self, closed=None):
        """The voltage and the loading by section. None if the load flow does not converge."""
        with suppress(pp.LoadflowNotConverged):
            run(self.net)
            voltages = self.net.res_bus.vm_pu.to_dict()
            loadings = self._loadings()
            joined = closed.ends if closed else ()
            buses = self.buses | {id_: its[id_ in joined] for id_, its in self.open_ends.items()}
            return (
                {id_: voltages[bus] for id_, bus in buses.items()},
                {id_: loadings[branch] for id_, branch in self.branches.items()},
            )
        return None

    def _loadings(self):
        net = self.net
        found = {("line", i): x / 100 for i, x in net.res_line.loading_percent.items()}
        for trafo in net.trafo.itertuples():
            # Of the lower side, as the model has it.
            rated_ka = trafo.sn_mva * trafo.parallel * trafo.df / np.sqrt(3) / trafo.vn_lv_kv
            found["trafo", trafo.Index] = net.res_trafo.i_lv_ka[trafo.Index] / rated_ka
        for switch in net.switch[net.switch.in_ka.notna() & (net.switch.et == "l")].itertuples():
            own = net.res_switch.i_ka[switch.Index] / switch.in_ka
            found["line", switch.element] = np.fmax(found["line", switch.element], own)
        return found

    def path_from(self, id_):
        path = []
        while id_ is not None:
            path.append(id_)
            id_ = self.feeder.sections[id_].parent
        return path

    def transfers(self):
        """By tie end and for every part on its path, the smallest first: its top, and what it
        breaks at each of the LIMITS."""
        normal, paths = self.solve(), {id_: self.path_from(id_) for id_ in self.feeder.sections}
        found = {}
        for tie in self.feeder.ties:
            for end in tie.ends:
                supply = self.path_from(tie.far_from(end))
                found[end, tie] = parts = {}
                for top in (id_ for id_ in paths[end] if id_ not in supply):
                    # What is left of another feeder has the fault, and is not judged.
                    judged = [i for i, way in paths.items() if top in way or way[-1] in supply]
                    with self.switched(top, tie):
                        moved = self.solve(tie)
                    parts[top] = {limit: broken(normal, moved, judged, limit) for limit in LIMITS}
        return found

    @contextmanager
    def switched(self, top, tie):
        with self._set(self.openings[top], False), self._set(self.closings[tie], True):
            yield

    @contextmanager
    def _set(self, cells, value):
        before = [self.net[table].at[index, column] for table, index, column in cells]
        for table, index, column in cells:
            self.net[table].at[index, column] = value
        yield
        for (table, index, column), old in zip(cells, before, strict=True):
            self.net[table].at[index, column] = old

    def errors(self):
        """The greatest differences from ours: of voltages in pu, and of fault currents by share."""
        ours = {each.section: each for each in toolkit.flow(self.feeder).sections}
        return (
            max(abs(ours[id_].voltage - its) for id_, its in self.solve()[0].items()),
            max(abs(ours[id_].fault_current / its - 1) for id_, its in self.fault_currents.items()),
        )

    def our_reaches(self, limit):
        feeder = evolve(self.feeder, electrical=evolve(self.feeder.electrical, min_voltage=limit))
        return {(each.section, each.tie): each.reach for each in toolkit.flow(feeder).ties}

    def find_fault_currents(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            calc_sc(self.net, case="max")
        ka = self.net.res_bus_sc.ikss_ka
        self.fault_currents = {id_: 1000 * ka[bus] for id_, bus in self.buses.items()}


def run(net, numba=False, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pp.runpp(net, numba=numba, calculate_voltage_angles=False, max_iteration=30, **options)


def own_network(name):
    """One that pandapower ships. It solves some as it loads them, and would compile for seconds."""
    make = getattr(networks, name)
    with patch.object(sys.modules[make.__module__], "runpp", _without_numba, create=True):
        return make()


def _without_numba(net):
    pp.runpp(net, numba=False)


def broken(normal, moved, sections, limit):
    """A limit that normal operation breaks counts only where the move makes that worse."""
    if moved is None:
        return "convergence"
    (voltage, loading), (new_voltage, new_loading) = normal, moved
    if any(new_loading[i] > max(1, loading[i] + NOISE) for i in sections if i in loading):
        return "loading"
    if any(new_voltage[i] < min(limit, voltage[i] - NOISE) for i in sections if i in voltage):
        return "voltage"
    return None


def reaches_in(transfers, limit):
    """By tie end, the last top before the first that breaks something."""
    found = dict.fromkeys(transfers)
    for end, parts in transfers.items():
        for top, causes in parts.items():
            if causes[limit]:
                break
            found[end] = top
    return found


def imported(net, folder, **options):
    """Imports the network as it is, and then changes it to the model's assumptions."""
    net.bus["name"] = [f"at{index}" for index in net.bus.index]
    for column, usual in (("s_sc_max_mva", 2000.0), ("rx_max", 0.1)):
        net.ext_grid[column] = net.ext_grid.get(column, np.nan)
        net.ext_grid[column] = net.ext_grid[column].astype(float).fillna(usual)
    pp.to_json(net, str(folder / "net.json"))
    conversion = convert(folder / "net.json", ImportOptions(**options))
    peer, rows = Peer(conversion.as_one_file()[1], net), conversion.network.rows
    for table in ("sgen", "gen", "storage"):
        net[table] = net[table].iloc[:0]
    for id_, row in rows.items():
        _locate(peer, id_, row)
    for tie in peer.feeder.ties:
        peer.closings[tie] = _closing(net, [rows[end] for end in tie.ends])
    peer.find_fault_currents()
    _hold_busbars(peer)
    return peer


def _bus(name):
    """None for the open end of a line, and for a star point."""
    return None if "\n" in name else int(name[2:])


def _element(row):
    table, index = row.branch.label.split()[:2]
    return table, int(index)


def _locate(peer, id_, row):
    net, (near, far), (table, index) = peer.net, map(_bus, row.buses), _element(row)
    is_at_start = id_.endswith("-start")
    is_last = not any(child.branch is row.branch for child in row.children)
    if far is not None and is_last and not row.is_service:
        peer.buses[id_] = far
    if far is None and table == "line":
        (beyond,) = {*net.line.loc[index, ["from_bus", "to_bus"]]} - {near}
        peer.open_ends[id_] = near, beyond
    if row.parts and table in ("line", "trafo"):
        peer.branches[id_] = table, index
    if table == "switch":
        peer.openings[id_] = [("switch", index, "closed")]
    elif (
        table in ("line", "trafo")
        and (bus := near if row.parts or is_at_start else far) is not None
    ):
        switch = net.switch
        at = switch.index[(switch.et == table[0]) & (switch.element == index) & (switch.bus == bus)]
        at = at if len(at) else [pp.create_switch(net, bus, index, table[0])]
        peer.openings[id_] = [("switch", at[0], "closed")]


def _closing(net, rows):
    switch = net.switch[~net.switch.closed]
    for row in (row for row in rows if _bus(row.buses[1]) is None):
        line = _element(row)[1]
        opened = switch.index[(switch.et == "l") & (switch.element == line)]
        return [("line", line, "in_service"), *(("switch", each, "closed") for each in opened)]
    ends = {_bus(row.buses[1]) for row in rows}
    couplers = switch[switch.et == "b"].itertuples()
    return [("switch", next(s.Index for s in couplers if ends <= {s.bus, s.element}), "closed")]


def _hold_busbars(peer):
    """Puts a source at the voltage of the normal peak in place of each substation's transformer."""
    net = peer.net
    run(net, run_control=len(net.controller) > 0)
    held = []
    for table, sides in (("trafo", ["lv_bus"]), ("trafo3w", ["mv_bus", "lv_bus"])):
        at_the_top = net[table].index[net.bus.vn_kv[net[table].hv_bus].to_numpy() > 52]
        held += [bus for side in sides for bus in net[table][side][at_the_top]]
        net[table].loc[at_the_top, "in_service"] = False
    for bus in held:
        # Coupled busbars have one source.
        if bus in unsupplied_buses(net):
            pp.create_ext_grid(net, bus, net.res_bus.vm_pu[bus])

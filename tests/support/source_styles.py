"""One random network, written as a feeder and in each style that sources come in.

A style gives the files by name. The first is the source, and the others are further tables.
"""

from dataclasses import dataclass

from support.workbooks import workbook


@dataclass
class Line:
    number: int
    parent: int
    km: float
    rate: float
    repair: float
    transformer_rate: float
    near: list
    far: list
    kw: int
    customers: int

    @property
    def ends(self):
        return f"b{self.parent}", f"b{self.number}"

    @property
    def devices(self):
        near, far = self.ends
        return [(k, near, far) for k in self.near] + [(k, far, near) for k in self.far]


def random_network(rng):
    """Lines from bus b0, and ties as pairs of bus numbers."""

    def devices(share):
        return rng.choice([["switch"], ["fuse"], ["recloser"], ["switch", "fuse"]]) * (
            rng.random() < share
        )

    lines = [
        Line(
            number=n,
            parent=rng.randint(max(1, n - 3), n - 1) if n > 1 else 0,
            km=rng.randint(1, 30) / 10,
            rate=rng.choice([0.05, 0.2]),
            repair=rng.choice([0.5, 3, 8]),
            transformer_rate=rng.choice([0, 0, 0.02]),
            near=devices(0.5 * (n > 1)),
            far=devices(0.3),
            kw=6 * rng.randint(1, 50),
            customers=rng.randint(1, 40),
        )
        for n in range(1, rng.randint(4, 10))
    ]
    joined = {(line.parent, line.number) for line in lines}
    pairs = {tuple(sorted(rng.sample(range(1, len(lines) + 1), 2))) for _ in range(2)}
    return lines, sorted(pairs - joined)


def _pieces(line):
    """(from, to, kind of device or piece) in series, with buses between the line's own."""
    kinds = [*line.near, "line", *["transformer"] * bool(line.transformer_rate), *line.far]
    buses = [line.ends[0], *(f"n{line.number}x{i}" for i in range(len(kinds) - 1)), line.ends[1]]
    return zip(buses, buses[1:], kinds, strict=False)


def _faults(line, kind):
    """The km, the faults a year and the repair time of one piece."""
    of_kind = {"line": (line.km, line.km * line.rate, line.repair)}
    return (of_kind | {"transformer": (0, line.transformer_rate, 50)}).get(kind, (0, 0, 1))


def _csv(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def as_feeder(lines, ties):
    rows, fixed = [], []
    for line in lines:
        for near, far, kind in _pieces(line):
            load = (line.kw, line.customers) if far == line.ends[1] else (0, 0)
            rows.append((far, near.replace("b0", "source"), *_faults(line, kind), *load))
            fixed += [f"{kind} {far}\n"] * (kind not in ("line", "transformer"))
    return (
        "switching 1 h\nsections "
        "{\nid from length[km] permanent[/yr] repair[h] load[kW] customers\n"
        + _csv(rows).replace(",", " ")
        + f"\n}}\nfixed {{\n{''.join(fixed)}}}\n"
        + "".join(f"tie b{a} to b{b}\n" for a, b in ties)
    )


def a_column_for_each_kind(lines, ties, rng):
    def side(line, kind):
        return "NUDB"[(kind in line.near) + 2 * (kind in line.far)]

    kinds = ("switch", "fuse", "recloser")
    header = "Line,From_Bus,To_Bus,Disconnector_Direction,Fuse,Recloser,Length [m],"
    header += "Failure_Rate [1/yr/km],Repair_Time [min],Transformer_Failure_Rate [1/yr],"
    rows = [
        (
            f"L{x.number}",
            *rng.sample(x.ends, 2),
            *(side(x, kind) for kind in kinds),
            round(1000 * x.km),
            x.rate,
            60 * x.repair,
            x.transformer_rate,
            50,
        )
        for x in rng.sample(lines, len(lines))
    ]
    loads = [(x.ends[1], x.kw / 1000, 2 * x.kw / 1000, x.customers) for x in lines]
    is_old = rng.random() < 0.5
    book = workbook(
        is_old=is_old,
        Buses=[("", "Average load [MW]", "Peak load [MW]", "Number of customers"), *loads],
        Lines=[(header + "Transformer_Repair_Time [h]").split(","), *rows],
        Generators=[("Bus", "P [MW]"), ("b1", 3)],
        Ties=[("End 1", "End 2"), *((f"b{a}", f"b{b}") for a, b in ties)],
    )
    return {"net.xls" if is_old else "net.xlsx": book}


def a_table_of_types(lines, ties, rng):
    names = {(x.rate, x.repair): f"type {x.rate} {x.repair}" for x in lines}
    rows = [
        (
            *x.ends,
            x.km,
            names[x.rate, x.repair],
            int(bool(x.transformer_rate)),
            "T",
            x.kw,
            x.customers,
        )
        for x in lines
    ]
    devices = [(at, other, kind, "closed") for x in lines for kind, at, other in x.devices]
    devices += [(f"b{a}", f"b{b}", "switch", "open") for a, b in ties]
    header = (
        "Upstream Bus,Downstream Bus,km,Cable Type,Nr Transformers,Transformer Type,kW,Customers"
    )
    book = workbook(
        Lines=[header.split(","), *rows],
        Components=[
            ("Component", "lambda", "r"),
            *((n, *how) for how, n in names.items()),
            ("T", 0.02, 50),
        ],
        Equipment=[("From", "To", "Device", "Status"), *rng.sample(devices, len(devices))],
    )
    return {"net.xlsx": book}


def devices_as_branches(lines, ties, rng):
    pieces = [(x, *piece) for x in lines for piece in _pieces(x)]
    faulting = [
        (a, b, *_faults(x, k)[1:], 1) for x, a, b, k in pieces if k in ("line", "transformer")
    ]
    devices = [(a, b, k, 1) for _, a, b, k in pieces if k not in ("line", "transformer")]
    devices += [(f"b{a}", f"b{b}", "switch", 0) for a, b in ties]
    loads = [(x.ends[1], x.kw / 3, x.kw * 2 / 3, x.kw, 0.5, x.customers, True) for x in lines]
    loads += [("b1", 9, 9, 9, 1, 9, False)]
    files = {
        "lines.csv": [
            ("nodeA", "nodeB", "Faults per year", "MTTR (h)", "in_service"),
            *faulting,
            ("b1", "old", 9, 9, 0),
        ],
        "loads.csv": [
            ("node", "kW A", "kW B", "kW C", "scaling", "customers", "in_service"),
            *loads,
        ],
        "switches.csv": [
            ("nodeA", "nodeB", "device", "closed"),
            *rng.sample(devices, len(devices)),
        ],
    }
    return {name: _csv(rows) for name, rows in files.items() if rows[1:]}


def by_parent_with_merged_cells(lines, ties, _):
    rows = [
        (
            far,
            near.replace("b0", "source"),
            *_faults(x, kind),
            kind * (kind not in ("line", "transformer")),
            *((x.kw, x.customers) if far == x.ends[1] else ("", "")),
        )
        for x in lines
        for near, far, kind in _pieces(x)
    ]
    rows.sort(key=lambda row: row[1])
    runs = [
        [n for n, row in enumerate(rows, 1) if row[1] == parent]
        for parent in {row[1] for row in rows}
    ]
    header = "Section,Parent,Length (km),Failures/yr,Repair (h),Device,Load (kW),Customers"
    book = workbook(
        [("Net", run[0], run[-1], 1) for run in runs if run[1:]],
        Net=[header.split(","), *rows],
        Links=[("Section", "Tie to"), *((f"b{a}", f"b{b}") for a, b in ties)],
    )
    return {"net.xlsx": book}


def a_script(lines, ties, rng):
    script = ["New Circuit.net basekv=11 bus1=b0", "New LineCode.z r1=0.1 x1=0.1 units=m"]
    script += ["New Line.model bus1=u bus2=v units=m enabled=no"]
    controls = {
        "fuse": "Fuse.{0} MonitoredObj",
        "recloser": "Recloser.{0} MonitoredObj",
        "switch": "SwtControl.{0} SwitchedObj",
    }
    for x in lines:
        for near, far, kind in _pieces(x):
            ends, data = (
                "bus1={} bus2={}".format(*rng.sample([near, far], 2)),
                f"pctperm=100 repair={_faults(x, kind)[2]}",
            )
            if kind == "line":
                unit = rng.choice(
                    ["units=m r1=0.2", "linecode=z", "like=model enabled=yes", "un=m!"]
                )
                script += [
                    f"New Line.{far} {unit}",
                    f"~ {ends} length={1000 * x.km} faultrate={x.rate / 1000} {data}",
                ]
            elif kind == "transformer":
                script += [
                    f"New Transformer.{far} buses=({near} {far}) kvs=(11 11) faultrate=0.02 {data}"
                ]
            else:
                script += [
                    f"New Line.{far} {ends} switch=y faultrate=0",
                    f"New {controls[kind].format(far)}=Line.{far}",
                ]
        script += [f"New Load.{x.number} bus1={x.ends[1]} kw={2 * x.kw} numcust={x.customers}"]
    for a, b in ties:
        start = f"New Line.t{a}x{b} switch=y bus1=b{a} bus2="
        ways = [
            f"b{b} enabled=no",
            f"b{b}\nOpen Line.t{a}x{b} 2",
            f"b{b}.{a + 10}.{a + 30}.{a + 50}",
        ]
        script += [start + rng.choice(ways)]
    return {"net.dss": "\n".join([*script, "Solve loadmu=0.5"])}


STYLES = (
    a_column_for_each_kind,
    a_table_of_types,
    devices_as_branches,
    by_parent_with_merged_cells,
    a_script,
)

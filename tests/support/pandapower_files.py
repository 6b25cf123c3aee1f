"""Writes small networks in the layouts that pandapower saves, without it."""

import json


def bus(name, kv=20.0, **more):
    return {"name": name, "vn_kv": kv, "in_service": True, **more}


def line(name, one, other, km=1.0, **more):
    ends = {"from_bus": one, "to_bus": other}
    return {"name": name, **ends, "length_km": km, "parallel": 1, "in_service": True, **more}


def switch(at, element, et="l", kind="LBS", closed=True):
    return {"bus": at, "element": element, "et": et, "type": kind, "closed": closed}


def load(at, mw, **more):
    return {"bus": at, "p_mw": mw, "scaling": 1.0, "in_service": True, **more}


def ring():
    """Two feeders from one busbar, with the line between their ends open at `b`."""
    return {
        "bus": [bus("grid", 110.0), bus("bar"), bus("a"), bus("b"), bus("c")],
        "ext_grid": [{"bus": 0, "in_service": True}],
        "trafo": [{"name": "T", "hv_bus": 0, "lv_bus": 1, "in_service": True}],
        "line": [
            line("A", 1, 2, 2.0),
            line("B", 3, 2, 3.0),
            line("C", 1, 4, 4.0),
            line("link", 3, 4, 0.5),
        ],
        "switch": [
            switch(1, 0, kind="CB"),
            switch(1, 2, kind="CB"),
            switch(2, 1),
            switch(3, 3, closed=False),
        ],
        "load": [load(2, 0.1), load(3, 0.4, scaling=0.5), load(4, 0.3)],
    }


def laid_out(rows, orient):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    full = [{column: row.get(column) for column in columns} for row in rows]
    index = list(range(len(rows)))
    return {
        "split": {"columns": columns, "index": index, "data": [[*row.values()] for row in full]},
        "columns": {column: {i: full[i][column] for i in index} for column in columns},
        "index": dict(enumerate(full)),
        "records": full,
        "table": {
            "schema": {"primaryKey": ["index"]},
            "data": [{"index": i, **full[i]} for i in index],
        },
    }[orient]


def frames(tables, orient="split", nest=json.dumps):
    frame = {"_module": "pandas.core.frame", "_class": "DataFrame", "orient": orient}
    return {k: {**frame, "_object": nest(laid_out(rows, orient))} for k, rows in tables.items()}


def signed(entries):
    net = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": entries}
    return json.dumps(net, indent=2, ensure_ascii=False)

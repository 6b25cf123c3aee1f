"""Seeded layers and rules, and plain loops that say what they must mean."""

import operator
from pathlib import Path

from support.oracle import path_to
from support.random_cases import block

COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
DISTRICTS = ("hill", "town", '"old port"')


def write_files(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def random_condition(rng, ids):
    """Its text, and whether it holds for a section of a feeder."""
    sign = rng.choice([*COMPARISONS])
    compare, id_ = COMPARISONS[sign], rng.choice(ids)
    equality = rng.choice(["=", "!="])
    district, kind = rng.choice([*DISTRICTS, "-"]), rng.choice(["recloser", "switch", "fuse"])
    customers, kw, km = rng.choice([0, 10, 26, 60]), rng.choice([0, 100, 440]), rng.choice([1, 2.5])

    def below(f, s):
        return [other for other in f.sections.values() if s.id in path_to(f, other.id)]

    def total(name):
        return lambda f, s: sum(getattr(other, name) for other in below(f, s))

    def number(text, value_of, bound):
        return text, lambda f, s: compare(round(value_of(f, s), 9), bound)

    def share(f, s):
        whole = total("customers")(f, f.sections[path_to(f, s.id)[0]])
        return 100 * total("customers")(f, s) / (whole or 1)

    def distance(f, s):
        return sum(f.sections[above].length_km for above in path_to(f, s.id)[:-1])

    def held(f, s):
        return {**f.fixed.devices, **f.placements["existing"].devices}.get(s.id, "")

    def tie_ends(f):
        return {end for tie in f.ties | f.candidate_ties for end in tie.ends}

    text, holds = rng.choice(
        [
            number(f"customers {sign} {customers}", lambda f, s: s.customers, customers),
            number(f"load{sign}{kw / 1000}MW", lambda f, s: s.load_kw, kw),
            number(f"length {sign} {1000 * km:g} m", lambda f, s: s.length_km, km),
            number(f"repair {sign} 240 min", lambda f, s: f.faults_of(s).repair_hours, 4),
            number(f"permanent {sign} 0.1 /yr", lambda f, s: f.faults_of(s).permanent, 0.1),
            number(f"customers behind {sign} {customers}", total("customers"), customers),
            number(f"customers behind {sign} 50 %", share, 50),
            number(f"load behind {sign} {kw} kW", total("load_kw"), kw),
            number(f"length behind {sign} {km} km", total("length_km"), km),
            number(f"distance {sign} {km} km", distance, km),
            (
                f"component {equality} cable",
                lambda f, s: COMPARISONS[equality](s.component, "cable"),
            ),
            (
                f"district {equality} {district}",
                lambda f, s: COMPARISONS[equality](
                    s.attributes.get("district", "-"), district.strip('"')
                ),
            ),
            (f"from = {id_}", lambda f, s: s.parent == id_),
            (f"behind {id_}", lambda f, s: id_ in path_to(f, s.id)),
            (
                "at tap",
                lambda f, s: (
                    s.parent and [o.parent for o in f.sections.values()].count(s.parent) > 1
                ),
            ),
            ("toward tie", lambda f, s: any(other.id in tie_ends(f) for other in below(f, s))),
            ("off main", lambda f, s: s.parent in f.main and s.id not in f.main),
            (
                "past load",
                lambda f, s: (
                    s.parent
                    and any(
                        (other.customers or other.load_kw) and other not in below(f, s)
                        for other in below(f, f.sections[s.parent])
                    )
                ),
            ),
            (f"holds {kind}", lambda f, s: held(f, s).removeprefix("remote_") == kind),
            ("holds device", held),
        ]
    )
    return (f"not {text}", lambda f, s: not holds(f, s)) if rng.random() < 0.2 else (text, holds)


def random_list(rng, ids, depth=0):
    """Its text, and whether a section of a feeder is in it."""
    named = rng.sample(ids, 3)
    start, is_in = rng.choice(
        [
            ("all", lambda f, s: True),
            ("all", lambda f, s: True),
            ("main", lambda f, s: s.id in f.main),
            ("laterals", lambda f, s: s.id not in f.main),
            (", ".join(named), lambda f, s: s.id in named),
        ]
    )
    conditions = [random_condition(rng, ids) for _ in range(rng.choice([1, 1, 2]))]
    text = f"{start} where {' and '.join(text for text, _ in conditions)}"
    excepted, is_excepted = "", lambda f, s: False
    if depth < 2 and rng.random() < 0.3:
        excepted, is_excepted = random_list(rng, ids, depth + 1)

    def holds(f, s):
        return is_in(f, s) and all(its(f, s) for _, its in conditions) and not is_excepted(f, s)

    return text + f" except {excepted}" * bool(excepted), holds


def districts(rng, ids):
    rows = (f"{id_} {rng.choice(DISTRICTS)}" for id_ in ids if rng.random() < 0.7)
    return "attribute district\n" + block("sections", ["id district", *rows])


def random_layer(rng, ids, number):
    """Statements that change any feeder of `random_cases`, which has these ids."""
    some, rule = rng.sample(ids, 3), random_list(rng, ids)[0]
    column, cells = rng.choice(
        [
            ("load[MW]", ["0.25", "-", "1e-3"]),
            ("length[ft]", ["100", "3280.5"]),
            ("repair[s]", ["20", "7000", "-"]),
            ("permanent[/mi/yr]", ["0.3", "0", "-"]),
            ("permanent[/yr]", ["0.02", "0.4"]),
            ("component", ["cable", "line"]),
        ]
    )
    quantity = rng.choice(
        ["load", "customers", "permanent", "temporary", "repair", "costs", "ccdf"]
    )
    choices = [
        f"currency C{number}",
        f"switching {rng.choice([20, 50])} min",
        f"load_factor {rng.choice([55, 70.5])} %",
        block("component line", [f"repair {rng.choice([3, 5])} h"]),
        block("device switch", ["permanent 0.01 /yr", f"repair {rng.choice([100, 200])} min"]),
        block("ccdf shops", [f"20 min {rng.choice([4, 9])} /customer"]),
        block(
            "costs", [f"switch price {rng.choice([900, 7000])} life 15 yr interest 7 % upkeep 2 %"]
        ),
        block("costs", [f"sectionalizer {rng.choice([10, 20])} /yr", "removal 5 /yr"]),
        block("sections", [f"id {column}", *(f"{id_} {rng.choice(cells)}" for id_ in some)]),
        block(
            "sections",
            [
                "from id length[m] customers component ccdf",
                f"{some[0]} new{number} 300 7 line homes",
            ],
        ),
        f"tie {some[0]} capacity {rng.choice([0.2, 1])} MW",
        f"tie {some[1]} candidate {rng.choice([40, 90])} /yr",
        f"main all where customers behind >= {rng.choice([20, 50])} %",
        block("candidates", [f"recloser {rule}", f"fuse {random_list(rng, ids)[0]}"]),
        block("constraints", [f"max {rng.choice([1, 3])} reclosers in series"]),
        block(f"placement plan{rng.choice([1, 2])}", [f"switch {rule}"]),
        f"scale {quantity} {rng.choice([50, 120, 333.3])} %",
        f"scale {quantity} {rng.choice([80, 300])} % at {rule}",
    ]
    chosen = {
        text.split()[0] + text.split()[1] * text.startswith("tie"): text
        for text in rng.sample(choices, 7)
    }
    return [*chosen.values()]

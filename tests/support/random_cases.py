"""Small seeded feeders and studies that mix the features of the languages."""

import re

from support.oracle import path_to
from support.texts import feeder_of

KINDS = ("recloser", "switch", "fuse")
PLURALS = {
    "recloser": "reclosers",
    "switch": "switches",
    "fuse": "fuses",
    "remote_switch": "remote_switches",
}
OBJECTIVES = ("saifi", "saidi", "maifi", "ens", "cost", "investment", "interruption_cost")
CONSTRAINTS = (
    "no fuse on main",
    "no fuse upstream of recloser",
    "max 1 fuses in series",
    "max 2 reclosers in series",
    "max 2 switches in series",
)
# Round numbers and zeros make ties in value common, which is where solvers go wrong.
TABLES = """\
component line {{
  permanent 0.1 /km/yr
  temporary 0.2 /km/yr
  repair 4 h
}}
component cable {{
  permanent 0.08 /mi/yr
  repair {cable_repair}
}}
component transformer {{
  permanent 0.015 /yr
  temporary 0.01 /yr
  repair 10 h
}}
switching {switching}
ccdf homes {{
  momentary 0.2 /kW
  30 min 1 /kW
  2 h 3 /kW
}}
ccdf shops {{
  1 h 8 /kW
  5 h 50 /kW
}}
ccdf mixed = 70 % homes + 30 % shops
"""


def random_feeder_text(rng, size, sites=0, kinds=KINDS):
    """`sites` sections become candidates. There is a placement `existing`."""
    ids = [f"s{index}" for index in range(size)]
    rows = []
    for index, id_ in enumerate(ids):
        is_head = index == 0 or rng.random() < 0.1
        parent = "source" if is_head else ids[rng.randint(max(0, index - 3), index - 1)]
        customers = rng.choice([0, 0, 1, 10, 25]) if index else 5
        rows.append(
            f"{id_} {parent} {rng.choice([0, 0.5, 1, 1, 2.3])} {rng.choice(['-', 100, 100, 340])} "
            f"{customers} {rng.choice(['line', 'line', 'line', 'cable', 'transformer'])} "
            f"{rng.choice(['homes', 'homes', 'shops', 'mixed', '-'])}"
        )
    text = TABLES.format(
        cable_repair=rng.choice(["20 min", "8 h"]), switching=rng.choice(["1 h", "1 h", "0 s"])
    )
    header = "id from length[km] load[kW] customers component ccdf"
    text += block("sections", [header, *rng.sample(rows, size)])
    text += block("costs", [f"{kind} {rng.choice([0, 50, 100, 300])} /yr" for kind in kinds])
    feeder = feeder_of(text)
    text += f"main {', '.join(path_to(feeder, rng.choice(ids)))}\n"
    for _ in range(rng.randint(0, 3)):
        here, there = rng.choice(ids), rng.choice(ids)
        is_between = path_to(feeder, here)[0] != path_to(feeder, there)[0]
        text += f"tie {here} to {there}\n" if is_between else f"tie {here}\n"
    free = [id_ for id_ in ids if feeder.sections[id_].parent]
    fixed = [id_ for id_ in free if rng.random() < 0.12]
    free = [id_ for id_ in free if id_ not in fixed]
    chosen = rng.sample(free, min(sites, len(free)))
    offered = [(id_, rng.sample(kinds, rng.randint(1, min(3, len(kinds))))) for id_ in chosen]
    return (
        text
        + block("fixed", [f"{rng.choice(kinds)} {id_}" for id_ in fixed])
        + block("candidates", [f"{kind} {id_}" for id_, its in offered for kind in its])
        + block("constraints", [rule for rule in CONSTRAINTS if rng.random() < 0.3])
        + block(
            "placement existing", [f"{rng.choice(kinds)} {i}" for i in free if rng.random() < 0.15]
        )
    )


def full_feeder_text(rng, size, sites=0, ties=(0, 5)):
    """The same with all that utilities install, and with ties inside one feeder."""
    is_remote = rng.random() < 0.7
    kinds = (*KINDS, "sectionalizer", *["remote_switch", "remote_recloser"] * is_remote)
    text = random_feeder_text(rng, size, sites, kinds)
    text = re.sub(r"(?m)^tie .*\n", "", text.replace("switching 0 s", "switching 40 min"))
    ids = [f"s{index}" for index in range(size)]
    limited, inside = rng.choice([0, 0, 0.5]), rng.choice([0, 0.7])
    pairs = {
        frozenset(rng.choices(ids, k=1 + (rng.random() < inside)))
        for _ in range(rng.randint(*ties))
    }
    for ends in sorted(map(sorted, pairs)):
        capacity = f" capacity {rng.choice([0, 100, 200, 500])} kW" * (rng.random() < limited)
        text += (
            f"tie {' to '.join(ends)}{capacity}{' remote' * (is_remote and rng.random() < 0.6)}\n"
        )
    optional = [
        f"momentary_threshold {rng.choice([1, 30])} min",
        f"fuse_scheme {rng.choice(['saving', 'blowing'])}",
        f"fuse_scheme saving at {ids[0]}",
        f"fuse_scheme blowing at all except {ids[0]}, {rng.choice(ids)}",
    ]
    lines = [line for line in optional if rng.random() < 0.35] + ["fuse_replacement 45 min"]
    lines += [f"remote_switching {rng.choice([2, 5, 15])} min"] * is_remote
    site_cost = f"costs {{\n  {rng.choice(kinds)} 70 /yr at {rng.choice(ids)}"
    return text.replace("costs {", site_cost) + "".join(f"{line}\n" for line in lines)


def tied_feeder_text(rng, size, sites=0):
    """The same with up to 8 ties. In some, switching is so quick that a transfer is momentary."""
    text = full_feeder_text(rng, size, sites, ties=(3, 8))
    if rng.random() < 0.3:
        text = re.sub(r"(?m)^switching .*", "switching 20 min", text)
    return text


def utility_feeder_text(rng, size, sites=0):
    """The same with data as utilities hold it: rows, ties and devices have values of their own."""
    text = rng.choice([full_feeder_text, tied_feeder_text])(rng, size, sites)
    choices = {
        rng.choice(["permanent[/yr]", "permanent[/km/yr]"]): [0, 0.05, 0.3],
        "temporary[/mi/yr]": [0, 0.4],
        "repair[min]": [3, 50, 150, 400],
        "switching[min]": [1, 25, 100],
    }
    columns = {name: cells for name, cells in choices.items() if rng.random() < 0.6}

    def with_cells(row):
        return " ".join([row[0], *(str(rng.choice(["-", "-", *c])) for c in columns.values())])

    def with_time(tie):
        return tie[0] + f" switching {rng.choice([1, 10, 90, 130])} min" * (rng.random() < timed)

    timed = rng.choice([0, 0.5])
    text = re.sub(r"(?m)^  s\d+ s.*", with_cells, text)
    text = text.replace("component ccdf\n", f"component ccdf {' '.join(columns)}\n")
    text = re.sub(r"(?m)^tie .*", with_time, text)
    if rng.random() < 0.5:
        text = text.replace("0.08 /mi/yr", "0.08 /mi/yr\n  switching 3 h")
    if rng.random() < 0.5:
        text = text.replace(" 8 /kW", " 20 /customer").replace(" 50 /kW", " 90 /customer")
    text += f"load_factor {rng.choice([100, 50])} %\n"
    for kind in (*KINDS, "sectionalizer", "remote_switch", "remote_recloser") * (
        rng.random() < 0.75
    ):
        how = f"permanent {rng.choice([0.015, 0.1])} /yr", f"repair {rng.choice([10, 240])} min"
        text += block(f"device {kind}", how) * (rng.random() < 0.7)
    return text


def random_devices(rng, feeder):
    density = rng.random()
    return {
        id_: rng.choice(sorted(feeder.costs))
        for id_, section in feeder.sections.items()
        if section.parent and id_ not in feeder.fixed.devices and rng.random() < density
    }


def random_limits(rng, typical):
    """Up to two limits, near the values of a `typical` placement, so that they bind."""
    units = {"saifi": "", "maifi": "", "saidi": "h", "ens": "kWh"}
    limits = [f"{name} <= {typical[name]:.3f} {units.get(name, '/yr')}" for name in OBJECTIVES]
    limits += [f"{plural} <= {rng.randint(0, 2)}" for plural in PLURALS.values()]
    return "".join(f"limit {limit}\n" for limit in rng.sample(limits, rng.choice([0, 1, 1, 2])))


def block(head, entries):
    return f"{head} {{\n" + "".join(f"  {entry}\n" for entry in entries) + "}\n"


def automated_feeder_text(rng, size, sites):
    """Every section has faults and customers, so that most sites matter. Ties are limited or not,
    inner or not, and remote or not, all on one feeder; in most feeders the devices fail."""
    kinds = ("switch", "remote_switch", "recloser", "remote_recloser", "fuse")
    rows = [
        f"{n} {rng.randint(max(0, n - 3), n - 1) if n else 'source'} {rng.choice([0.5, 1, 2.3])} "
        f"{rng.choice([50, 100, 200])} {rng.randint(1, 30)}"
        for n in range(size)
    ]
    text = block("component line", ["permanent 0.1 /km/yr", "temporary 0.2 /km/yr", "repair 4 h"])
    text += "switching 1 h\nremote_switching 2 min\nfuse_replacement 45 min\n"
    text += block("sections", ["id from length[km] load[kW] customers", *rows])
    text += block("costs", [f"{kind} {rng.choice([30, 50, 110])} /yr" for kind in kinds])
    offers = [(kind, n) for n in rng.sample(range(1, size), sites) for kind in rng.sample(kinds, 2)]
    text += block("candidates", [f"{kind} {n}" for kind, n in offers])
    limited = rng.choice([0.5, 0.5, 1])
    for ends in {
        tuple(sorted(rng.sample(range(1, size), rng.choice([1, 2, 2])))) for _ in range(5)
    }:
        capacity = f" capacity {rng.choice([150, 300, 600])} kW" * (rng.random() < limited)
        text += f"tie {' to '.join(map(str, ends))}{capacity}{' remote' * (rng.random() < 0.5)}\n"
    failing = kinds * (rng.random() < 0.6)
    return text + "".join(
        block(f"device {k}", ["permanent 0.02 /yr", "repair 3 h"]) for k in failing
    )


def electrical_feeder_text(rng, size, sites):
    """An automated feeder with some laterals of one phase, and most often with a load flow that
    binds. Some sections have customers and no load, so that no capacity could stand for a reach."""
    text = automated_feeder_text(rng, size, sites)
    phases = {"source": "ABC"}

    def with_cells(row):
        id_, parent, km, kw, customers = row[0].split()
        is_tap = phases[parent] == "ABC" and parent != "source" and rng.random() < 0.2
        phases[id_] = rng.choice("AAB") if is_tap else phases[parent]
        amperes = rng.choice(["-", "-", "-", 25])
        return (
            f"  {id_} {parent} {km} {rng.choice([kw, kw, 0])} {customers} {phases[id_]} {amperes}"
        )

    text = re.sub(r"(?m)^  \d+ \w+ [\d.]+ \d+ \d+$", with_cells, text)
    text = text.replace("customers\n", "customers phases ampacity[A]\n")
    text = re.sub(r" capacity \d+ kW", lambda found: found[0] * (rng.random() < 0.3), text)
    if rng.random() < 0.3:
        return text
    limits = ["voltage 11 kV", f"min_voltage {rng.choice([90, 96, 98])} %"]
    wire = ["resistance 0.9 ohm/km", "reactance 0.4 ohm/km"]
    return text + block("electrical", limits) + block("conductor wire", wire)


UPGRADES = {
    "covered": ["permanent 40 %", "temporary 20 %", "repair 3 h", "cost 20 /km/yr"],
    "cable": [
        "permanent 0.02 /km/yr",
        "temporary 0 %",
        "repair 300 %",
        "cost price 400 /km life 10 yr interest 0 %",
    ],
    "patrol": ["repair 2 min", "cost 45 /km/yr"],
}


def with_tie_offers(rng, text, count):
    """Up to so many of its ties become candidates, or open to automation."""
    lines, named = text.splitlines(), set()
    ties = [at for at, line in enumerate(lines) if line.startswith("tie ")]
    for at in rng.sample(ties, len(ties)):
        words = lines[at].split()
        ends = set(words[1:4:2] if "to" in words else words[1:2])
        if count and ends - named:
            is_manual = "remote" not in words and "remote_switching" in text
            offer = rng.choice(["candidate", *["automate"] * 2 * is_manual])
            lines[at] += f" {offer} {rng.choice([10, 40, 90])} /yr"
            named, count = named | ends, count - 1
    return "\n".join(lines) + "\n"


def with_upgrades(rng, text, most=2):
    """Some kinds of line work, each on offer for a few sections that the others may share."""
    ids = sorted(feeder_of(text).sections)
    near = rng.sample(ids, 3)
    names = rng.sample(sorted(UPGRADES), rng.randint(1, most))
    offers = "".join(f"  {n} {', '.join(rng.sample(near, rng.randint(1, 2)))}\n" for n in names)
    text = text.replace("candidates {\n", "candidates {\n" + offers)
    in_place = f"  {rng.choice(names)} {rng.choice(ids)}\n" * (rng.random() < 0.5)
    text = text.replace("placement existing {\n", "placement existing {\n" + in_place)
    return text + "".join(block(f"upgrade {name}", UPGRADES[name]) for name in names)


def works_feeder_text(rng, size, sites):
    """Upgrades, automation and new ties, on a feeder of any of the kinds above."""
    makers = utility_feeder_text, automated_feeder_text, electrical_feeder_text
    text = rng.choice(makers)(rng, size, sites)
    if "placement existing" not in text:
        text += block("placement existing", []) + TABLES[TABLES.index("ccdf homes") :].format()
        text = text[: text.index("ccdf shops")]
    return with_upgrades(rng, with_tie_offers(rng, text, 2))


def remote_ties_feeder_text(rng, size, sites):
    """Remote switches below reclosers that need a crew, with ties to build and to automate."""
    text = automated_feeder_text(rng, size, sites)
    ids = re.findall(r"(?m)^  \w+ (\d+)$", text[text.index("candidates {") :])
    offered = sorted(set(ids), key=int)
    lines = [f"recloser {offered[0]}", *(f"remote_switch {id_}" for id_ in offered[1:])]
    lines.append(f"{rng.choice(['recloser', 'switch'])} {rng.choice(offered)}")
    text = re.sub(r"candidates {[^}]*}\n", block("candidates", lines), text)
    if rng.random() < 0.4:
        text = re.sub(r" capacity \d+ kW|device \w+ {[^}]*}\n", "", text)
    text += block("ccdf homes", ["momentary 0.2 /kW", "1 h 3 /kW"]) + block(
        "placement existing", []
    )
    return with_tie_offers(rng, text, 3)

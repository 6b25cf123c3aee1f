"""Large seeded feeders, shaped like real ones: a main line with branching laterals."""

import random
import re

HEADER = """\
feeder "{name}"
currency USD
component line {{
  permanent 0.17 /km/yr
  temporary 0.25 /km/yr
  repair 3 h
}}
switching 45 min
ccdf mixed {{
  momentary 0.3 /kW
  1 h 2.5 /kW
  4 h 12 /kW
}}
costs {{
  recloser 6000 /yr
  switch 2500 /yr
  fuse 1500 /yr
}}
"""


def generated_feeder(size, seed=1, main_share=0.2, ties=0, candidates=None, name="generated"):
    """`candidates` is the text of the block; by default some sites of each kind are drawn."""
    rng = random.Random(seed)
    main = max(2, int(size * main_share))
    rows, lateral_heads = [], []
    for index in range(1, size + 1):
        if index <= main:
            parent = index - 1 or "source"
        elif index == main + 1 or rng.random() < 0.15:
            parent = rng.randint(1, main)
            lateral_heads.append(index)
        else:
            parent = rng.randint(max(lateral_heads[-1], index - 3), index - 1)
        customers = rng.randint(1, 40) if index == size or rng.random() < 0.5 else 0
        length = rng.randint(20, 300) / 1000
        rows.append(f"  {index} {parent} {length} {customers * rng.randint(2, 8)} {customers}\n")
    if candidates is None:
        switches = rng.sample(range(2, main + 1), max(1, main // 4))
        sites = {"recloser": switches[::2], "switch": switches, "fuse": lateral_heads}
        candidates = "\n  ".join(
            f"{kind} {', '.join(map(str, sorted(ids)))}" for kind, ids in sites.items() if ids
        )
    return (
        HEADER.format(name=name)
        + f"sections {{\n  id from length[km] load[kW] customers\n{''.join(rows)}}}\n"
        + f"main 1..{main}\n"
        + "".join(f"tie {main * (tie + 1) // ties}\n" for tie in range(ties))
        + f"candidates {{\n  {candidates}\n}}\n"
    )


def failing(kinds, rate=0.015, repair="4 h"):
    return "".join(f"device {k} {{\n  permanent {rate} /yr\n  repair {repair}\n}}\n" for k in kinds)


def with_columns(text, header, cells):
    """The feeder with more columns. `cells` gives a row's, from a seeded generator."""
    rng = random.Random(1)
    table = re.search(r"sections \{\n([^}]*)\n\}", text)[1]
    first, *rows = table.split("\n")
    wider = [f"{first} {header}", *(f"{row} {cells(rng)}" for row in rows)]
    return text.replace(table, "\n".join(wider))

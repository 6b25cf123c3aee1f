"""Feeders with electrical data."""

import re

from support.generated import generated_feeder, with_columns

# At 10 kV and a power factor of 1, each 1,000 kW draws 58 A. So `n`, good for 100 A, can take over
# `b` or `c`, but not both. A fault on `a` asks it to.
SHARED_NEIGHBOUR = """\
component line {
  permanent 0.1 /km/yr
  repair 4 h
}
switching 1 h
costs { switch 100 /yr }
electrical {
  voltage 10 kV
  power_factor 1
  short_circuit 100 MVA
}
conductor wire {
  resistance 0.1 ohm/km
  reactance 0.1 ohm/km
  ampacity 400 A
}
sections {
  id  from    length[km]  load[kW]  customers  ampacity[A]
  a   source  10          -         -          -
  b   a       1           1000      60         -
  c   a       1           900       40         -
  n   source  1           -         -          100
  p   n       1           -         -          -
  q   n       1           -         -          -
}
tie b to p
tie c to q
candidates { switch b, c }
placement both { switch b, c }
"""

PLAIN = re.sub(r"(electrical|conductor wire) \{[^}]*\}\n", "", SHARED_NEIGHBOUR)
"""The same with no electrical data."""

# A single-phase lateral, a regulator, a transformer, and a tie into `south.feeder`.
EVERYTHING = """\
component line {
  permanent 0.1 /km/yr
  repair 4 h
}
switching 1 h
costs {
  switch 100 /yr
  fuse 20 /yr
}
electrical {
  voltage 10 kV
  setpoint 102 %
  short_circuit 150 MVA
}
conductor wire {
  resistance 0.3 ohm/km
  reactance 0.3 ohm/km
  ampacity 250 A
}
regulator r { setpoint 103 % }
transformer t {
  voltage 4 kV
  rating 1 MVA
  impedance 5 %
}
sections {
  id        from      length[km]  load[kW]  customers  phases  x   y
  1         source    3           500       10         -       0   0
  2         1         4           500       10         -       4   0
  r         2         0           -         -          -       4   0
  3         r         3           700       10         -       7   1
  4         3         3           600       10         -       10  1
  5         2         3           150       30         B       4   3
  "<b>$x$"  5         2           100       5          B       6   4
  t         3         0           -         -          -       7   1
  7         t         1           300       20         -       7   -1
}
tie 4 to 18 in "south.feeder"
tie "<b>$x$" phases A
candidates {
  switch 2, 3, 4
  fuse "<b>$x$", t
}
placement existing { switch 3, 4 }
"""
SOUTH = EVERYTHING.split("regulator")[0] + (
    "sections {\n  id from length[km] load[kW] customers\n"
    "  17 source 5 500 10\n  18 17 5 500 10\n}\n"
)


def electrified(size, seed=1, ties=3, is_unbalanced=False, **options):
    """A generated feeder of any size whose far end is at about 0.98 pu."""
    text = generated_feeder(size, seed, ties=ties, **options)
    ohms = 0.5 * (200 / size) ** 2
    if is_unbalanced:
        text = with_columns(text, "load_phases", lambda rng: rng.choice("ABC"))
    return text + (
        "electrical {\n  voltage 33 kV\n  short_circuit 500 MVA\n  min_voltage 93 %\n}\n"
        f"conductor line {{\n  resistance {ohms:.6f} ohm/km\n  reactance {ohms:.6f} ohm/km\n"
        f"  ampacity {size * 1.3:.0f} A\n}}\n"
    )

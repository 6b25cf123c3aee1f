"""A feeder with an upgrade and work on ties, small enough to work by hand."""

import toolkit
from support.texts import feeder_of

# All 100 customers are at the end of 2, behind a switch. Section 1 has 0.5 faults a year, and 2
# has 0.2. With no tie each fault takes 4 h, so SAIDI is 2.8 h.
LINE = """\
component line {
  permanent 0.1 /km/yr
  temporary 0.2 /km/yr
  repair 4 h
}
switching 1 h
remote_switching 2 min
upgrade covered {
  permanent 40 %
  temporary 20 %
  repair 3 h
  cost 900 /km/yr
}
upgrade cable {
  permanent 0.02 /km/yr
  temporary 0 %
  repair 200 %
  cost price 100000 /km life 40 yr interest 0 % upkeep 1 %
}
costs {
  recloser 2000 /yr
  covered 1500 /km/yr at 2
}
sections {
  id  from    length[km]  load[kW]  customers
  1   source  5           -         -
  2   1       2           100       100
  3   source  0           -         -
}
fixed { remote_switch 2 }
candidates {
  covered 1, 2
  cable 1
}
"""


def line_with(*statements, **more):
    return toolkit.changed_feeder(feeder_of(LINE), *statements, **more)

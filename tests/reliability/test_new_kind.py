"""A kind of device has only the abilities that its row in model/devices.py states."""

import json
import subprocess
import sys

import pytest

from toolkit.model.devices import Item

# The tables of kinds are built as the package is imported, so this takes a process of its own.
WITH_A_NEW_KIND = """
import sys
from toolkit.model import devices
kind = devices.Item("marker", "markers", isolates=sys.argv[1] == "isolates")
for table in (devices.DEVICE_KINDS, devices.PLACED_KINDS, devices.ITEMS):
    table[kind.name] = kind
import json, toolkit
feeder = toolkit.load_feeder(sys.argv[2])
result = toolkit.run(toolkit.new_study(feeder, "minimize saidi, investment"))
toolkit.draw(feeder, "marked").svg()
saidi = toolkit.evaluate(feeder, "marked").indices.saidi
print(json.dumps([saidi, [point.placement.devices for point in result.front]]))
"""
FEEDER = """
component line { permanent 1 /km/yr
                 repair 4 h }
switching 1 h
costs { marker 100 /yr }
sections {
  id from   length[km] load[kW] customers
  a  source 1          100      10
  b  a      1          100      10
}
candidates { marker b }
placement marked { marker b }
"""


@pytest.mark.parametrize(
    ("ability", "saidi", "front"),
    # Both faults last 4 h for everyone, unless a's customers are back 1 h after b's fault.
    [("none", 8.0, [{}]), ("isolates", 6.5, [{"b": "marker"}, {}])],
)
def test_a_new_kind_acts_as_a_switch_only_if_it_isolates(tmp_path, ability, saidi, front):
    (path := tmp_path / "two.feeder").write_text(FEEDER)
    command = [sys.executable, "-c", WITH_A_NEW_KIND, ability, str(path)]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert not ran.stderr
    assert json.loads(ran.stdout) == [pytest.approx(saidi), front]


def test_a_kind_that_opens_must_isolate():
    with pytest.raises(AssertionError, match="opens, so it isolates"):
        Item("trip", "trips", interrupts=True)

"""What the coded columns mean."""

from toolkit.importers.circuit import Nodes

ALL_PHASES: Nodes = (1, 2, 3)
_PHASE_NAMES = ("NONE", "A", "B", "C", "AB", "AC", "BC", "ABC")
_BY_NAME = {
    name: tuple(n for n, letter in enumerate("ABC", 1) if letter in name) for name in _PHASE_NAMES
}
PHASES: dict[str, Nodes] = {
    "": ALL_PHASES,
    **_BY_NAME,
    "CA": _BY_NAME["AC"],
    **{str(code): nodes for code, nodes in enumerate(_BY_NAME.values())},
}

FROM, TO, MIDDLE = 0, 1, 2
"""Where on its section something is. An end is also an index into the section's two nodes."""
_ENDS = {"": MIDDLE, "S": FROM, "L": TO, "M": MIDDLE}
DEVICE_LOCATIONS = _ENDS | {"1": FROM, "2": TO, "0": MIDDLE}
LOAD_LOCATIONS = _ENDS | {"0": FROM, "1": TO, "2": MIDDLE}

CONNECTED, DISCONNECTED, BYPASSED = "connected", "disconnected", "bypassed"
STATUSES = {"": CONNECTED, "0": CONNECTED, "1": DISCONNECTED, "2": BYPASSED}
FLAGS = {"": False, "0": False, "1": True}

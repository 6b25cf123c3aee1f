"""The values that an import makes up, and the comments that mark them in its files.

Files of earlier releases are told by these, so none of them may change.
"""

import hashlib

from toolkit.model.feeder import Component, FaultRate

# The overhead line of the RBTS (Allan et al., 1991), with Tippachon's temporary rate.
LINE = Component(
    permanent=FaultRate(per_km=0.065), temporary=FaultRate(per_km=0.095), repair_hours=5.0
)
SWITCHING_HOURS, REMOTE_SWITCHING_MINUTES = 1, 2
# Table 6 of Tippachon (2009); a sectionalizer, which it lacks, is put between its neighbours,
# and remote control adds 1500.
COSTS = {"recloser": 6000, "switch": 2500, "fuse": 1500, "sectionalizer": 4000}
COSTS |= {"remote_recloser": 7500, "remote_switch": 4000}
# In the money of those costs.
WORTH_OF_A_KWH, _WORTH_WITHOUT_LOAD = 10, 0.5
BUDGET_OF_A_FEEDER = 20000

IMPORT_MARK = "# Imported from "
RATES_MARK = "# Placeholders: the rates of an overhead line of the RBTS."
TIME_MARK = "# assumed"
COSTS_MARK = "# Placeholders."
WORTH_MARK = "# It is a placeholder"
BUDGET_MARK = "# The budget is a placeholder"
CHECKSUM_PREFIX = "# A new import replaces this file only while this checksum holds: "


def worth_for(load_kw: float, customers: int) -> float:
    """Of a customer-minute."""
    if not load_kw:
        return _WORTH_WITHOUT_LOAD
    # By energy, as a source that counts no customers makes one of a whole village.
    return float(f"{WORTH_OF_A_KWH * load_kw / customers / 60:.2g}")


def with_checksum(text: str) -> str:
    return f"{text}\n{CHECKSUM_PREFIX}{hashlib.sha256(text.encode()).hexdigest()[:12]}\n"


def holds_checksum(text: str) -> bool:
    return with_checksum(text.rpartition(f"\n{CHECKSUM_PREFIX}")[0]) == text

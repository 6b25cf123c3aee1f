"""The current that a fuse link can carry, from its name."""

import re

_LINK = re.compile(r"(\d+(?:[.,]\d+)?) ?(K|T|H|E|N|QA)", re.IGNORECASE)
# Makers design K and T links to carry half as much again as their rating.
_OVERLOADS = {"K": 1.5, "T": 1.5}
LINK_ASSUMPTION = (
    "A K or T fuse link carries 150 % of its rating, so 45 A for 30K. Others carry their rating."
)


def link_amperes(name: str) -> float | None:
    """None if it names no link, as 30K and 5H do."""
    found = _LINK.fullmatch(name)
    return found and float(found[1].replace(",", ".")) * _OVERLOADS.get(found[2].upper(), 1.0)

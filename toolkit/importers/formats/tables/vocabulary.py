"""The words by which tables name devices, ends and states, and how they spell ids."""

import re

from toolkit.importers.circuit import BREAKER
from toolkit.importers.names import by_spelling

TIE = "tie"
DEVICES = by_spelling(
    {
        "recloser": "recloser autorecloser rec rcl acr r",
        "switch": (
            "switch sw disconnect disconnector disconnectswitch isolator lbs loadbreakswitch ls ds"
        ),
        "fuse": "fuse fu f cutout fusecutout dropout dropoutfuse",
        "sectionalizer": "sectionalizer sectionaliser",
        BREAKER: "breaker circuitbreaker cb relay",
        TIE: "tie tieswitch tiepoint nop normallyopen openswitch",
    }
)
OPEN, CLOSED, OUT = "open", "closed", "out of service"
STATES = by_spelling(
    {
        OPEN: "open opened normallyopen no o off",
        CLOSED: "closed close normallyclosed nc c inservice active existing on",
        OUT: "outofservice inactive disabled retired removed abandoned planned proposed",
    }
)
SOURCE_END, LOAD_END, FROM_END, TO_END = "source", "load", "from", "to"
SIDES = by_spelling(
    {
        (SOURCE_END,): "u up upstream source supply near head",
        (LOAD_END,): "d down downstream load far tail",
        (FROM_END,): "from start begin sending",
        (TO_END,): "to end receiving",
        (SOURCE_END, LOAD_END): "b both bothends ud",
    }
)
CAPACITOR = re.compile(r"(shunt)?(capacitors?|caps?)(banks?)?")
GENERATION = re.compile(
    r"s?gens?|generat(or|ion|ing)\w*|pvs?|solar|wind|hydro|chp|ders?|dgs?|production|renewables?"
    r"|storages?|batter(y|ies)"
)

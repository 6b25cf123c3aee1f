"""Tells from a header what a column of a log holds, in English, Portuguese or Spanish."""

import re
from collections.abc import Iterable, Mapping

from toolkit.importers.names import plain
from toolkit.importers.tabular.cells import tidy
from toolkit.importers.tabular.headers import TIME_SPELLINGS, Column, role_given_to

UNITS = TIME_SPELLINGS | {
    **dict.fromkeys(("s", "sec", "secs", "second"), "s"),
    **dict.fromkeys(("m", "minutos"), "min"),
    **dict.fromkeys(("d", "day", "days"), "d"),
    "horas": "h",
}
_FILLER = re.compile(r"of|the|in|at|de|da|do|del|dsc|local|utc|gmt|hh?|mm|ss|dd|yy(yy)?|hhmm")
_OUTAGE = "(outage|interruption|event|incident|fault|interrupcao|interrupcion|ocorrencia|evento)"
_NAMED = "(id|name|no|nr|num|number|code|ref|reference)"
_DATE, _TIME = "(date|data|dat|fecha)", "(time|datetime|dateandtime|timestamp|dt|(data)?hora)"
_START = "(start(ed)?|beg[ia]n|from|off|out|interrupted|occurred|trip(ped)?|inicio)"
_END = (
    "(end(ed)?|finish(ed)?|stop|to|until|on|back(on)?|restored?|restoration|cleared"
    "|fim|fin|termino)"
)
_CUSTOMERS = "(customers?|custs?|consumers?|meters|clientes|consumidores|unidades?consumidoras?)"
_COUNT, _OUT = (
    "(no|nr|num|number|n|total|qtd)?",
    "(out|off|affected|interrupted|impacted|afec?tados)",
)
_FEEDER = "(feeder|circuit|alimentador(subestacao)?|circuito)"
# For each role, the surest first. Matched against a header without its unit, spaces and signs.
_PATTERNS = {
    "start_date": (
        rf"{_OUTAGE}?({_START}{_DATE}|{_DATE}{_START}){_OUTAGE}?",
        rf"{_OUTAGE}?{_DATE}{_OUTAGE}?",
    ),
    "start": (rf"{_OUTAGE}?{_TIME}?{_START}{_TIME}?{_OUTAGE}?", rf"{_OUTAGE}?{_TIME}{_OUTAGE}?"),
    "end_date": (rf"{_OUTAGE}?({_END}{_DATE}|{_DATE}{_END}){_OUTAGE}?",),
    "end": (rf"{_OUTAGE}?{_TIME}?{_END}{_TIME}?{_OUTAGE}?",),
    "duration": (rf"({_OUTAGE}|total)?(duration|dur|duracao|duracion|length|downtime|elapsed)",),
    "customers": (
        rf"{_COUNT}({_CUSTOMERS}{_OUT}|{_OUT}{_CUSTOMERS})(count)?|{_CUSTOMERS}(interruptions|withoutpower)|ci",
        rf"{_COUNT}{_CUSTOMERS}(count|restored)?|affected",
    ),
    "served": (rf"{_FEEDER}{_CUSTOMERS}(served)?|{_CUSTOMERS}(served|(on)?{_FEEDER})",),
    "event": (
        rf"{_OUTAGE}{_NAMED}|(num|id)(ordem)?{_OUTAGE}",
        rf"{_OUTAGE}|(ticket|job){_NAMED}?",
        "id",
    ),
    "feeder": (rf"{_FEEDER}({_NAMED})", _FEEDER),
    "device": (
        rf"(protective|protection|operated|operating|interrupting|tripped|clearing|isolating)device{_NAMED}?",
        rf"device({_NAMED}|operated|opened)?|dispositivo",
    ),
    "section": (rf"(fault(ed)?|failed|line)?(section|segment){_NAMED}?|trecho|tramo",),
    "cause": (
        rf"({_OUTAGE}|primary|root)?(cause|reason|causa|fatogerador){_OUTAGE}?",
        rf"{_OUTAGE}?cause(description|desc|category)",
        rf"{_OUTAGE}?causecode",
    ),
    "planned": (
        rf"(is)?(planned|scheduled|programad[ao])({_OUTAGE}|work|flag|yn|yesno|unplanned)?",
    ),
    "type": (
        rf"{_OUTAGE}(type|kind|class|category)|tipo{_OUTAGE}",
        "type|kind|tipo",
        "category|class",
    ),
}
ROLES = tuple(_PATTERNS)
START_ROLES, END_ROLES = ("start_date", "start"), ("end_date", "end")


def recognise(named: Mapping[str, str], headers: Iterable[str]) -> list[Column]:
    """Returns the columns whose headers we know. `named` holds the user's header for each role."""
    return [found for i, text in enumerate(headers) if (found := _column(i, tidy(text), named))]


def _column(index: int, header: str, named: Mapping[str, str]) -> Column | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header.replace("#", " no "))
    words = re.findall(r"[^\W_]+", plain(spaced))
    # A `Day` or an `Hour` says when, and not how long.
    units = [] if words in (["day"], ["hour"]) else [word for word in words if word in UNITS]
    unit = UNITS[units[0]] if units else None
    if role := role_given_to(header, named):
        return Column(index, header, role, unit, rank=-1)
    name = "".join(word for word in words if word not in units and not _FILLER.fullmatch(word))
    # `Minutes out` is a duration, and `Customer minutes` is no count of customers.
    if unit and re.fullmatch(rf"{_OUTAGE}?(time)?(out|off)?", name):
        return Column(index, header, "duration", unit, rank=1)
    for role, patterns in _PATTERNS.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, name) and (role == "duration" or not unit):
                return Column(index, header, role, unit, rank)
    return None

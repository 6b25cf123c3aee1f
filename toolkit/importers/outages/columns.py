"""Tells from a header what a column of a log holds, in English and the usual European words."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from toolkit.importers.names import plain
from toolkit.importers.tabular.cells import tidy
from toolkit.importers.tabular.headers import TIME_SPELLINGS, Column, role_given_to

UNITS = TIME_SPELLINGS | {
    **dict.fromkeys(("s", "sec", "secs", "second", "seg", "segundos", "sek", "sekunden"), "s"),
    **dict.fromkeys(("m", "minutos", "minuten", "minuti", "minutter", "minuter"), "min"),
    **dict.fromkeys(("d", "day", "days"), "d"),
    **dict.fromkeys(("horas", "heures", "stunden", "std", "timer"), "h"),
}
_CLOCK_UNITS = {
    r"\bdd?\W+hh?:mm?(?![:m])": "dd:hh:mm",
    r"\bhh?:mm?": "hh:mm",
    r"\bmm?:ss?": "mm:ss",
}
_CUSTOMER_TIMES = {
    **dict.fromkeys(("cmi", "cml", "cmo", "kundenminuten"), "min"),
    **dict.fromkeys(("chi", "chl", "cho"), "h"),
}
_SECOND = re.compile(r" \(\d\)$")
_FILLER = re.compile(
    r"of|the|in|at|by|de|da|do|del|di|du|et|y|dsc|local|utc|gmt|hh?|mm|ss|dd|yy(yy)?|hhmm"
)
_OUTAGE = (
    "(outage|interruption|event|incident|fault|interrupcao|interrupcion|ocorrencia|evento"
    "|incidencia|coupure|interruzione|storungs?|storing)"
)
_NAMED = "(id|name|no|nr|num|number|code|ref|reference|nummer)"
_DATE = "(date|data|dat|fecha|datum|dato)"
_TIME = (
    "(time|datetime|dateandtime|timestamp|dt|(data|fecha)?hora|(date)?heure|(uhr)?zeit|tijd|tid)"
)
_START = (
    "(start(ed)?|beg[ia]n|from|off|out|interrupted|occurred"
    "|trip(ped|ping)?|startet|inicio|beginn|debut|inizio)"
)
_REPORTED = "(reported|received|logged|detected|notified|firstcall)"
_END = (
    "(final|last|fully?|actual)?(end(ed)?|finish(ed)?|stop|to|until|on|back(on)?|restored?"
    "|restoration|cleared|(re)?energi[sz]ed|fim|fin|termino|reposicion|ende|fine|einde?|slutt?"
    "|avsluttet|closing)"
)
_CUSTOMERS = (
    "(customers?|custs?|consumers?|meters|clientes|consumidores|unidades?consumidoras?|usuarios"
    "|clients|clienti|utenti|kunden|kunder|klanten|icps?|sluttbrukere|letztverbraucher)"
)
_COUNT = (
    "(original|initial)?(no|nr|num|number|n|total|qtde?|nb|nombre|numero|anzahl|aantal|antall?)?"
)
_OUT = (
    "(out|off|affected|interrupted|impacted|afec?tad[ao]s|atingid[ao]s|coupes|betroffener?"
    "|disalimentati|getroffen|berorte|berorda|unterbrochener?)"
)
_FEEDER = "(feeder|circuit|alimentador(subestacao)?|circuito|abgang|depart)"
_SUBSTATION = "((primary|zone)?(sub)?station|subestacao(distribuicao)?|subestacion|umspannwerk)"
UNPLANNED_HEADER = re.compile(r"(is\W?)?(un\W?planned|un\W?scheduled|forced)\b", re.IGNORECASE)
# For each role, the surest first. Matched against a header without its unit, spaces and signs.
_PATTERNS = {
    "start_date": (
        rf"{_OUTAGE}?({_START}{_DATE}|{_DATE}{_START}){_OUTAGE}?",
        rf"{_OUTAGE}?{_DATE}{_OUTAGE}?",
        rf"{_REPORTED}{_DATE}|{_DATE}{_REPORTED}",
    ),
    "start": (
        rf"{_OUTAGE}?{_TIME}?{_START}{_TIME}?{_OUTAGE}?",
        rf"{_OUTAGE}?{_TIME}{_OUTAGE}?",
        rf"{_OUTAGE}?{_TIME}?{_REPORTED}{_TIME}?",
    ),
    "end_date": (rf"{_OUTAGE}?({_END}{_DATE}|{_DATE}{_END}){_OUTAGE}?",),
    "end": (rf"{_OUTAGE}?{_TIME}?{_END}{_TIME}?{_OUTAGE}?",),
    "duration": (
        rf"({_OUTAGE}|total)?(duration|dur|duracao|duracion|length|downtime|elapsed|dauer|duree"
        r"|durata|duur|varighet)",
        rf"(average)?duration(sustained)?{_CUSTOMERS}?{_OUTAGE}?",
    ),
    "customers": (
        rf"{_COUNT}({_CUSTOMERS}{_OUT}|{_OUT}{_CUSTOMERS})(count|{_OUTAGE})?"
        rf"|{_CUSTOMERS}(interruptions|withoutpower)|ci",
        rf"{_COUNT}{_CUSTOMERS}(count|restored)?|(no|number)?affected",
    ),
    "customer_minutes": (rf"(total)?{_CUSTOMERS}({_OUT}|lost|{_OUTAGE})?(cm[ilo]|ch[ilo])?",),
    "served": (rf"{_FEEDER}{_CUSTOMERS}(served)?|{_CUSTOMERS}(served|(on)?{_FEEDER})",),
    "event": (
        rf"{_OUTAGE}{_NAMED}|(num|id|cod|codigo)(ordem)?{_OUTAGE}",
        rf"{_OUTAGE}|(ticket|job){_NAMED}?",
        "id",
    ),
    "reinterruption": ("(is)?reinterrupt(ion|ed)(stage|flag)?",),
    "feeder": (rf"{_FEEDER}({_NAMED})", _FEEDER, rf"(cod|codigo|nom|nome|name){_FEEDER}"),
    "substation": (rf"(cod|codigo|nom|nome|name)?{_SUBSTATION}{_NAMED}?",),
    "device": (
        rf"(protective|protection|operated|operating|interrupting|tripped|clearing|isolating)device{_NAMED}?",
        rf"device({_NAMED}|operated|opened)?|dispositivo",
    ),
    "section": (rf"(fault(ed)?|failed|line)?(section|segment){_NAMED}?|trecho|tramo",),
    "cause": (
        rf"({_OUTAGE}|primary|root)?(cause|reason|causa|fatogerador(causa)?|ursache|oorzaak)"
        rf"(for)?{_OUTAGE}?",
        rf"{_OUTAGE}?cause(description|desc|category)",
        rf"{_OUTAGE}?causecode",
    ),
    "planned": (
        rf"(is)?(planned|scheduled|programad[ao]|geplant)({_OUTAGE}|work|flag|yn|yesno|unplanned)?",
        rf"(is)?(unplanned|unscheduled|forced)({_OUTAGE}|flag|yn|yesno)?",
    ),
    "type": (
        rf"{_OUTAGE}(type|kind|class|category)|(tipo|type){_OUTAGE}|fatogeradortipo",
        "type|kind|tipo",
        "category|class",
    ),
}
ROLES = tuple(_PATTERNS)
START_ROLES, END_ROLES = ("start_date", "start"), ("end_date", "end")
NEEDS = {
    "start": START_ROLES,
    "end": (*END_ROLES, "duration", "customer_minutes"),
    "customers": ("customers",),
}
"""A log has one role of each."""


def recognise(named: Mapping[str, str], headers: Iterable[str]) -> list[Column]:
    """Returns the columns whose headers we know. `named` holds the user's header for each role."""
    return [
        found
        for index, header in enumerate(map(tidy, headers))
        if (found := _column(index, header, role_given_to(header, named)))
    ]


# The search for the row of headers asks about the same cells many times.
@lru_cache(maxsize=1024)
def _column(index: int, header: str, given_role: str | None) -> Column | None:
    spaced = plain(
        re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _SECOND.sub("", header).replace("#", " no "))
    )
    # `Time in` is the other half of `Time out`. A `D'` is French, and no day.
    spaced = re.sub(r"\b(time|date)[\W_]*in\W*$", r"\1 on", re.sub(r"\b[dl]['’]", "", spaced))
    words = re.findall(r"[^\W_]+", spaced)
    # A `Day` or an `Hour` says when, and not how long.
    units = [] if words in (["day"], ["hour"]) else [word for word in words if word in UNITS]
    name = "".join(word for word in words if word not in units and not _FILLER.fullmatch(word))
    unit = UNITS[units[0]] if units else _CUSTOMER_TIMES.get(name)
    form = next((its for text, its in _CLOCK_UNITS.items() if re.search(text, spaced)), unit)
    if given_role:
        return Column(index, header, given_role, form, rank=-1)
    if name.removeprefix("total") in _CUSTOMER_TIMES:
        unit = unit or _CUSTOMER_TIMES[name.removeprefix("total")]
        return Column(index, header, "customer_minutes", unit, rank=0)
    # `Minutes out` is a duration.
    if unit and re.fullmatch(rf"{_OUTAGE}?(time)?(out|off)?|restorationtime|timetorestore", name):
        return Column(index, header, "duration", form, rank=1)
    for role, patterns in _PATTERNS.items():
        for rank, pattern in enumerate(patterns):
            fits_unit = role == "duration" or bool(unit) == (role == "customer_minutes")
            if fits_unit and re.fullmatch(pattern, name):
                return Column(index, header, role, form, rank)
    return None

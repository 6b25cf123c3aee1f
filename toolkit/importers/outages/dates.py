"""Dates and clock times, as people and spreadsheets write them."""

import re
from collections.abc import Collection
from datetime import date
from functools import lru_cache
from math import nan

from toolkit.importers.names import plain
from toolkit.importers.tabular.cells import tidy
from toolkit.model.units import ValueProblem

DAY = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
_BUDDHIST_ERA = 543
_MONTHS = "jan|ene feb|fev mar apr|abr may|mai jun jul aug|ago sep|set oct|out|okt nov dec|dez|dic"
_WORDS = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(at|de|of)\b")
_USUAL = re.compile(r"([-0-9./]+)[ T]([0-9]+:[0-9:]+(?: [AP]M|Z)?)")
_CLOCK_START = re.compile(r"(?:^|[ T_])(?=\d\d?(?:[:h]\d\d| ?[apAP]\.?[mM]|\.\d\d$))")
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h.]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?|h|hrs)?"
    r" ?(z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?"
)
_OTHER_CLOCK = re.compile(r"(\d+[-/.]\w+[-/.]\d+|\d\d[A-Za-z]{3}\d+)[ :](\d{4}|\d\d:.*)")
_COMPACT = re.compile(r"((?:19|20)\d{6})[T ]?(\d{4}.*)?")
_SERIAL = re.compile(r"(\d{5}|0)([.,]\d+)?")
_IN_DOUBT = re.compile(r"(\d\d?)\W+(\d\d?)\W+(\d\d|\d{4})\W*")


def split(text: str) -> tuple[str, str]:
    """The date and the clock, either of which may be empty."""
    if found := _USUAL.fullmatch(text):
        return found[1], found[2]
    text = tidy(text)
    if found := _CLOCK_START.search(text):
        day, clock = text[: found.start()], text[found.end() :]
        # As in `Fri Mar 15 18:00:00 2024`.
        return (day + clock[-5:], clock[:-5]) if clock[-5:-2] in (" 19", " 20") else (day, clock)
    if found := _OTHER_CLOCK.fullmatch(text):
        return found[1], found[2]
    if found := _COMPACT.fullmatch(text):
        return found[1], found[2] or ""
    if found := _SERIAL.fullmatch(text):
        return found[1].lstrip("0"), f"0{found[2] or ''}" if found[2] or text == "0" else ""
    return ("", text.zfill(4)) if text.isdecimal() and 2 < len(text) < 5 else (text, "")


@lru_cache(maxsize=2 * DAY)
def read_clock(text: str) -> tuple[float, float]:
    """The seconds since midnight, and those ahead of UTC. NaN is for what is not stated."""
    if re.fullmatch(r"0([.,]\d+)?", text):
        return round(float(text.replace(",", ".")) * DAY), nan
    found = _CLOCK.fullmatch(text.lower())
    if not found:
        return nan, nan
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = found.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half and int(hour) <= 12 else int(hour)
    seconds = round(float(second.replace(",", ".") or 0))
    total = 3600 * hours + 60 * int(minute or 0) + seconds
    if total > DAY or int(minute or 0) > 59 or seconds > 60:
        return nan, nan
    offset = 3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0)
    return total, (-offset if sign == "-" else offset) if zone or sign else nan


def read_day(text: str, order: str) -> float:
    """The days since 1970, or NaN. `order` is for a date that does not show its own."""
    if re.fullmatch(r"\d{5}", text):
        return int(text) + _EXCEL_EPOCH
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[a-z]+", _WORDS.sub(" ", plain(text)))
    if len(parts) != 3:
        return nan
    if len(parts[0]) == 4 and parts[0].isdecimal():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and (order != "ymd" or len(parts[2]) == 4):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    named = (n for n, names in enumerate(_MONTHS.split(), 1) if re.match(names, month))
    try:
        full = int(year) + (len(year) == 2) * (2000 if int(year) < 69 else 1900)
        full -= _BUDDHIST_ERA * (full > 2500)
        found = date(full, next(named, None) or int(month), int(day))
    except (ValueError, OverflowError):
        return nan
    # Earlier and later years are slips, or stand for "not yet".
    return found.toordinal() - _EPOCH if 1950 < full < 2100 else nan


class OrderInDoubt(ValueProblem):
    def __init__(self, text: str, message: str) -> None:
        super().__init__(message)
        self.text = text


def order_shown(texts: Collection[str]) -> str:
    """The order of day, month and year that these dates show beyond doubt."""
    doubtful = [found for found in map(_IN_DOUBT.fullmatch, texts) if found]
    day_first = [found[0] for found in doubtful if int(found[1]) > 12 >= int(found[2])]
    month_first = [found[0] for found in doubtful if int(found[2]) > 12 >= int(found[1])]
    either = [found[0] for found in doubtful if int(found[1]) != int(found[2])]
    firsts, lasts = ({found[part] for found in doubtful} for part in (1, 3))
    advice = "say which with --date-order dmy or --date-order mdy"
    if day_first and month_first:
        message = f"'{day_first[0]}' has the day first, and '{month_first[0]}' the month"
        raise OrderInDoubt(month_first[0], f"{message}; mend them, or {advice}")
    # A log has fewer years than days of the month.
    if day_first and len(firsts) < len(lasts) and all(len(last) == 2 for last in lasts):
        message = f"'{day_first[0]}' could start with the day or the year"
        raise OrderInDoubt(day_first[0], f"{message}; {advice.replace('mdy', 'ymd')}")
    if either and not day_first and not month_first:
        message = f"the day and the month of '{either[0]}' are ambiguous"
        raise OrderInDoubt(either[0], f"{message}; {advice}")
    return "mdy" if month_first else "dmy"

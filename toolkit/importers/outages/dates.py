"""Dates and clock times, as people and spreadsheets write them."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache
from math import nan

from toolkit.importers.names import plain
from toolkit.importers.tabular.cells import tidy
from toolkit.model.units import ValueProblem

DAY = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
_BUDDHIST_ERA = 543
_MONTHS = (
    "jan|ene|gen feb|fev mar|mrz|mrt apr|abr|avr may|mai|maj|mag|mei jun|juin|giu jul|juil|lug "
    "aug|ago|aou sep|set oct|out|okt|ott nov dec|dez|dic|des"
)
_THAI_MONTHS = (
    "มกราคม|ม.ค กุมภาพันธ์|ก.พ มีนาคม|มี.ค เมษายน|เม.ย พฤษภาคม|พ.ค มิถุนายน|มิ.ย "
    "กรกฎาคม|ก.ค สิงหาคม|ส.ค กันยายน|ก.ย ตุลาคม|ต.ค พฤศจิกายน|พ.ย ธันวาคม|ธ.ค"
)
_THAI_DATE = re.compile(r"\D*(\d\d?)[ /-]*(\D+?)[ ./-]*(?:พ\.ศ\. ?)?(\d{4}|\d\d)\D*")
_HOURS_AHEAD = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1},
    **{"mesz": 2, "eet": 2, "eest": 3, "ict": 7, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12},
    **{"nzdt": 13, "brt": -3, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7},
    **{"pdt": -7, "pst": -8},
}
_WORDS = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b"
    r"|\b(at|de|of|on|um|a|as|kl)\b"
)
_USUAL = re.compile(r"([-0-9./]+)[ T]([0-9]+:[0-9:]+(?: [AP]M|Z)?)")
_CLOCK_START = re.compile(
    r"(?:^|[ T_])(?=\d\d?(?:[:h]\d\d| ?[apAP]\.?[mM]"
    r"|\.\d\d$|\.\d\d น|\.\d\d\.\d\d(?:[.,]\d+)? [AP]M$))"
)
_CLOCK_FIRST = re.compile(
    r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?),? (.*\d\W.*\d\d)", re.IGNORECASE
)
_UNIX = re.compile(r"(1\d{9})(?:\d{3}|[.,]\d+)?")
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h.]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?|h|hrs|uhr|น\.?)?"
    rf" ?({'|'.join(_HOURS_AHEAD)})? ?(?:([-+])(\d\d?):?(\d\d)?)?"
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
    if found := _UNIX.fullmatch(text):
        return _parts(datetime.fromtimestamp(int(found[1]), UTC))
    if found := _CLOCK_FIRST.fullmatch(text):
        return found[2], found[1]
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
    if sign:
        return total, -offset if sign == "-" else offset
    return total, 3600 * _HOURS_AHEAD.get(zone, nan)


def read_day(text: str, order: str) -> float:
    """The days since 1970, or NaN. `order` is for a date that does not show its own."""
    if re.fullmatch(r"\d{5}", text):
        return int(text) + _EXCEL_EPOCH
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not text.isascii():
        text = _from_thai(text)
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


def _from_thai(text: str) -> str:
    """With the name of a Thai month, even a year of two digits is of the Buddhist era."""
    if found := _THAI_DATE.fullmatch(text):
        for month, names in enumerate(_THAI_MONTHS.replace(".", "").split(), 1):
            if re.fullmatch(names, re.sub("[. ]", "", found[2])):
                return f"{int(found[3]) + 2500 * (len(found[3]) == 2)}-{month}-{found[1]}"
    return text


def splitter(date_format: str | None) -> Callable[[str], tuple[str, str]]:
    """`split`, which first tries the user's format: on the whole cell, and then on its date."""
    if date_format is None:
        return split
    has_clock = re.search("%[HI]", date_format)

    @lru_cache(maxsize=4096)
    def by_format(text: str) -> tuple[str, str] | None:
        with suppress(ValueError):
            day, clock = _parts(datetime.strptime(text.strip(" ,"), date_format))
            return day, clock if has_clock else ""
        return None

    def split_by_format(text: str) -> tuple[str, str]:
        if found := by_format(tidy(text)):
            return found
        day, clock = split(text)
        return found[0] if (found := by_format(day)) else day, clock

    return split_by_format


def check_format(date_format: str) -> None:
    """It must give back the day that it writes."""
    moment = datetime(2024, 3, 15, 18, tzinfo=UTC)
    with suppress(ValueError, re.error):
        if datetime.strptime(moment.strftime(date_format), date_format).date() == moment.date():
            return
    example = '"%d/%m/%Y %H:%M" for 15/03/2024 18:00'
    raise ValueProblem(f"the date format '{date_format}' gives no date; write it as {example}")


def order_of(date_format: str | None) -> str | None:
    """The order of day, month and year in a format, for the cells that are not quite in it."""
    letters = "".join(re.findall("%([dmbBYy])", date_format or "")).lower().replace("b", "m")
    return letters if sorted(letters) == [*"dmy"] else None


def _parts(moment: datetime) -> tuple[str, str]:
    day, _, clock = moment.isoformat(timespec="seconds").partition("T")
    return day, clock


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

"""Time zones: what a zone's clocks showed, over many moments at once."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from toolkit.model.units import ValueProblem
from toolkit.model.wording import near_miss
from toolkit.numeric.arrays import Floats

_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", re.IGNORECASE)
_EPOCH = datetime(1970, 1, 1)
# Clocks change only on a quarter of an hour.
_STEP = 900


def zone_named(name: str) -> tzinfo:
    if found := _OFFSET.fullmatch(name):
        ahead = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-ahead if found[1] == "-" else ahead)
    known = {each.casefold(): each for each in available_timezones()}
    if name.casefold() in known:
        return ZoneInfo(known[name.casefold()])
    cities = {each.rpartition("/")[2]: each for each in sorted(known.values())}
    meant = cities.get(near_miss(name.rpartition("/")[2], cities) or "", "Europe/Oslo")
    raise ValueProblem(f"unknown time zone '{name}'; give one such as {meant}, or UTC+7")


def offsets_on_the_clock(zone: tzinfo, local: Floats, fold: int = 0) -> Floats:
    """The seconds ahead of UTC. Of an hour that comes twice, `fold` 1 is the second."""
    return _at_each(
        local, lambda at: (_EPOCH + timedelta(seconds=at)).replace(tzinfo=zone, fold=fold)
    )


def offsets_at(zone: tzinfo, utc: Floats) -> Floats:
    return _at_each(utc, lambda at: datetime.fromtimestamp(at, zone))


def _at_each(seconds: Floats, moment: Callable[[float], datetime]) -> Floats:
    steps, which = np.unique(np.nan_to_num(seconds) // _STEP, return_inverse=True)
    offsets = (moment(_STEP * step).utcoffset() or timedelta() for step in steps.tolist())
    return np.array([offset.total_seconds() for offset in offsets])[which]

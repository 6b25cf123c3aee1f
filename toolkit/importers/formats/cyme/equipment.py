"""Finds each type of line and device in the equipment file, and reads its failure data."""

from collections import defaultdict

from toolkit.importers.circuit import Failure
from toolkit.importers.formats.cyme.blocks import Export, Record
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.model.feeder import FaultRate
from toolkit.model.units import FAULT_RATE, HOURS
from toolkit.model.wording import listed

_CABLES = ("CABLE", "CONCENTRICNEUTRALCABLE", "SHIELDEDCABLE", "UNSHIELDEDCABLE")
_LINE_TYPES = {
    "OVERHEADLINESETTING": ("LINE",),
    "OVERHEADLINEUNBALANCEDSETTING": ("LINEUNBALANCED",),
    "UNDERGROUNDLINESETTING": _CABLES,
}
_CONDUCTOR_COLUMNS = ("PhaseCondID", "CondID_A", "CondID_B", "CondID_C")
_RATE_UNITS = {"m": "/km/yr", "ft": "/mi/yr"}
_UNREAD_COLUMNS = ("SwitchTime", "StuckProbability")


class Equipment:
    def __init__(self, export: Export, options: ImportOptions, notes: Notes) -> None:
        self._export, self._options, self._notes = export, options, notes
        self._types: dict[str, dict[str, Record]] = {}
        self._failures: dict[Record, Failure] = {}
        self._unknown: dict[str, None] = {}
        self._unread: defaultdict[str, list[str]] = defaultdict(list)

    def find(self, name: str, *blocks: str) -> Record | None:
        if name.upper() in ("", "NONE"):
            return None
        for block in blocks:
            if block not in self._types:
                records = self._export.take(block)
                self._types[block] = {r.required("ID").casefold(): r for r in records}
            if found := self._types[block].get(name.casefold()):
                return found
        if any(self._types[block] for block in blocks):
            self._unknown[name] = None
        return None

    def line_type(self, block: str, setting: Record) -> Record | None:
        usual = _CABLES if setting.text("Overhead") == "0" else ("LINE", "LINEUNBALANCED", *_CABLES)
        return self.find(setting.text("LineCableID"), *_LINE_TYPES.get(block, usual))

    def of_line(self, block: str, setting: Record) -> Failure:
        """A cable has its own data. An overhead line has those of its worst phase conductor."""
        line = self.line_type(block, setting)
        if (own := self._failure(line, is_line=True)).permanent:
            return own
        conductors = (self.find(name, "CONDUCTOR") for name in conductor_names(line or setting))
        found = {self._failure(each, is_line=True): None for each in conductors}
        if len(found) > 1:
            self._notes.assume("A line with unlike conductors fails as the worst of them does.")
        return max(found, key=lambda f: f.permanent.per_km if f.permanent else -1, default=own)

    def of_piece(self, record: Record | None) -> Failure:
        return self._failure(record, is_line=False)

    def report(self) -> None:
        if self._unknown:
            self._notes.warnings.append(f"the equipment lacks the type {listed(self._unknown)}")
        for column, names in self._unread.items():
            self._notes.left_out.append(f"the {column} of {listed(names)}")

    def _failure(self, record: Record | None, is_line: bool) -> Failure:
        if record is None:
            return Failure()
        if record not in self._failures:
            self._failures[record] = self._read(record, is_line)
            for column in filter(record.number, _UNREAD_COLUMNS):
                self._unread[column].append(f"{record.heading.lower()} {record.text('ID')}")
        return self._failures[record]

    def _read(self, record: Record, is_line: bool) -> Failure:
        """CYME writes zeros where nobody has entered anything."""
        permanent, temporary = record.number("FailRate"), record.number("TmpFailRate")
        hours = self._repair_hours(record)
        if not (permanent or temporary or hours):
            return Failure()
        if permanent and record.text("ID").upper() == "DEFAULT":
            self._notes.warnings.append(
                f"the failure data of {record.heading.lower()} DEFAULT may be those that CYME "
                "comes with, and not your own"
            )
        unit = self._line_rate_unit(record) if is_line else "/yr"

        def rate(value: float | None) -> FaultRate | None:
            if value is None:
                return None
            value *= float(FAULT_RATE.factor(unit))
            return FaultRate(per_section=value) if unit == "/yr" else FaultRate(per_km=value)

        return Failure(permanent=rate(permanent), temporary=rate(temporary), repair_hours=hours)

    def _line_rate_unit(self, record: Record) -> str:
        if self._options.rate_unit:
            return self._options.rate_unit
        if record.length_unit is None:
            raise record.error("no [SI] or [IMPERIAL] line gives a unit; give --rate-unit")
        unit = _RATE_UNITS[record.length_unit]
        self._notes.assume(f"The failure rates of lines are in {unit}; see --rate-unit.")
        return unit

    def _repair_hours(self, record: Record) -> float | None:
        major, minor = record.number("MajorRepairTime"), record.number("MinorRepairTime")
        percent = record.number("MajorFailureProportion")
        if percent and percent > 100:
            raise record.error(f"MajorFailureProportion is a percentage, not {percent:g}")
        if major and minor is not None and percent is not None and (minor or percent):
            time: float | None = (major * percent + minor * (100 - percent)) / 100
            if percent < 100:
                self._notes.assume(
                    "A repair time is the mean of the major and the minor one, with "
                    "MajorFailureProportion in per cent."
                )
        else:
            time = major or minor or record.number("OutageTime")
        if not time:
            return None
        if not self._options.time_unit:
            self._notes.assume("Repair times are in hours; see --time-unit.")
        return time * float(HOURS.factor(self._options.time_unit or "h"))


def conductor_names(record: Record) -> list[str]:
    names = map(record.text, _CONDUCTOR_COLUMNS)
    return [name for name in names if name.upper() not in ("", "NONE")]


def together(failures: list[Failure], share: float = 1.0) -> Failure:
    """Adds up the rates of independent parts, times `share`, and averages their repair times."""
    permanent = [(f.permanent.per_section, f.repair_hours) for f in failures if f.permanent]
    temporary = [f.temporary.per_section for f in failures if f.temporary]
    timed = [(rate, hours) for rate, hours in permanent if rate and hours]
    return Failure(
        permanent=FaultRate(per_section=share * sum(r for r, _ in permanent))
        if permanent
        else None,
        temporary=FaultRate(per_section=share * sum(temporary)) if temporary else None,
        repair_hours=sum(r * h for r, h in timed) / sum(r for r, _ in timed) if timed else None,
    )

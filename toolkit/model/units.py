"""Numbers and their units. Conversion is exact, so 1400 m and 1.4 km give the same float."""

import re
from collections.abc import Mapping
from decimal import Context
from fractions import Fraction

from attrs import frozen

from toolkit.model.wording import listed

# Far past any real value, and small enough that no product of them overflows.
LARGEST = 1e15

_DECIMAL = re.compile(r"\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_KM_PER_MILE = Fraction("1.609344")
_KM_PER_FOOT = Fraction("0.0003048")
_ONE = Fraction(1)
_WIDE = Context(30)


class ValueProblem(Exception):  # noqa: N818 - reads as a clause: "<subject> <problem>"
    """What is wrong with a number or a unit, as the rest of a sentence about it."""


@frozen
class Dimension:
    """The units that a kind of quantity may have, as multiples of ours. "" is no unit."""

    factors: Mapping[str, Fraction]

    def or_percent(self) -> "Dimension":
        return Dimension({**self.factors, "%": Fraction(1, 100)})

    def factor(self, unit: str | None) -> Fraction:
        for known, factor in self.factors.items():
            if known.lower() == (unit or "").lower():
                return factor
        choices = listed(filter(None, self.factors), "or")
        if not choices:
            raise ValueProblem(f"takes no unit; remove '{unit}'")
        if not unit:
            raise ValueProblem(f"needs a unit: {choices}")
        raise ValueProblem(f"cannot be in '{unit}'; use {choices}")


LENGTH = Dimension(
    {
        "m": Fraction(1, 1000),
        "km": _ONE,
        "ft": _KM_PER_FOOT,
        "kft": 1000 * _KM_PER_FOOT,
        "mi": _KM_PER_MILE,
    }
)
HOURS = Dimension({"s": Fraction(1, 3600), "min": Fraction(1, 60), "h": _ONE})
SECONDS = Dimension({unit: 3600 * factor for unit, factor in HOURS.factors.items()})
POWER = Dimension({"kW": _ONE, "MW": Fraction(1000)})
ENERGY = Dimension({"kWh": _ONE, "MWh": Fraction(1000)})
FAULT_RATE = Dimension({"/km/yr": _ONE, "/mi/yr": 1 / _KM_PER_MILE, "/yr": _ONE})
YEARLY_RATE = Dimension({"/yr": _ONE})
YEARLY_COST = Dimension({"/yr": _ONE})
YEARS = Dimension({"yr": _ONE})
INTERRUPTION_COST = Dimension({"/kW": _ONE, "/customer": _ONE})
WORTH = Dimension({"/customer-min": _ONE, "/customer-h": Fraction(1, 60)})
FREQUENCY = Dimension({"": _ONE, "/yr": _ONE})
PERCENT = Dimension({"%": Fraction(1, 100)})
MEGABYTES = Dimension({"MB": _ONE, "GB": Fraction(1000)})
VOLTAGE = Dimension({"V": Fraction(1, 1000), "kV": _ONE})
CURRENT = Dimension({"A": _ONE, "kA": Fraction(1000)})
REACTIVE_POWER = Dimension({"kvar": _ONE, "Mvar": Fraction(1000)})
APPARENT_POWER = Dimension({"kVA": Fraction(1, 1000), "MVA": _ONE})
IMPEDANCE = Dimension({"ohm": _ONE})
_BY_LENGTH = {unit: 1 / LENGTH.factors[unit] for unit in ("km", "mi", "kft")}
LINE_IMPEDANCE = Dimension({f"ohm/{unit}": factor for unit, factor in _BY_LENGTH.items()})
LINE_SUSCEPTANCE = Dimension({f"uS/{unit}": factor for unit, factor in _BY_LENGTH.items()})
LINE_PRICE = Dimension({f"/{unit}": factor for unit, factor in _BY_LENGTH.items()})
LINE_COST = Dimension({f"/{unit}/yr": factor for unit, factor in _BY_LENGTH.items()})
FRACTION = Dimension({"": _ONE, **PERCENT.factors})
PLAIN = Dimension({"": _ONE})


def parse_number(text: str, factor: Fraction = _ONE) -> float:
    """A finite number, 0 or more, times `factor`."""
    if len(text) > 100 or not _DECIMAL.fullmatch(text):
        if re.fullmatch(r"-0+\.?0*", text):
            return 0.0
        raise ValueProblem(_why_not_a_number(text))
    value = float(text)
    if value > LARGEST:
        raise ValueProblem(f"is too large: {text} is past the limit of {LARGEST:g}")
    return value if factor is _ONE else float(Fraction(text) * factor)


def exact_text(value: float, factor: Fraction = _ONE) -> str:
    """A short text that `parse_number` reads as this very value, with this factor."""
    if factor == 1:
        return repr(value + 0.0).removesuffix(".0")
    exact = Fraction(value) / factor
    for digits in (12, 17, 30):
        text = f"{Context(digits).divide(exact.numerator, exact.denominator).normalize(_WIDE):f}"
        if float(Fraction(text) * factor) == value:
            break
    return text


def parse_signed_number(text: str, factor: Fraction = _ONE) -> float:
    if len(text) > 1 and text[0] in "-−":
        return 0.0 - parse_number(text[1:], factor)
    return parse_number(text, factor)


def parse_whole_number(text: str) -> int:
    value = parse_number(text)
    if not value.is_integer():
        raise ValueProblem(f"must be a whole number, not {text}")
    return int(value)


def _why_not_a_number(text: str) -> str:
    if re.fullmatch(r"[-+−]?(nan|inf|infinity|[0-9.]+e\+?[0-9]+)", text, re.IGNORECASE):
        return f"must be a finite number, not {text}"
    if text[:1] in "-−" and _DECIMAL.fullmatch(text[1:]):
        return f"cannot be negative: {text}"
    if re.fullmatch(r"[0-9.]*,[0-9.,]*", text):
        return f"has a comma in '{text}'; write a decimal point, and no thousands separator"
    return f"must be a number, not '{text}'"

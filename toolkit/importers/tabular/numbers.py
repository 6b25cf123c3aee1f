"""Numbers as people and spreadsheets write them: 1,250.5 or 1.250,5 or 1 250,5."""

import re
import unicodedata
from collections.abc import Iterable

from toolkit.model.units import ValueProblem, parse_signed_number

WITH_UNIT = re.compile(r"(.*?\d) ?([a-z]*)", re.IGNORECASE)
_SPACERS = re.compile(r"(?<=\d)[ '’](?=\d{3})")
# One mark before exactly three digits could be either kind.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}([{0}]\d{{2,3}})*[{0}]\d{{3}}([{1}]\d*)?"


class AmbiguousNumber(ValueProblem):
    """Its mark could be a decimal one, or one between thousands."""


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that these numbers show beyond doubt to be decimal."""
    marks = set()
    for text in texts:
        found = re.findall("[.,]", text)
        if found and not _EITHER_WAY.fullmatch(text):
            marks.add(_other(found[0]) if len(found) > 1 and len(set(found)) == 1 else found[-1])
    return marks


def decimal_mark(numbers: list[str], counts: Iterable[str], separator: str | None) -> str | None:
    """Returns a table's decimal mark from the text of its numbers, or None if that is in doubt."""
    # A count such as 1,500 has no decimals, so the other mark is the decimal one.
    grouped = (text for text in counts if _EITHER_WAY.fullmatch(text) and not text.endswith("000"))
    marks = decimal_marks(numbers) or {_other(text[-4]) for text in grouped}
    # Semicolons between the cells suggest a decimal comma, so a point is not assumed then.
    if not marks and separator != ";" and not any("," in text for text in numbers):
        return "."
    return marks.pop() if len(marks) == 1 else None


def read_number(text: str, decimal: str | None) -> float:
    """`decimal` is the table's mark, or None where nothing shows which it is."""
    if decimal is None and _EITHER_WAY.fullmatch(text):
        small, large = text.replace(",", "."), re.sub("[.,]", "", text)
        advice = "say which with --decimal point or --decimal comma"
        raise AmbiguousNumber(f"'{text}' could be {float(small):g} or {large}; {advice}")
    plain = _SPACERS.sub("", unicodedata.normalize("NFKC", text))
    decimal = decimal or next(iter(decimal_marks([text])), ".")
    if re.fullmatch(_GROUPED.format(_other(decimal), decimal), plain):
        plain = plain.replace(_other(decimal), "")
    if _other(decimal) in plain:
        raise ValueProblem(f"'{text}' is no number with '{decimal}' as its decimal mark")
    return parse_signed_number(plain.replace(",", "."))


def _other(mark: str) -> str:
    return "," if mark == "." else "."

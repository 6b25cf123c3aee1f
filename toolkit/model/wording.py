"""Small phrases that messages and reports share."""

import re
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

_MOST_LISTED = 12
_MOST_COMPARED = 2000
# Controls, the bytes of a file name that is not UTF-8, and the two characters that XML forbids.
_ILLEGIBLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    """`a, b and c`, cut short when it is long."""
    words = list(items)
    if len(words) > _MOST_LISTED + 1:
        words[_MOST_LISTED:] = [f"{len(words) - _MOST_LISTED:,} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """`1 section`, `2,000 sections`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def counted_list(noun: str, items: Sequence[str]) -> str:
    """`section 4`, `sections 4 and 6`."""
    return f"{noun}{'' if len(items) == 1 else 's'} {listed(items)}"


def span(first: str, last: str) -> str:
    """Where a stretch lies: `from 4 to 9`, `at 4`."""
    return f"at {first}" if first == last else f"from {first} to {last}"


def near_miss(word: str, known: Collection[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_folded = {other.casefold(): other for other in islice(known, _MOST_COMPARED)}
    matches = get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=0.65)
    return by_folded[matches[0]] if matches else None


def unknown(noun: str, word: str, known: Collection[str]) -> str:
    """Says that `word` is no known `noun`, and what the writer may have meant."""
    message = f"unknown {noun} '{word}'"
    if meant := near_miss(word, known):
        return f"{message}; did you mean '{meant}'?"
    if not known:
        return f"{message}; none is declared"
    if len(known) <= _MOST_LISTED:
        return f"{message}; expected {listed(known, 'or')}"
    return message


def wrong_type(name: str, wanted: str, value: object, advice: str = "") -> TypeError:
    """For an argument of the API."""
    is_short = value is None or (isinstance(value, str | int | float) and len(str(value)) < 40)
    given = repr(value) if is_short else f"this {type(value).__name__}"
    return TypeError(f"{name} must be {wanted}, not {given}" + f"; {advice}" * bool(advice))


def percent(fraction: float) -> str:
    """As a file would give it, without rounding."""
    return f"{100 * fraction:.15g} %"


def legible(text: str) -> str:
    """With an escape, such as `\\x1b`, for each character that no terminal or document can hold."""

    def escape(found: re.Match[str]) -> str:
        code = ord(found[0])
        return f"\\x{code & 0xFF:02x}" if code >> 8 in (0, 0xDC) else f"\\u{code:04x}"

    return text if text.isprintable() else _ILLEGIBLE.sub(escape, text)


def duration(hours: float) -> str:
    return f"{60 * hours:.4g} min" if hours < 1 else f"{hours:.4g} h"

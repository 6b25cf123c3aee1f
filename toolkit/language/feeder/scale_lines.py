"""Writes a calibration as `scale` lines in a feeder's top layer, so that the layers beneath it,
which are shared or generated, stay as they are."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from toolkit.language.feeder.writer import name_text
from toolkit.language.text.editing import with_lines, with_numbers
from toolkit.language.text.parsed_file import parse_file
from toolkit.language.text.source import decode_leniently
from toolkit.language.text.syntax import Word, grammar
from toolkit.model.calibration import Factors
from toolkit.model.feeder import Feeder
from toolkit.model.placement import sorted_ids

_DIGITS = 7
_HEADING = "# Calibrated to the outages that were measured."


def with_scales(content: bytes, file: str, factors: Mapping[str, Factors]) -> bytes:
    """`factors` are by what follows the percentage: nothing, or ` at LIST`. A line that the file
    has already is multiplied, so that calibrating again adds none."""
    source = decode_leniently(content, file)
    parsed = parse_file(source, "feeder")
    stated: dict[tuple[str, str], Word] = {}
    for head in (statement.head for statement in parsed.outline.statements):
        if head.first_word == "scale":
            quantity, amount, _ = parsed.nodes[head].parts
            sites = grammar("feeder").respaced("statement", head.text).partition("%")[2]
            stated[quantity.folded, sites] = amount.parts[0]
    changes, added = [], []
    for sites, its in factors.items():
        by_quantity = {"permanent": its.rates, "temporary": its.rates, "repair": its.repair_times}
        for quantity, factor in by_quantity.items():
            if factor != 1 and (old := stated.get((quantity, sites))):
                changes.append((old, f"{float(old.text) * factor:.{_DIGITS}g}"))
            elif factor != 1:
                added.append(f"scale {quantity} {100 * factor:.{_DIGITS}g} %{sites}")
    content = with_numbers(content, source, changes)
    return with_lines(content, ["", _HEADING, *added]) if added else content


def by_rule(feeder: Feeder, factors: Mapping[str, Factors]) -> dict[str, Factors]:
    """Each section's factors, as a rule for each run of sections that share them. Unlike a list of
    ids, a rule also holds for the sections that next year's export adds."""
    tops: dict[str, str] = {}
    below: defaultdict[str, list[str]] = defaultdict(list)
    for section in feeder.top_down():
        id_, parent = section.id, section.parent
        tops[id_] = tops[parent] if parent and factors[parent] == factors[id_] else id_
        if parent and tops[id_] == id_:
            below[tops[parent]].append(id_)
    return {
        f" at all where {' and '.join(_conditions(top, below[top]))}": factors[top]
        for top in dict.fromkeys(tops.values())
    }


def _conditions(top: str, others: list[str]) -> Iterator[str]:
    yield f"behind {name_text(top)}"
    if others:
        yield f"not behind {', '.join(map(name_text, sorted_ids(others)))}"

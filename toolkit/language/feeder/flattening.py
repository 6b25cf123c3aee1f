"""Writes a feeder as one file with its layers, rules and scales worked out. The file reads back
as the very same feeder."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import TypeVar

from toolkit.language.feeder import writer
from toolkit.language.feeder.constraint_reader import without_number
from toolkit.language.feeder.device_lists import TIE_OFFERS
from toolkit.language.feeder.writer import block, lines, list_lines, name_text
from toolkit.language.formatter import format_source
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import quote
from toolkit.model.devices import REMOTE_TIE, TIE, is_upgrade
from toolkit.model.feeder import Ccdf, CompositeCcdf, Factor, FaultRate, Feeder, Tie
from toolkit.model.prices import Cost
from toolkit.model.units import HOURS, PERCENT, exact_text

_Value = TypeVar("_Value")


def flat_text(feeder: Feeder) -> str:
    text = "\n".join(filter(None, _paragraphs(feeder)))
    return format_source(Source(feeder.location.file, text), "feeder")


def _paragraphs(feeder: Feeder) -> Iterator[str]:
    named = {"feeder": feeder.title, "currency": feeder.currency, "crs": feeder.crs}
    yield lines(
        [
            *([f"# {feeder.notes}"] if feeder.notes else ()),
            *(f"{keyword} {quote(name)}" for keyword, name in named.items() if name is not None),
            *([f"attribute {', '.join(feeder.attributes)}"] if feeder.attributes else ()),
        ]
    )
    for name, component in feeder.components.items():
        yield writer.component_block(name, component, exact_text)
    for kind, failure in feeder.device_failures.items():
        yield writer.device_block(kind, failure.rate, failure.repair_hours, exact_text)
    yield from (_upgrade(feeder, name) for name in feeder.upgrades)
    yield lines(_operation(feeder))
    if feeder.electrical:
        yield from writer.electrical_blocks(feeder.electrical, exact_text)
    for name, conductor in feeder.conductors.items():
        yield writer.settings_block(f"conductor {name_text(name)}", conductor, exact_text)
    yield from (_ccdf(name, table) for name, table in feeder.ccdfs.items())
    yield _block_if_any("costs", [*_costs(feeder)])
    yield writer.sections_block([*feeder.sections.values()], _needed_columns(feeder), exact_text)
    yield lines(list_lines("main", feeder.main))
    ties = sorted(feeder.ties | feeder.candidate_ties, key=lambda tie: tie.order)
    yield lines(tie_statement(feeder, tie) for tie in ties)
    yield _block_if_any("fixed", writer.device_lines(feeder.fixed))
    sites = [line for kind, ids in feeder.candidates.items() for line in list_lines(kind, ids)]
    yield _block_if_any("candidates", sites)
    yield from _constraints(feeder)
    yield from (writer.placement_block(name, its) for name, its in feeder.placements.items())


def _block_if_any(head: str, entries: list[str]) -> str:
    return block(head, entries) if entries else ""


def _upgrade(feeder: Feeder, name: str) -> str:
    def text(value: FaultRate | Factor | float) -> str:
        if isinstance(value, FaultRate):
            return " ".join(writer.rate_words(value, exact_text))
        return _percent(value.value) if isinstance(value, Factor) else _time(value)

    its, cost = feeder.upgrades[name], feeder.prices.usual.get(name)
    changes = {"permanent": its.permanent, "temporary": its.temporary, "repair": its.repair_hours}
    entries = [f"{key} {text(value)}" for key, value in changes.items() if value is not None]
    entries += [f"conductor {name_text(its.conductor)}"] if its.conductor else []
    return block(f"upgrade {name}", entries + ([f"cost {_cost(cost, name)}"] if cost else []))


def _operation(feeder: Feeder) -> Iterator[str]:
    operation = feeder.operation
    times = {
        "switching": feeder.switching_hours,
        "remote_switching": operation.remote_switching_hours,
        "momentary_threshold": operation.momentary_hours,
        "fuse_replacement": operation.fuse_replacement_hours,
    }
    yield from (f"{key} {_time(hours)}" for key, hours in times.items() if hours is not None)
    if operation.load_factor != 1:
        yield f"load_factor {_percent(operation.load_factor)}"
    if operation.fuse_scheme:
        yield f"fuse_scheme {operation.fuse_scheme}"
    for scheme, ids in _by_value(operation.site_schemes).items():
        yield from list_lines(f"fuse_scheme {scheme} at", ids)


def _ccdf(name: str, table: Ccdf | CompositeCcdf) -> str:
    head = f"ccdf {name_text(name)}"
    if isinstance(table, CompositeCcdf):
        shares = (f"{_percent(share)} {name_text(part)}" for part, share in table.shares.items())
        return f"{head} = {' + '.join(shares)}\n"
    costs = ((_time(hours) if hours else "momentary", cost) for hours, cost in table.points)
    return block(head, (f"{when} {exact_text(cost)} {table.unit}" for when, cost in costs))


def _costs(feeder: Feeder) -> Iterator[str]:
    usual = feeder.prices.usual
    yield from (f"{item} {_cost(usual[item], item)}" for item in usual if not is_upgrade(item))
    for item, costs in feeder.prices.at_sections.items():
        for cost, ids in _by_value(costs).items():
            if item not in TIE_OFFERS and cost != usual.get(item):
                yield from list_lines(f"{item} {_cost(cost, item)} at", ids)


def tie_statement(feeder: Feeder, tie: Tie) -> str:
    line = writer.tie_line(tie, exact_text, Path(feeder.location.file).parent)
    word, item = ("automate", REMOTE_TIE) if tie.may_automate else ("candidate", TIE)
    is_offer = tie.may_automate or tie in feeder.candidate_ties
    cost = feeder.prices.of(item.name, tie.section) if is_offer else None
    return line + (f" {word} {_cost(cost, item.name)}" if cost else "")


def _constraints(feeder: Feeder) -> Iterator[str]:
    """One block may not bound a thing twice, so a second bound goes into a second block."""
    by_subject: defaultdict[str, list[str]] = defaultdict(list)
    for constraint in sorted(feeder.constraints, key=str):
        by_subject[without_number(constraint)].append(str(constraint))
    for texts in zip_longest(*by_subject.values()):
        yield block("constraints", filter(None, texts))


def _needed_columns(feeder: Feeder) -> list[str]:
    """Those that the reader asks for, or would fill in, even where no section has a value."""
    components = feeder.components.values()
    needs = {
        "ccdf": feeder.ccdfs,
        "permanent": any(each.permanent is None for each in components),
        "repair": any(each.repair_hours is None for each in components),
        "switching": feeder.switching_hours is None,
    }
    return [name for name, is_needed in needs.items() if is_needed]


def _by_value(by_section: Mapping[str, _Value]) -> dict[_Value, list[str]]:
    sections: defaultdict[_Value, list[str]] = defaultdict(list)
    for id_, value in by_section.items():
        sections[value].append(id_)
    return sections


def _cost(cost: Cost, item: str) -> str:
    per = "/km" * is_upgrade(item)
    if not (bought := cost.purchase):
        return f"{exact_text(cost.yearly)} {per}/yr"
    price = f"price {exact_text(bought.price)} {per}".rstrip()
    terms = f"life {exact_text(bought.life_years)} yr interest {_percent(bought.interest)}"
    upkeep = f" upkeep {exact_text(bought.upkeep)} {per}/yr" if bought.upkeep else ""
    return f"{price} {terms}{upkeep}"


def _time(hours: float) -> str:
    unit = "min" if hours < 1 else "h"
    return f"{exact_text(hours, HOURS.factor(unit))} {unit}"


def _percent(fraction: float) -> str:
    return f"{exact_text(fraction, PERCENT.factor('%'))} %"

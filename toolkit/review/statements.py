"""What a library states, as facts to compare. It has no feeder to work its rules out on, so they
count as written. Subjects and keys are those of model/facts.py wherever that has them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from toolkit.language.feeder.table_changes import merged_rows
from toolkit.language.feeder.table_reader import EMPTY, text_of
from toolkit.language.text.outline import Piece, Statement
from toolkit.language.text.restating import Stack
from toolkit.language.text.syntax import CELL, ENTRY_RULES, Node, Word, grammar
from toolkit.model import units
from toolkit.model.columns import COLUMNS, Cell
from toolkit.model.facts import Amount, Attributes, Facts, Value

_QUANTITY = re.compile(r"(?<!\S)([\d.][\d.eE+-]*) (\S+)")
_MEASURED = (units.LENGTH, units.HOURS, units.POWER, units.FAULT_RATE, units.INTERRUPTION_COST)
_NUMERIC = (Cell.NUMBER, Cell.COUNT, Cell.RATE)


def stated_facts(stack: Stack) -> Facts:
    """Every statement and entry of the stack must parse."""
    # These are there even when empty, so that a first entry shows as that and no more.
    facts: Facts = defaultdict(dict, {name: {} for name in ("library", "feeder", "costs", "scale")})
    for node in stack.files[-1].stated("library"):
        facts["library"]["title"] = node.parts[0].text
    for node in (node for parsed in stack.files for node in parsed.stated("without")):
        facts[f"without {' '.join(node.parts[0].text.split())}"] = {}
    tables = []
    for statement in stack.statements:
        node = stack.nodes[statement.head]
        if node.rule == "sections":
            tables += [statement] * bool(statement.entries)
        elif statement.opening:
            _add_block(facts, stack, statement)
        else:
            _add_line(facts, node, _words(statement.head, "statement"))
    return {**facts, **dict(_rows(merged_rows(tables, stack.nodes)) if tables else ())}


def _add_line(facts: Facts, node: Node, words: list[str]) -> None:
    keyword, *rest = words
    if node.rule == "attribute":
        facts |= {f"attribute {word.folded}": {} for word in node.parts}
    elif node.rule == "main":
        _add_list(facts["main"], "sections", node.parts[0], rest)
    elif node.rule == "tie":
        here, far_end = node.parts[:2]
        far = zip(("to", "in"), far_end.parts if far_end else (), strict=False)
        ends = [here.text, *(f"{keyword} {word.text}" for keyword, word in far if word)]
        options = rest[2 * len(ends) - 1 :]
        facts[f"tie {' '.join(ends)}"] = {"with": _value(options)} if options else {}
    elif node.rule == "composite_ccdf":
        facts[f"ccdf {node.parts[0].text}"] = {"shares": _value(rest[2:])}
    elif node.rule == "scale":
        _add_entry(facts["scale"], rest)
    elif node.rule in ("title", "currency", "crs"):
        facts["feeder"][node.rule] = node.parts[0].text
    else:
        _add_entry(facts["feeder"], [keyword, *rest])


def _add_block(facts: Facts, stack: Stack, block: Statement) -> None:
    head = stack.nodes[block.head]
    entries = ((stack.nodes[e], _words(e, ENTRY_RULES[head.rule])) for e in block.entries)
    if head.rule == "constraints":
        facts |= {f"constraint '{_value(words)}'": {} for _, words in entries}
        return
    stated = facts[" ".join([head.rule, *(word.text for word in head.parts)])]
    for node, words in entries:
        if node.rule == "devices":
            _add_list(stated, words[0], node.parts[1], words[1:])
        elif node.rule == "ccdf_point":
            stated[f"at {_value(words[:2])}"] = _value(words[2:])
        else:
            _add_entry(stated, words)


def _add_entry(stated: Attributes, words: list[str]) -> None:
    """`recloser 9000 /yr`, and then perhaps `at` and a list."""
    at = words.index("at") if "at" in words else len(words)
    key = words[0] + f" ({_value(words[at:])})" * bool(words[at:])
    _add(stated, key, _value(words[1:at]))


def _add_list(stated: Attributes, key: str, selection: Node, words: list[str]) -> None:
    ids, *more = selection.parts
    if ids.rule != "ids" or any(more) or not all(isinstance(each, Word) for each in ids.parts):
        _add(stated, f"{key} at", _value(words))
    else:
        earlier = stated.get(key)
        listed = frozenset(word.text for word in ids.parts)
        stated[key] = listed | earlier if isinstance(earlier, frozenset) else listed


def _add(stated: Attributes, key: str, value: Value) -> None:
    """Lists and scales may be stated more than once."""
    stated[key] = f"{stated[key]} and {value}" if key in stated else value


def _rows(table: list[tuple[Piece, str]]) -> Iterator[tuple[str, Attributes]]:
    (_, heading), *rows = table
    columns = [column.removesuffix("]").partition("[")[::2] for column in heading.split()]
    for _, row in rows:
        cells = zip(columns, CELL.findall(row), strict=True)
        stated = {name: _cell(cell, name, unit) for (name, unit), cell in cells if cell != EMPTY}
        if "x" in stated and "y" in stated:
            stated["position"] = f"({stated.pop('x')}, {stated.pop('y')})"
        yield f"section {stated.pop('id', EMPTY)}", stated


def _cell(cell: str, name: str, unit: str) -> Value:
    is_number = name in COLUMNS and COLUMNS[name].cell in _NUMERIC
    return (is_number and _amount(cell, unit)) or text_of(cell)


def _words(piece: Piece, rule: str) -> list[str]:
    return CELL.findall(grammar("feeder").respaced(rule, piece.text))


def _value(words: list[str]) -> Value:
    """With each quantity in our own units, so that restating it in another is no change."""
    if len(words) == 2 and (amount := _amount(*words)):
        return amount
    return _QUANTITY.sub(lambda each: str(_amount(each[1], each[2]) or each[0]), " ".join(words))


def _amount(number: str, unit: str) -> Amount | None:
    with suppress(units.ValueProblem):
        if unit in ("", "%", "yr"):
            return Amount(units.parse_number(number), unit)
    for dimension in _MEASURED:
        with suppress(units.ValueProblem):
            factor = dimension.factor(unit)
            ours = [name for name, its in dimension.factors.items() if its == 1]
            same = (name for name in ours if name.lower() == unit.lower())
            return Amount(units.parse_number(number, factor), next(same, ours[0]))
    return None

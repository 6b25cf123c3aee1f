"""Reads the `solver` and `select` statements, which say how to find and pick the answer."""

from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Fields, Reader, build
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.measures import OBJECTIVES
from toolkit.model.study import FIELD_OF_PARAMETER, SOLVER_PARAMETERS, SolverSettings

_WHOLE_NUMBERS = {
    "seed": (0, None),
    "iterations": (1, None),
    "ants": (1, 10_000),
    "population": (2, 100_000),
}
# The dimension, the most, and whether 0 will do.
_QUANTITIES = {
    "time": (units.SECONDS, units.LARGEST, False),
    "memory": (units.MEGABYTES, units.LARGEST, False),
    "tolerance": (units.PERCENT, 1.0, True),
    "alpha": (units.PLAIN, 20.0, True),
    "beta": (units.PLAIN, 20.0, True),
    "rho": (units.PLAIN, 1.0, False),
    "q0": (units.PLAIN, 1.0, True),
    "crossover": (units.PLAIN, 1.0, True),
    "mutation": (units.PLAIN, 1.0, True),
}


def read_solver(reader: Reader, node: Node, statement: Statement) -> SolverSettings | None:
    name = reader.choice(node.parts[0], "solver", SOLVER_PARAMETERS)
    if name is None:
        return None
    fields: Fields = {"name": name, "location": node.location}
    for entry in reader.entries(statement):
        word, value = entry.parts
        key = reader.choice(word, f"{name} parameter", SOLVER_PARAMETERS[name])
        if key and reader.is_first(f"'{key}'", word.location, within=node.location):
            fields[FIELD_OF_PARAMETER.get(key, key)] = _value(reader, key, value)
    return build(SolverSettings, fields)


def _value(reader: Reader, key: str, value: Node) -> float:
    is_toggle = key not in _WHOLE_NUMBERS and key not in _QUANTITIES
    if is_toggle != (value.rule == "toggle"):
        reader.findings.error(
            value.location, f"{key} is {'on or off' if is_toggle else 'a number'}"
        )
        return 0
    if is_toggle:
        return bool(value.parts[0].folded == "on")
    if key in _WHOLE_NUMBERS:
        return reader.count(value, key, *_WHOLE_NUMBERS[key])
    dimension, most, may_be_zero = _QUANTITIES[key]
    errors_before = len(reader.findings.errors)
    number = reader.quantity(value, key, dimension)
    if number > most:
        shown = "100 %" if dimension is units.PERCENT else f"{most:g}"
        reader.findings.error(value.location, f"{key} must be at most {shown}")
    elif not number and not may_be_zero and len(reader.findings.errors) == errors_before:
        reader.findings.error(value.location, f"{key} must be more than 0")
    return number


def read_rule_of_choice(reader: Reader, node: Node) -> Fields:
    """The study's fields that the statement sets."""
    if isinstance(node.parts[0], Node):
        worth = reader.quantity(node.parts[0], "the worth", units.WORTH)
        return {"select": "worth", "select_worth": worth}
    word, index = node.parts
    rule = reader.choice(word, "selection", ("maxmin", "least", "worth"))
    if rule == "least" and index:
        name = reader.choice(index, "index", (*OBJECTIVES, "caidi"))
        return {"select": rule, "select_index": name}
    if rule == "least":
        reader.findings.error(word.location, "'select least' needs an index, such as cost")
    elif rule and index:
        reader.findings.error(index.location, f"'select {rule}' takes no index")
    return {}

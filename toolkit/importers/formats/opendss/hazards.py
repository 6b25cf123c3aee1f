"""Finds the faults in a script on which the engine would crash, before it meets them."""

from itertools import islice
from typing import Any

from toolkit.importers.formats.opendss.statements import Argument, Statements, arguments, in_full

# A LineGeometry's, in the engine's order.
_PROPERTIES = (
    *("nconds", "nphases", "cond", "wire", "x", "h", "units", "normamps", "emergamps", "reduce"),
    *("spacing", "wires", "cncable", "tscable", "cncables", "tscables", "seasons", "ratings"),
    *("linetype", "like"),
)
_LISTS = {"wires": "WireData", "cncables": "CNData", "tscables": "TSData"}
_OF_A_CONDUCTOR = {"cond", "wire", "x", "h", "units", "cncable", "tscable", *_LISTS}


def geometry_steps(text: str) -> list[tuple[str, Argument]]:
    """The properties of a whole command, each with its full name, or else as it is written."""
    steps, position = [], -1
    for each in islice(arguments(text), 2, None):
        name = in_full(each.name, _PROPERTIES) if each.name else None
        position = _PROPERTIES.index(name) if name else position + 1
        if not each.name and position < len(_PROPERTIES):
            name = _PROPERTIES[position]
        steps.append((name or each.name, each))
    return steps


def geometry_fault(engine: Any, subject: str, name: str, value: str, is_cable: bool) -> str | None:
    """Why the geometry, as it now is, cannot be given this property."""
    if name not in _OF_A_CONDUCTOR:
        return None
    engine.Text.Command(f'? "{subject}.nconds"')
    stated = engine.Text.Result()
    if not (size := int(stated) if stated.isdecimal() else 0):
        return f"it states '{name}' before 'nconds'; put nconds first"
    if name not in _LISTS or value.lower().startswith(("@", "file=")):
        return None
    wires = value.lower().replace(",", " ").replace('"', " ").replace("'", " ").split()
    known = {each.lower() for each in getattr(engine, _LISTS[name]).AllNames()}
    if unknown := next((wire for wire in wires if wire not in known), None):
        return f"'{unknown}' is no {_LISTS[name]}; define it before this line"
    # After cables, the wires are only the neutrals.
    if name == "wires" and not is_cable and len(wires) != size:
        return f"it has nconds={size}, but 'wires' names {len(wires)}; name one for each conductor"
    return None


def unbuildable(engine: Any, stated: Statements) -> str | None:
    """Says where and why the first element has no matrices, on which a solution may crash."""
    for subject, place in stated.defined_at.items():
        kind, _, name = subject.partition(".")
        if kind == "reactor" and stated.has(subject, "rmatrix") != stated.has(subject, "xmatrix"):
            return f"at {place}: Reactor.{name} needs both an Rmatrix and an Xmatrix"
        if kind != "line" or not (stated.faults or stated.has(subject, "spacing")):
            continue
        engine.Lines.Name(name)
        if fault := stated.faults.get(f"linegeometry.{engine.Lines.Geometry().lower()}"):
            return f"Line.{name} has a faulty geometry, {fault}"
        if spacing := engine.Lines.Spacing():
            engine.LineSpacings.Name(spacing)
            if stated.wires[subject] < engine.LineSpacings.Nconds():
                return f"at {place}: Line.{name} has fewer wires than its spacing, {spacing}"
    return None

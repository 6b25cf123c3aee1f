"""The layers and columns of a BDGD that we read, under their present and their older names."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath

import numpy as np
from attrs import evolve, frozen

from toolkit.importers.formats.gis.layer import Column, Layer, StoredLayer, TextForm
from toolkit.importers.formats.gis.text_layer import TextLayer
from toolkit.importers.tabular.cells import text_of
from toolkit.importers.tabular.numbers import read_number
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.units import ValueProblem
from toolkit.model.wording import counted_list, listed
from toolkit.numeric.arrays import Floats


def monthly(stem: str) -> tuple[str, ...]:
    return tuple(f"{stem}_{month:02}" for month in range(1, 13))


@frozen
class Table:
    holds: str
    names: tuple[str, ...]
    needs: tuple[str, ...]
    may_have: tuple[str, ...] = ()
    is_needed: bool = True


_BRANCH = ("COD_ID", "CTMT", "PAC_1", "PAC_2")
_RECORD = ("COD_ID", "SIT_ATIV", "TIP_CC", "FIC", "DIC", *monthly("FIC"), *monthly("DIC"))
FEEDERS = Table("feeders", ("CTMT",), ("COD_ID",), ("NOME", "PAC_INI", "TEN_NOM", "TEN_OPE"))
LINES = Table(
    "medium-voltage lines", ("SSDMT",), (*_BRANCH, "COMP"), ("TIP_INST", "FAS_CON", "TIP_CND")
)
SWITCHES = Table(
    "devices",
    ("UNSEMT",),
    (*_BRANCH, "TIP_UNID", "P_N_OPE"),
    ("SIT_ATIV", "TLCD", "CAP_ELO", "FAS_CON", "COR_NOM"),
)
TRANSFORMERS = Table(
    "transformers", ("UNTRMT", "UNTRD"), _BRANCH[:3], ("PAC_2", "SIT_ATIV", "CAP_ELO", "FAS_CON_P")
)
REGULATORS = Table("regulators", ("UNREMT",), _BRANCH, ("SIT_ATIV", "FAS_CON"), is_needed=False)
LOW_VOLTAGE = Table(
    "low-voltage customers", ("UCBT_tab", "UCBT"), ("CTMT", "UNI_TR_MT", *monthly("ENE")), _RECORD
)
MEDIUM_VOLTAGE = Table(
    "medium-voltage customers",
    ("UCMT_tab", "UCMT"),
    ("CTMT", "PAC", *monthly("ENE")),
    _RECORD,
    is_needed=False,
)
_TABLES = (FEEDERS, LINES, SWITCHES, TRANSFORMERS, REGULATORS, LOW_VOLTAGE, MEDIUM_VOLTAGE)
# These hold only electrical data, and are read if they are there.
CURVE_POINTS = tuple(f"POT_{quarter:02}" for quarter in range(1, 97))
CONDUCTORS = Table("conductors", ("SEGCON",), ("COD_ID", "R1", "X1"), ("CMAX", "CNOM"))
REGULATOR_UNITS = Table("regulators' units", ("EQRE",), ("UN_RE",), ("TEN_REG", "COR_NOM"))
CAPACITORS = Table(
    "capacitors", ("UNCRMT",), ("COD_ID", "CTMT", "PAC_1", "POT_NOM"), ("PAC_2", "SIT_ATIV")
)
CURVES = Table("load curves", ("CRVCRG",), ("COD_ID", "TIP_DIA", *CURVE_POINTS))
LOW_GENERATION = Table(
    "generation", ("UGBT_tab", "UGBT"), ("CTMT", "UNI_TR_MT", "POT_INST"), ("SIT_ATIV",)
)
MEDIUM_GENERATION = Table(
    "generation", ("UGMT_tab", "UGMT"), ("CTMT", "PAC", "POT_INST"), ("SIT_ATIV",)
)
_OLDER_COLUMNS = {"UNI_TR_MT": "UNI_TR_D", "PAC_INI": "PAC"}
_UNREAD = {
    "PIP": "street lighting",
    "SSDBT": "low-voltage lines",
    "RAMLIG": "service drops",
}
_ROWS_AT_A_TIME = 250_000
_ELECTRICAL = (CONDUCTORS, REGULATOR_UNITS, CAPACITORS, CURVES, LOW_GENERATION, MEDIUM_GENERATION)
_NAMES = {"BASE", *_UNREAD, *(n.upper() for t in (*_TABLES, *_ELECTRICAL) for n in t.names)}
_SIRGAS_2000 = "EPSG:4674"


def names_of(layers: Sequence[StoredLayer]) -> list[str]:
    """Their names in ANEEL's manual, in capitals. A layer may have more to its name, as
    `SSDMT_2023` has. One that is alone in its file may bear it only in that file's."""
    in_file = Counter(layer.file for layer in layers)
    return [_name_of(layer, is_alone=in_file[layer.file] == 1) for layer in layers]


def _name_of(layer: StoredLayer, is_alone: bool = False) -> str:
    for text in (layer.name, *[PurePath(layer.file).stem] * is_alone):
        words = re.findall(r"[A-Z]+(?:_TAB(?![A-Z]))?", re.sub(r"[ -]TAB", "_TAB", text.upper()))
        known: set[str] = {word for word in words if word in _NAMES}
        # Base is also a plain word, as in `base_2023_SSDMT`.
        if len(known := known - {"BASE"} or known) == 1:
            return known.pop()
    return layer.name.upper()


def is_bdgd(layers: Sequence[StoredLayer]) -> bool:
    """Two BDGD layers are enough, so that an incomplete one is told which layer it lacks."""
    held = {*names_of(layers)}
    if "CTMT" not in held and not all(isinstance(layer, TextLayer) for layer in layers):
        # Layers that are only named after a BDGD's may be joined by their geometry.
        held = {layer.name.upper() for layer in layers if not isinstance(layer, TextLayer)}
    return sum(any(name.upper() in held for name in table.names) for table in _TABLES) >= 2


class Tables:
    """Gives each layer with its columns under their present names."""

    def __init__(self, layers: Sequence[StoredLayer], place: Location, decimal: str | None) -> None:
        self._layers, self._place, self._decimal = layers, place, decimal
        self.names = names_of(layers)
        self.stored: dict[Table, StoredLayer] = {}
        for table in _TABLES:
            if not self.take(table) and table.is_needed:
                names = listed(table.names, "or")
                raise input_error(place, f"this BDGD lacks the layer of its {table.holds}, {names}")

    @property
    def unread(self) -> list[StoredLayer]:
        return [layer for layer in self._layers if layer not in self.stored.values()]

    def take(self, table: Table) -> bool:
        """Adds the table to `stored`, and tells whether the file has it."""
        named = [*zip(self._layers, self.names, strict=True)]
        by_name = ([its for its, name in named if name == n.upper()] for n in table.names)
        found = [*next(filter(None, by_name), [])]
        # Extracts may lie beside the layer that they were made from.
        found = [its for its in found if not isinstance(its, TextLayer)] or found
        found = [its for its in found if its.name.upper() in _NAMES] or found
        if len(found) > 1:
            where = listed(f"{PurePath(its.file).name}[{its.name}]" for its in found)
            message = (
                f"there are several layers {table.names[0]}: {where}; import one BDGD at a "
                "time, with each of its layers once"
            )
            raise input_error(self._place, message)
        if found:
            self.stored[table] = found[0]
        return bool(found)

    def read(self, table: Table, further: Iterable[str] = ()) -> Layer:
        return self._as_usual(self.stored[table].read([*_columns(table), *further]), table)

    def in_parts(self, table: Table) -> Iterator[Layer]:
        for part in self.stored[table].read_in_parts(_columns(table), _ROWS_AT_A_TIME):
            yield self._as_usual(part, table)

    def _as_usual(self, layer: Layer, table: Table) -> Layer:
        """A text file states no coordinate system, so it has the manual's."""
        if layer.text:
            form = TextForm(self._decimal or layer.text.decimal)
            layer = evolve(layer, crs=_SIRGAS_2000, text=form)
        return _renamed(layer, table)


def described(layer: StoredLayer) -> str:
    holds = _UNREAD.get(_name_of(layer).removesuffix("_TAB"))
    return f"{layer.name} ({layer.size:,}{f', {holds}' if holds else ''})"


def _columns(table: Table) -> list[str]:
    names = [*table.needs, *table.may_have]
    return names + [_OLDER_COLUMNS[name] for name in names if name in _OLDER_COLUMNS]


def _renamed(layer: Layer, table: Table) -> Layer:
    columns = {name.upper(): values for name, values in layer.columns.items()}
    for name, older in _OLDER_COLUMNS.items():
        if name in (*table.needs, *table.may_have) and older in columns:
            columns.setdefault(name, columns[older])
    if missing := [name for name in table.needs if name not in columns]:
        message = f"the layer of {table.holds} lacks the {counted_list('column', missing)}"
        raise input_error(layer.place(), message)
    return evolve(layer, columns=columns)


def texts(layer: Layer, name: str) -> list[str]:
    """Empty where the cell or the column is. A code that was saved as a number reads the same."""
    if name not in layer.columns:
        return [""] * len(layer)
    return [v.strip() if isinstance(v, str) else text_of(v) for v in layer.columns[name].tolist()]


def numbers(layer: Layer, name: str) -> Floats:
    """NaN where the cell is empty."""
    values: Column = layer.columns[name]
    if values.dtype == object and layer.text:
        values = _written_numbers(layer, name, layer.text.decimal)
    elif values.dtype == object:
        values = np.fromiter(map(_number, texts(layer, name)), float, len(layer))
    for row in np.flatnonzero(np.isinf(values))[:1]:
        raise input_error(layer.place(row), f"{name} is '{layer.columns[name][row]}', no number")
    return values.astype(float, copy=False)


def _written_numbers(layer: Layer, name: str, decimal: str | None) -> Floats:
    cells = layer.columns[name].tolist()
    values = {"": np.nan}
    for text in dict.fromkeys(filter(None, cells)):
        try:
            is_plain = text.replace(decimal or "", "", 1).isdecimal()
            values[text] = float(text.replace(",", ".")) if is_plain else read_number(text, decimal)
        except ValueProblem as problem:
            raise input_error(layer.place(cells.index(text)), f"{name} {problem}") from None
    return np.fromiter(map(values.__getitem__, cells), float, len(cells))


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".") or "nan")
    except ValueError:
        return np.inf


def are_active(layer: Layer) -> list[bool]:
    """AT is active, DS is not, and 0 says that the question does not apply."""
    states = [state.upper() for state in texts(layer, "SIT_ATIV")]
    for state in sorted(set(states) - {"AT", "DS", "0", ""})[:1]:
        message = f"SIT_ATIV is '{state}'; expected AT (active) or DS (inactive)"
        raise input_error(layer.place(states.index(state)), message)
    return [state != "DS" for state in states]

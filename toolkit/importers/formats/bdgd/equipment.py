"""A layer of lines, devices, regulators or transformers, from which one feeder's are taken."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping

import numpy as np
import shapely
from attrs import evolve, frozen

from toolkit.importers.circuit import Branch, Category
from toolkit.importers.formats.bdgd.schema import are_active, numbers, texts
from toolkit.importers.formats.gis.coordinates import CoordinateSystem
from toolkit.importers.formats.gis.layer import Layer
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import InputError, Location
from toolkit.model.wording import counted
from toolkit.numeric.arrays import Floats

Point = tuple[float, float]
_LINES_TO_MEASURE = 1000
_DETAILS: tuple[str, ...] = ("TIP_INST", "TIP_UNID", "P_N_OPE", "TLCD", "CAP_ELO")
_DETAILS += ("FAS_CON", "FAS_CON_P", "TIP_CND", "COR_NOM")


@frozen(kw_only=True, eq=False)
class Asset:
    """One record of a line, device, regulator or transformer."""

    id: str
    label: str
    location: Location
    feeder: str
    buses: tuple[str, str]
    """Its PACs. One that is not stated has a name that no other asset shares."""
    ends: tuple[Point, Point] | None
    km: float
    is_active: bool
    details: dict[str, str]
    attributes: dict[str, str]

    @property
    def is_open(self) -> bool:
        return self.details.get("P_N_OPE") == "A"

    def branch(self, category: Category, code: str | None = None) -> Branch:
        return Branch(
            id=self.id,
            label=self.label,
            buses=self.buses,
            location=self.location,
            length_km=self.km,
            category=category,
            code=None if code in ("", "0") else code,
            columns=self.attributes,
        )


class AssetLayer:
    def __init__(self, layer: Layer, noun: str, options: ImportOptions, notes: Notes) -> None:
        self.noun, self.feeders = noun, np.array(texts(layer, "CTMT"), dtype=object)
        system = _system(layer, options, notes)
        self.ends = _ends(layer, system)
        """The longitude and latitude of each asset's first and last point, or NaN."""
        self._km = _lengths(layer, system, notes)
        self.layer, self._attributes = evolve(layer, shapes=None), options.attributes
        self.rows_of: defaultdict[str, list[int]] = defaultdict(list)
        for row, feeder in enumerate(self.feeders):
            self.rows_of[feeder].append(row)

    def of(self, feeder: str) -> list[Asset]:
        return self.at(self.rows_of.get(feeder, []))

    def at(self, rows: list[int]) -> list[Asset]:
        layer = self.layer.only(np.array(rows, dtype=np.intp))
        ids, firsts, seconds = (texts(layer, name) for name in ("COD_ID", "PAC_1", "PAC_2"))
        details = {name: texts(layer, name) for name in _DETAILS if name in layer.columns}
        further = {name: texts(layer, its.upper()) for name, its in self._attributes.items()}
        active, ends = are_active(layer), self.ends[rows].tolist()
        assets = []
        for n, row in enumerate(rows):
            id_ = ids[n] or f"{layer.name}-{layer.numbers[n]}"
            label, (first, last) = f"{self.noun} {id_}", ends[n]
            assets.append(
                Asset(
                    id=id_,
                    label=label,
                    location=layer.place(n),
                    feeder=self.feeders[row],
                    buses=(_bus(firsts[n], f"{label}\n1"), _bus(seconds[n], f"{label}\n2")),
                    ends=None if np.isnan(first[0]) else (tuple(first), tuple(last)),
                    km=float(self._km[row]),
                    is_active=active[n],
                    details={name: values[n].upper() for name, values in details.items()},
                    attributes={name: values[n] for name, values in further.items() if values[n]},
                )
            )
        return assets


def _bus(pac: str, otherwise: str) -> str:
    """0 is what a BDGD writes where there is nothing to state."""
    return otherwise if pac in ("", "0") else pac


def _system(layer: Layer, options: ImportOptions, notes: Notes) -> CoordinateSystem | None:
    """Returns None for a layer with no usable coordinates, which the network does not need."""
    if layer.shapes is None or not shapely.get_num_coordinates(layer.shapes).any():
        return None
    try:
        system = CoordinateSystem(layer, options, notes)
    except InputError as error:
        if options.crs:
            raise
        notes.warnings.append(f"{layer.name} is not on the map: {error.diagnostics[0].message}")
        return None
    return system if system.is_on_earth else None


def _ends(layer: Layer, system: CoordinateSystem | None) -> Floats:
    ends = np.full((len(layer), 2, 2), np.nan)
    if system:
        points = shapely.get_coordinates(layer.shapes)
        sizes = shapely.get_num_coordinates(layer.shapes)
        drawn, past = sizes > 0, np.cumsum(sizes)
        for end, index in enumerate((past - sizes, past - 1)):
            ends[drawn, end] = system.on_earth(points[index[drawn]]).round(7)
    ends[~np.isfinite(ends).all(axis=(1, 2))] = np.nan
    return ends


def _lengths(layer: Layer, system: CoordinateSystem | None, notes: Notes) -> Floats:
    """NaN where neither COMP, in metres, nor a shape gives one."""
    if "COMP" not in layer.columns:
        return np.zeros(len(layer))
    km = numbers(layer, "COMP") / 1000
    km[km < 0] = np.nan
    if system and layer.shapes is not None:
        _check_against_shapes(km, layer, system, notes)
        lacking = np.isnan(km) & (shapely.get_num_coordinates(layer.shapes) > 0)
        if lacking.any():
            km[lacking] = system.lengths_km(layer.shapes[lacking])
            notes.assume(f"{counted(lacking.sum(), 'line')} with no COMP took the length as drawn.")
    return km


def _check_against_shapes(km: Floats, layer: Layer, system: CoordinateSystem, notes: Notes) -> None:
    """An export may have turned the metres into another unit, or lost their decimal mark."""
    assert layer.shapes is not None, "a layer with a coordinate system is drawn"
    rows = np.flatnonzero((km > 0) & (shapely.get_num_coordinates(layer.shapes) > 1))
    rows = rows[:: len(rows) // _LINES_TO_MEASURE + 1]
    drawn = system.lengths_km(layer.shapes[rows]).sum() if len(rows) else 0
    if drawn and not 0.5 < (ratio := km[rows].sum() / drawn) < 2:
        notes.warnings.append(
            f"COMP of {layer.name} is {ratio:.3g} times the length of its lines as drawn; it must "
            "be in metres, and a line with no COMP is measured"
        )


# About 20 m.
_MOST_DEGREES_OFF = 0.0002


def bus_positions(assets: Iterable[Asset], open_places: Container[Point]) -> dict[str, Point]:
    """A line need not be drawn from PAC_1 to PAC_2, so its neighbours say which end is which.

    Where they do not, a bus that nothing else shares is at the end that has an open device.
    """
    drawn = [(asset.buses, asset.ends) for asset in assets if asset.ends]
    votes = Counter((bus, end) for buses, ends in drawn for bus in buses for end in set(ends))
    sharing = Counter(bus for buses, _ in drawn for bus in buses)

    def fit(bus: str, end: Point) -> float:
        return votes[bus, end] + 0.5 * (sharing[bus] == 1 and end in open_places)

    positions: dict[str, Point] = {}
    for (one, other), (first, last) in drawn:
        if fit(one, last) + fit(other, first) > fit(one, first) + fit(other, last):
            first, last = last, first
        for bus, end in (one, first), (other, last):
            if bus not in positions or votes[bus, end] > votes[bus, positions[bus]]:
                positions[bus] = end
    return positions


def misplaced_lines(lines: Iterable[Asset], positions: Mapping[str, Point]) -> list[Asset]:
    """Those with a PAC that lies at neither of their ends."""
    return [
        line
        for line in lines
        if line.ends
        and any(
            min(math.dist(positions[bus], end) for end in line.ends) > _MOST_DEGREES_OFF
            for bus in line.buses
        )
    ]

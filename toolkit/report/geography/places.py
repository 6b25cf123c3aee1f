"""Where each section of a feeder lies, for maps and for the work list of a GIS."""

from collections.abc import Sequence

from attrs import evolve, frozen

from toolkit.model.diagnostic import Diagnostic, InputError
from toolkit.model.feeder import Feeder, Section
from toolkit.report.geography import coordinates
from toolkit.report.geography.positions import (
    Position,
    Positions,
    fill_gaps,
    outliers,
    units_per_km,
)

# Lengths may be rough, or in the wrong unit. Degrees that are taken for metres are further off.
_MOST_DISTORTION = 2000


@frozen(kw_only=True)
class Places:
    far_ends: Positions
    """Empty without `x` and `y`, and without the sections of a source that has none."""
    known: frozenset[str]
    """The sections whose far end is not just put at the nearest one that is known."""
    is_in_degrees: bool
    """Longitude and latitude; else `x` and `y` as stated, in no known system."""
    warnings: tuple[Diagnostic, ...]

    def on_plane(self) -> Positions:
        """The positions on a flat map: in metres, or as stated if their system is unknown."""
        return coordinates.in_metres(self.far_ends) if self.is_in_degrees else self.far_ends


def places_of(feeder: Feeder) -> Places:
    """Locates the sections. Outliers are skipped and a wrong `crs` is ignored, with warnings."""
    positions = {id_: s.position for id_, s in feeder.sections.items() if s.position}
    top_down = feeder.top_down() if positions else []
    warnings, is_in_degrees = [], False
    unwrapped = coordinates.unwrapped(positions) if feeder.crs in coordinates.DEGREES else positions
    if outlying := outliers(top_down, unwrapped):
        warnings.append(_outlier_warning(outlying))
        for section in outlying:
            del positions[section.id]
    if feeder.crs and positions:
        try:
            positions, is_in_degrees = _in_degrees(feeder, feeder.crs, positions), True
        except InputError as error:
            [found] = error.diagnostics
            message = f"maps take x and y as they are, and there is no GeoJSON: {found.message}"
            warnings.append(evolve(found, message=message, severity="warning"))
    known = fill_gaps(top_down, positions, along=lambda section: not section.length_km)
    return Places(
        far_ends=fill_gaps(top_down, known, along=lambda _: True),
        known=frozenset(known),
        is_in_degrees=is_in_degrees,
        warnings=tuple(warnings),
    )


def _in_degrees(feeder: Feeder, crs: str, positions: Positions) -> dict[str, Position]:
    degrees = coordinates.in_degrees(positions, crs, feeder.crs_location)
    plane = coordinates.in_metres(degrees)
    metres = units_per_km([*feeder.sections.values()], plane)
    if metres and not 1 / _MOST_DISTORTION < metres / 1000 < _MOST_DISTORTION:
        reason = f"in it, a km of line spans {metres / 1000:.2g} km"
        raise coordinates.wrong_crs(crs, feeder.crs_location, reason)
    return degrees


def _outlier_warning(outlying: Sequence[Section]) -> Diagnostic:
    first, *others = outlying
    more = f" and {len(others):,} more" if others else ""
    message = f"maps pass over the x and y of section {first.id}{more}, far from all the rest"
    return Diagnostic(location=first.location, message=message, severity="warning")

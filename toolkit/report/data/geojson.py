"""A plan's work as GeoJSON (RFC 7946): a line for a stretch or a new tie, else a point."""

from toolkit.model.result import WorkOrder
from toolkit.model.wording import legible
from toolkit.report.content.work_list import WorkItem, WorkList
from toolkit.report.data.json_objects import Json, dumps
from toolkit.report.geography.positions import Position

# About a centimetre.
_DECIMALS = 7
# Cells of the crew's list.
_EXTENT = ("to_section", "length_km", "sections")
_ENDS = ("latitude", "longitude", "to_latitude", "to_longitude")


def work_geojson(work: WorkList, order: WorkOrder) -> bytes:
    features = [
        {
            "type": "Feature",
            "geometry": geometry_of(item),
            "properties": properties_of(item, step, work),
        }
        for step, item in work.items(order)
    ]
    return dumps({"type": "FeatureCollection", "features": features}).encode()


def geometry_of(item: WorkItem) -> Json | None:
    """None for work in no known coordinate system."""
    if not (start := _degrees(item, item.position)):
        return None
    lines = [[_degrees(item, at) for at in route] for route in item.routes]
    if not lines:
        return {"type": "Point", "coordinates": start}
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def _degrees(item: WorkItem, at: Position | None) -> list[float] | None:
    return [round(value, _DECIMALS) for value in at] if at and item.is_in_degrees else None


def properties_of(item: WorkItem, step: int | None, work: WorkList) -> Json:
    """All features of a file have the same, as the layer of a GIS needs."""
    change, (yearly, purchase) = item.job.change, item.cost
    cells = work.cells(item) if work.has_two_ends else {}
    of_ends = ((name, cells[name]) for name in (*_EXTENT, *_ENDS) if name in cells)
    return {
        "feeder": legible(item.feeder),
        "section": legible(change.section),
        "action": change.action,
        "old": change.old,
        "new": change.new,
        "step": step,
        **({} if item.year is None else {"year": item.year}),
        "yearly_cost": float(yearly),
        "capital": purchase and float(purchase.price),
        "upkeep": purchase and float(purchase.upkeep),
        "currency": item.currency and legible(item.currency),
        "approximate": _degrees(item, item.position) is None or item.is_approximate,
        **{name: legible(cell) if isinstance(cell, str) else cell for name, cell in of_ends},
    }

"""A plan's work as GeoJSON (RFC 7946): a point for each item."""

from collections.abc import Iterable

from toolkit.model.wording import legible
from toolkit.report.content.work_list import WorkItem
from toolkit.report.data.json_objects import Json, dumps

# About a centimetre.
_DECIMALS = 7


def work_geojson(items: Iterable[tuple[int, WorkItem]]) -> bytes:
    """Takes each item with its step. Work in no known coordinate system has no geometry."""
    features = [
        {
            "type": "Feature",
            "geometry": item.degrees and {"type": "Point", "coordinates": coordinates_of(item)},
            "properties": properties_of(item, step),
        }
        for step, item in items
    ]
    return dumps({"type": "FeatureCollection", "features": features}).encode()


def coordinates_of(item: WorkItem) -> list[float] | None:
    return [round(value, _DECIMALS) for value in item.degrees] if item.degrees else None


def properties_of(item: WorkItem, step: int | None) -> Json:
    change, (yearly, purchase) = item.change, item.cost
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
        "approximate": item.degrees is None or item.is_approximate,
    }

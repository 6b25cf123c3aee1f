"""The recommendation's work as GeoJSON (RFC 7946): a point for each item."""

from collections.abc import Mapping

from toolkit.model.business_case import cost_of
from toolkit.model.devices import TIE
from toolkit.model.placement import Change
from toolkit.model.result import WorkOrder
from toolkit.model.study import Study
from toolkit.model.wording import legible
from toolkit.report.data.json_objects import Json, dumps
from toolkit.report.geography.places import Places

# About a centimetre.
_DECIMALS = 7


def work_geojson(order: WorkOrder, feeders: Mapping[str, tuple[Study, Places]]) -> bytes:
    """`feeders` are by the name that a step gives, or by "" outside a portfolio. Work on a
    feeder with no known coordinate system has no geometry."""
    features = [
        _feature(change, number, step.feeder, *feeders[step.feeder or ""])
        for number, step in enumerate(order.steps, start=1)
        for change in step.changes
    ]
    return dumps({"type": "FeatureCollection", "features": features}).encode()


def _feature(change: Change, step: int, feeder: str | None, study: Study, places: Places) -> Json:
    section = study.feeder.sections[change.section]
    end = section.id if change.site.slot == TIE.slot else section.parent or section.id
    point = None
    if places.is_in_degrees and end in places.far_ends:
        degrees = [round(value, _DECIMALS) for value in places.far_ends[end]]
        point = {"type": "Point", "coordinates": degrees}
    yearly, purchase = cost_of(study, change.site, change.item)
    currency = study.feeder.currency
    properties = {
        "feeder": legible(feeder or study.feeder.name),
        "section": legible(section.id),
        "action": change.action,
        "old": change.old,
        "new": change.new,
        "step": step,
        "yearly_cost": float(yearly),
        "capital": purchase and float(purchase.price),
        "upkeep": purchase and float(purchase.upkeep),
        "currency": currency and legible(currency),
        "approximate": point is None or end not in places.known,
    }
    return {"type": "Feature", "geometry": point, "properties": properties}

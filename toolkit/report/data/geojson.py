"""The recommendation's work as GeoJSON (RFC 7946): a point for each item."""

from collections.abc import Iterator, Mapping

from toolkit.model.business_case import cost_of
from toolkit.model.devices import TIE
from toolkit.model.placement import Change
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Result
from toolkit.model.study import Study
from toolkit.model.wording import legible
from toolkit.model.work_order import WorkOrder
from toolkit.report.data.json_objects import Json, dumps
from toolkit.report.geography.places import Places

# About a centimetre.
_DECIMALS = 7


def work_geojson(result: Result, order: WorkOrder, places: Places) -> bytes:
    return _collection(order, {None: (result.study, places)})


def portfolio_geojson(
    result: PortfolioResult, order: WorkOrder, places: Mapping[str, Places]
) -> bytes:
    """`places` are by file. Work on a feeder in no known system has no geometry."""
    study = result.study
    return _collection(
        order, {a.name: (study.study_of(a.file), places[a.file]) for a in result.allotments}
    )


def _collection(order: WorkOrder, feeders: Mapping[str | None, tuple[Study, Places]]) -> bytes:
    def features() -> Iterator[Json]:
        for number, step in enumerate(order.steps, start=1):
            study, places = feeders[step.feeder]
            for change in step.changes:
                yield _feature(change, number, step.feeder or study.feeder.name, study, places)

    return dumps({"type": "FeatureCollection", "features": list(features())}).encode()


def _feature(change: Change, step: int, feeder: str, study: Study, places: Places) -> Json:
    section = study.feeder.sections[change.section]
    end = section.id if change.site.slot == TIE.slot else section.parent or section.id
    point = None
    if places.is_in_degrees and end in places.far_ends:
        degrees = [round(value, _DECIMALS) for value in places.far_ends[end]]
        point = {"type": "Point", "coordinates": degrees}
    yearly, purchase = cost_of(study, change.site, change.item)
    currency = study.feeder.currency
    properties = {
        "feeder": legible(feeder),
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

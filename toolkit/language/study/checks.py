"""Checks that a study's feeders hold what its measures need."""

from collections.abc import Iterator, Sequence

from toolkit.language.text.findings import Findings
from toolkit.model.devices import REMOVAL, is_upgrade
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import Feeder
from toolkit.model.measures import NEED_CCDF
from toolkit.model.wording import listed

_PURCHASE = "recloser price 40000 life 20 yr interest 8 %"


def check_measures(
    findings: Findings, used: Sequence[tuple[str, Location]], feeders: Sequence[Feeder]
) -> None:
    for name, location in used:
        if name in NEED_CCDF and (lacking := [f.location.file for f in feeders if not f.ccdfs]):
            findings.error(location, f"{name} needs a ccdf in the feeder {listed(lacking)}")
    if first := next((location for name, location in used if name == "capital"), None):
        _check_prices(findings, first, feeders)


def _check_prices(findings: Findings, location: Location, feeders: Sequence[Feeder]) -> None:
    if lacking := [feeder.location.file for feeder in feeders if not feeder.has_purchases]:
        message = f"capital needs purchase prices in the feeder {listed(lacking)}"
        findings.error(location, f"{message}; state costs as in: {_PURCHASE}")
    elif items := sorted(
        {
            "a " * (not is_upgrade(item)) + item
            for feeder in feeders
            for item in _without_price(feeder)
        }
    ):
        message = f"capital counts nothing for {listed(items, 'or')} that has only a yearly cost"
        findings.warn(location, message)


def _without_price(feeder: Feeder) -> Iterator[str]:
    in_place = frozenset(id_ for each in feeder.placements.values() for id_ in each.devices)
    for item, ids in (*feeder.offers.items(), (REMOVAL.name, in_place)):
        if any(feeder.device_cost(item, id_) and not feeder.purchase_of(item, id_) for id_ in ids):
            yield item

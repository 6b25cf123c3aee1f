"""What a feeder or a study means, as a list of facts. Two records are equal exactly when their
facts are. Diffs, digests and the report's assumptions are all read from these. A default value
gives no fact, so a new field leaves old digests as they are."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence

from attrs import frozen

from toolkit.model.answer import AnyStudy
from toolkit.model.columns import BASIC_COLUMNS, COLUMNS, Cell, Column
from toolkit.model.devices import is_upgrade
from toolkit.model.electrical import ALL_PHASES, Block, Regulator, stated_settings
from toolkit.model.feeder import (
    Ccdf,
    Component,
    CompositeCcdf,
    Factor,
    FaultRate,
    Feeder,
    Operation,
    Section,
    Tie,
    Upgrade,
)
from toolkit.model.placement import Placement, sorted_ids
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.study import SOLVER_PARAMETERS, SolverSettings, Study


@frozen
class Amount:
    value: float
    unit: str = ""

    def text(self, digits: int = 12) -> str:
        """Lengths and times keep a decimal point, as `1.0 km`; other whole numbers need none."""
        value, unit = self.value, self.unit
        if unit == "h" and 0 < value < 1 and digits < 17:
            value, unit = value * 60, "min"
        number = repr(float(f"{value:.{digits}g}"))
        return f"{number if unit in ('km', 'h') else number.removesuffix('.0')} {unit}".rstrip()

    def __str__(self) -> str:
        return self.text()


Value = str | Amount | frozenset[str]
"""A set holds section ids."""
Attributes = dict[str, Value]
Facts = dict[str, Attributes]
"""By subject, such as `section 12`, and then by attribute, such as `length`."""

# Between the file of a portfolio's feeder and a subject of that feeder.
WITHIN = ": "

Record = Feeder | AnyStudy
_OF_SECTIONS = [c for c in COLUMNS.values() if c.cell not in (Cell.SECTION, Cell.COORDINATE)]
_OF_A_FLOW = [
    column
    for column in _OF_SECTIONS
    if not column.is_inherited and column.name not in ("customers", "component", "ccdf")
]
_OF_COMPONENTS = [column for column in COLUMNS.values() if column.is_inherited]


def facts_of(record: Record) -> Facts:
    if isinstance(record, Feeder):
        return dict(_feeder_facts(record))
    facts = dict(_study_facts(record))
    if isinstance(record, PortfolioStudy):
        return facts | {
            f"{name}{WITHIN}{subject}": attributes
            for name, feeder in record.members.items()
            for subject, attributes in _studied_facts(record, feeder).items()
        }
    return facts | _studied_facts(record, record.feeder) if isinstance(record, Study) else facts


def _studied_facts(study: Study | PortfolioStudy, feeder: Feeder) -> Facts:
    """A purchase price bears on the answer only through its yearly cost, but for `capital`."""
    facts = facts_of(feeder)
    if study.uses_capital:
        usual, at_sections = feeder.prices.purchases()
        prices: Attributes = {item: Amount(its.price) for item, its in usual.items() if its}
        for item, by_site in at_sections.items():
            for id_ in sorted_ids(by_site):
                prices[f"{item} at {id_}"] = Amount(its.price if (its := by_site[id_]) else 0)
        facts["prices"] = prices
    return facts


def digest(record: Record) -> str:
    """Changes exactly when the meaning does."""
    return f"sha256:{_hashed(facts_of(record))}"


def electrical_digest(feeder: Feeder) -> str:
    """Changes with all that bears on a load flow, and with no rate, price or device."""
    facts = dict(_electrical_facts(feeder))
    facts["feeder"] = {"load_factor": Amount(feeder.operation.load_factor)}
    for id_, section in feeder.sections.items():
        facts[f"section {id_}"] = {"from": section.parent or "", **_cells(section, _OF_A_FLOW)}
    return _hashed(facts)[:12]


def _hashed(facts: Facts) -> str:
    def plain(value: Amount | frozenset[str]) -> object:
        return [float(value.value), value.unit] if isinstance(value, Amount) else sorted(value)

    text = json.dumps(facts, sort_keys=True, default=plain)
    return hashlib.sha256(text.encode()).hexdigest()


def _stated(attributes: dict[str, Value | None]) -> Attributes:
    return {key: value for key, value in attributes.items() if value is not None}


def _feeder_facts(feeder: Feeder) -> Iterator[tuple[str, Attributes]]:
    yield (
        "feeder",
        _stated(
            {
                "title": feeder.title,
                "currency": feeder.currency,
                "crs": feeder.crs,
                "switching": _hours(feeder.switching_hours),
                **_operation(feeder.operation),
            }
        ),
    )
    for name, component in feeder.components.items():
        yield f"component {name}", _cells(component, _OF_COMPONENTS)
    for kind, failure in feeder.device_failures.items():
        repair = Amount(failure.repair_hours, "h")
        yield f"device {kind}", {"permanent": Amount(failure.rate, "/yr"), "repair": repair}
    for name, ccdf in feeder.ccdfs.items():
        yield f"ccdf {name}", _ccdf(ccdf)
    yield from _electrical_facts(feeder)
    for name, upgrade in feeder.upgrades.items():
        yield f"upgrade {name}", upgrade_facts(upgrade)
    yield "costs", {kind: _cost(kind, cost) for kind, cost in feeder.costs.items()}
    for kind, costs in feeder.prices.yearly()[1].items():
        yield (
            f"costs of {kind}" if is_upgrade(kind) else f"costs of a {kind}",
            {f"at {id_}": _cost(kind, costs[id_]) for id_ in sorted_ids(costs)},
        )
    for id_ in sorted_ids(feeder.sections):
        yield f"section {id_}", _section(feeder.sections[id_])
    yield "main", {"sections": feeder.main} if feeder.main else {}
    for tie in sorted(feeder.ties | feeder.candidate_ties, key=lambda tie: tie.order):
        state: Attributes = {"state": "candidate"} if tie in feeder.candidate_ties else {}
        far = f" to {_distinct(tie.link.section)} in {tie.link.name}" if tie.link else ""
        yield f"tie {' to '.join(map(_distinct, tie.ends))}{far}", state | _tie(tie)
    yield "fixed", _devices(feeder.fixed)
    yield "candidates", dict(feeder.candidates)
    for constraint in sorted(map(str, feeder.constraints)):
        yield f"constraint '{constraint}'", {}
    for name, placement in feeder.placements.items():
        yield f"placement {name}", _devices(placement)


def _cost(item: str, yearly: float) -> Amount:
    return Amount(yearly, "/km/yr" if is_upgrade(item) else "/yr")


def upgrade_facts(upgrade: Upgrade) -> Attributes:
    def amount(value: FaultRate | Factor | float | None) -> Amount | None:
        if isinstance(value, Factor):
            return _percent(value.value)
        return _rate(value) if isinstance(value, FaultRate) else _hours(value)

    return _stated(
        {
            "permanent": amount(upgrade.permanent),
            "temporary": amount(upgrade.temporary),
            "repair": amount(upgrade.repair_hours),
            "conductor": upgrade.conductor,
        }
    )


def _rate(rate: FaultRate) -> Amount:
    return Amount(rate.per_section, "/yr") if rate.per_section else Amount(rate.per_km, "/km/yr")


def _electrical_facts(feeder: Feeder) -> Iterator[tuple[str, Attributes]]:
    for name, conductor in feeder.conductors.items():
        yield f"conductor {name}", block_facts(conductor)
    if electrical := feeder.electrical:
        yield "electrical", block_facts(electrical)
        for keyword, blocks in electrical.blocks.items():
            for id_, block in blocks.items():
                yield f"{keyword} {id_}", block_facts(block)


def block_facts(block: Block) -> Attributes:
    facts: Attributes = {
        setting.key: Amount(value / setting.dimension.factor(setting.unit), setting.unit)
        for setting, value in stated_settings(block)
    }
    return facts | {"reverse": block.reverse} if isinstance(block, Regulator) else facts


def _operation(operation: Operation) -> dict[str, Value | None]:
    times = {
        "remote_switching": operation.remote_switching_hours,
        "momentary_threshold": operation.momentary_hours,
        "fuse_replacement": operation.fuse_replacement_hours,
    }
    schemes = operation.site_schemes
    return {
        **{key: Amount(hours, "h") for key, hours in times.items() if hours is not None},
        "fuse_scheme": operation.fuse_scheme,
        "load_factor": None if operation.load_factor == 1 else _percent(operation.load_factor),
        **{
            f"fuse_scheme {scheme}": frozenset(id_ for id_ in schemes if schemes[id_] == scheme)
            for scheme in sorted(set(schemes.values()))
        },
    }


def _tie(tie: Tie) -> Attributes:
    capacity = None if tie.capacity_kw is None else Amount(tie.capacity_kw, "kW")
    control = "remote" if tie.is_remote else "may be automated" if tie.may_automate else None
    return _stated(
        {
            "capacity": capacity,
            "control": control,
            "switching": _hours(tie.closing_hours),
            "phases": None if tie.phases == ALL_PHASES else tie.phases,
            "data of the other feeder": tie.link.digest if tie.link else None,
        }
    )


def _distinct(id_: str) -> str:
    """In quotes where it could be mistaken for our own words."""
    return json.dumps(id_, ensure_ascii=False) if id_ == "source" or {" ", '"'} & set(id_) else id_


def _hours(hours: float | None) -> Amount | None:
    return None if hours is None else Amount(hours, "h")


def _percent(fraction: float) -> Amount:
    return Amount(100 * fraction, "%")


def _ccdf(ccdf: Ccdf | CompositeCcdf) -> Attributes:
    if isinstance(ccdf, CompositeCcdf):
        return {f"share of {name}": _percent(part) for name, part in ccdf.shares.items()}
    return {
        f"at {Amount(hours, 'h').text(15)}" if hours else "momentary": Amount(cost, ccdf.unit)
        for hours, cost in ccdf.points
    }


def _section(section: Section) -> Attributes:
    parent = "source" if section.parent is None else _distinct(section.parent)
    position: Attributes = {"position": repr(section.position)} if section.position else {}
    return {"from": parent, **_cells(section, _OF_SECTIONS), **position, **section.attributes}


def _cells(holder: Component | Section, columns: Sequence[Column]) -> Attributes:
    facts: Attributes = {}
    for column in columns:
        value = getattr(holder, column.attribute)
        if value == column.default and column.name not in BASIC_COLUMNS:
            continue
        if isinstance(value, FaultRate):
            facts[column.name] = _rate(value)
        else:
            facts[column.name] = value if isinstance(value, str) else Amount(value, column.unit)
    return facts


def _devices(placement: Placement) -> Attributes:
    return {kind: frozenset(ids) for kind, ids in placement.by_kind().items() if ids}


def _study_facts(study: AnyStudy) -> Iterator[tuple[str, Attributes]]:
    common = {"title": study.title, "runs": Amount(study.runs), "select": _rule_of_choice(study)}
    if isinstance(study, Study | PortfolioStudy):
        common["start"] = study.start
    if isinstance(study, Study):
        own = {"baseline": study.baseline, "keep": study.keep}
        yield "study", _stated({**common, "minimize": ", ".join(study.objectives), **own})
        yield "limits", {limit.measure: Amount(limit.bound, limit.unit) for limit in study.limits}
    elif isinstance(study, PortfolioStudy):
        minimized = study.objective + ", capital" * (study.spending == "capital")
        minimized = ", ".join(study.minimized) or minimized
        own = {"baseline": study.baseline, "keep": study.keep}
        yield "study", _stated({**common, "minimize": minimized, **own})
        yield "limits", {limit.measure: Amount(limit.bound, limit.unit) for limit in study.limits}
        yield from ((name, {}) for name in study.members)
    else:
        yield "study", _stated({**common, "reference front": _fingerprint(study.reference)})
        for number, city_map in enumerate(study.maps, start=1):
            cities = zip(city_map.cities, city_map.coordinates, strict=True)
            places: Attributes = {f"city {city}": f"({x!r}, {y!r})" for city, (x, y) in cities}
            yield f"map {number}", {"name": city_map.name, **places}
    if study.feeder_limits:
        yield (
            "limits for each feeder",
            {x.measure: Amount(x.bound, x.unit) for x in study.feeder_limits},
        )
    if programme := study.programme:
        years = zip(programme.years, programme.allowances, strict=True)
        yield (
            "programme",
            {
                f"{programme.spending} in {year}": Amount(most) if math.isfinite(most) else "any"
                for year, most in years
            },
        )
    for number, settings in enumerate(study.solvers, start=1):
        yield "solver" if number == 1 else f"solver {number}", _solver(settings)


def _rule_of_choice(study: AnyStudy) -> str:
    if study.select == "least":
        return f"least {study.select_index}"
    if study.select == "worth":
        return f"worth {study.select_worth:.12g} /customer-min"
    return study.select


def _solver(settings: SolverSettings) -> Attributes:
    keys = SOLVER_PARAMETERS[settings.name]
    changed = (key for key in keys if settings.written(key) != SolverSettings().written(key))
    return {"name": settings.name, **{key: settings.written(key) for key in changed}}


def _fingerprint(points: tuple[tuple[float, ...], ...]) -> str | None:
    code = hashlib.sha256(json.dumps(points).encode()).hexdigest()[:12]
    return f"{len(points)} points ({code})" if points else None

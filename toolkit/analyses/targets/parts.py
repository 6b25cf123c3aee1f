"""Cuts a study into the feeders that can be solved apart, and adds their measures up."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from attrs import evolve, field, fields, frozen

from toolkit.model.devices import KIND_COUNTED_BY, item_named
from toolkit.model.measures import COUNTS, MEANS_OVER_CUSTOMERS, SPENDING
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioStudy, short_names
from toolkit.model.result import Point
from toolkit.model.study import Limit, SourceStudy, Study, tightest
from toolkit.numeric.arrays import Floats
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import totals
from toolkit.reliability.indices import INDEX_MEASURES, indices_from


@frozen
class Part:
    """A file; or, where limits hold for each feeder, one `source` row of it."""

    name: str
    file: str
    study: Study
    """Its limits are those on it alone."""
    share: float
    """Of all the customers."""
    sections: frozenset[str] = frozenset()
    """Those of a `source` row. A whole file lists none."""
    shared_ties: Placement = field(factory=Placement)
    """The building and the automating on offer that would serve another row too."""

    def factors(self, measures: Iterable[str]) -> Floats:
        """What turns its own measures into what it adds to the whole."""
        return np.array([self.share if name in MEANS_OVER_CUSTOMERS else 1.0 for name in measures])

    def adds(self, points: Sequence[Point], measures: Sequence[str]) -> Floats:
        own = [[measure_of(point, name) for name in measures] for point in points]
        return np.asarray(own * self.factors(measures))

    def owned(self, work: Placement) -> Placement:
        """Its own share of the work in its file. It pays for the ties that its sections name."""
        own = self.sections
        return Placement(items={s: i for s, i in work.items.items() if not own or s.section in own})

    def points_of(self, works: Sequence[Placement]) -> list[Point]:
        """With each of these as the new work in its file."""
        study = self.study
        network = FeederArrays.for_solving(study).network(INDEX_MEASURES, study.kept)
        owned = [*map(self.owned, works)]
        # What another row has bought serves it for nothing.
        is_own = [not self.sections or site.section in self.sections for site in network.sites]
        network.prices[:, ~np.array(is_own)] = 0.0
        codes = np.concatenate([network.encode_work(work) for work in works])
        each = zip(owned, indices_from(totals(network, codes), study.feeder), strict=True)
        return [Point(placement=work, indices=indices) for work, indices in each]

    def point_of(self, work: Placement) -> Point:
        return self.points_of([work])[0]

    def asked(self, objectives: Sequence[str], limits: Iterable[Limit]) -> Study:
        """Its study for these objectives. It cannot spend or build more than the whole may."""
        bought = (limit for limit in limits if limit.measure in (*SPENDING, *COUNTS))
        own = tightest([*self.study.limits, *bought])
        return evolve(self.study, objectives=tuple(objectives), limits=own)


def measure_of(point: Point, name: str) -> float:
    if kind := KIND_COUNTED_BY.get(name):
        return sum(item_named(item).counts_as(kind) for item in point.placement.items.values())
    return getattr(point.indices, name) or 0.0


def files_of(study: Study | PortfolioStudy) -> dict[str, Study]:
    """The study of each file, by its name in a portfolio or else by nothing."""
    if isinstance(study, Study):
        return {"": study}
    return {file: study.study_of(file) for file in study.members}


def parts_of(files: Mapping[str, Study]) -> list[Part]:
    customers = sum(study.customers for study in files.values())
    parts, names = [], short_names(files)
    for file, study in files.items():
        # Two files may differ in their suffix alone.
        label = names[file] if len(set(names.values())) == len(names) else file
        own = evolve(
            study,
            limits=study.feeder_limits,
            feeder_limits=(),
            programme=None,
            select="maxmin",
            select_index=None,
            select_worth=None,
        )
        sources = study.feeder.sources
        if len(sources) == 1 or not study.feeder_limits:
            parts.append(Part(label or study.feeder.name, file, own, study.customers / customers))
            continue
        behind = study.feeder.totals_behind("customers")
        stated = {each.name: getattr(own, each.name) for each in fields(Study)}
        source_of, shared = study.feeder.source_of(), study.feeder.offers_between_sources()
        for source in sources:
            name = f"{label}, source {source}" if file else f"source {source}"
            its = SourceStudy(source=source, **stated)
            ids = frozenset(id_ for id_, head in source_of.items() if head == source)
            ties = Placement(
                items={
                    site: site.slot
                    for site, tie in shared.items()
                    if site not in study.kept.items and ids.intersection(tie.ends)
                }
            )
            parts.append(Part(name, file, its, behind[source] / customers, ids, ties))
    return parts

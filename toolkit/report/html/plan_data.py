"""The work of every point and its order, packed small for plan.js.

Each item of work and each step is stored once. A feeder's plan lists its steps, or its items where
it has no order. A point names only those plans in which it differs from the point before it.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from toolkit.language.feeder.writer import name_text
from toolkit.model.devices import PLACED_KINDS, item_named
from toolkit.model.measures import Measure
from toolkit.model.placement import Change, Placement, id_order
from toolkit.model.portfolio import FeederOrders, PortfolioResult
from toolkit.model.result import Point, Result, WorkOrder
from toolkit.model.wording import legible
from toolkit.report.content import business_case, phrases, portfolio, tables
from toolkit.report.content.jobs import Job, Spot, upgrade_names
from toolkit.report.content.work_list import WorkList, Worksite
from toolkit.report.data import geojson, placement_text

SiteNumbers = dict[Spot, int]
"""Of one feeder's sites that have work in any plan. No two feeders share a number."""

# Decimals kept beyond those shown, so that rounding errors over hundreds of steps stay unseen.
_SPARE_DECIMALS = 5


class PlanData:
    def __init__(
        self,
        result: Result | PortfolioResult,
        rows: Sequence[int],
        order: WorkOrder,
        orders: FeederOrders,
        work: WorkList,
    ) -> None:
        """`order` is the recommendation's."""
        self._result, self._orders, self._work = result, orders, work
        all_orders = [order, *(each.order for each in orders.values())]
        self.columns: list[Measure] = business_case.order_columns(result.study, all_orders)
        """The running totals that the steps add to."""
        self._first = business_case.step_before_work(work.baseline)
        self._feeder_numbers = {each.name: number for number, each in enumerate(work.worksites)}
        self._items: dict[tuple[int, Job], int] = {}
        self._steps: dict[tuple[object, ...], int] = {}
        self._plans: list[dict[str, Any]] = []
        self._step_number, self._item_at = cache(self._new_step), cache(self._new_item)

        plan_number, before = cache(self._new_plan), [-1] * len(work.worksites)
        self.points: list[dict[str, Any]] = []
        """For each of the `rows`."""
        for row in rows:
            chosen = [row] if isinstance(result, Result) else [*map(int, result.choices[row])]
            differing = (pair for pair in enumerate(chosen) if pair[1] != before[pair[0]])
            self.points.append(
                {
                    "plans": [plan_number(*pair) for pair in differing],
                    "block": placement_text.block_name(result.study, row + 1),
                }
            )
            before = chosen
        # It may have been ordered in a hurry, and must still be as in the other files.
        self.points[rows.index(result.selected)]["steps"] = self._steps_of(order, 0)
        self.sites: list[SiteNumbers] = [{} for _ in work.worksites]
        for number, (feeder, job) in enumerate(self._items):
            self.sites[feeder].setdefault(job.spot, number)

    @property
    def jobs(self) -> list[Job]:
        """Of all the plans."""
        return [job for _, job in self._items]

    def packed(self) -> dict[str, Any]:
        work, shown = self._work, phrases.shown_indices(self._work.baseline)
        found = [work.worksites[feeder].item(job) for feeder, job in self._items]
        ranks = sorted(self._items, key=lambda k: (k[1].spot.slot, id_order(k[1].change.section)))
        rank_of = {key: rank for rank, key in enumerate(ranks)}
        alike = {phrases.work_rank(job): job for job in sorted(self.jobs, key=phrases.work_rank)}
        wording_of = {rank: number for number, rank in enumerate(alike)}
        return {
            "kinds": [*PLACED_KINDS, *upgrade_names(self._result.study.feeders)],
            "wordings": [*map(_wording, alike.values())],
            "mostRuns": phrases.MOST_RUNS,
            "columns": list(map(legible, work.headings)),
            "attributes": list(map(legible, work.attributes)),
            "properties": list(geojson.properties_of(found[0], None, work)) if found else [],
            "items": [
                {
                    "feeder": feeder,
                    "site": self.sites[feeder][job.spot],
                    "rank": rank_of[feeder, job],
                    "wording": wording_of[phrases.work_rank(job)],
                    "slot": job.spot.slot,
                    "place": legible(phrases.place_of(job)),
                    "written": [*map(name_text, job.spot.sections)],
                    "cells": [
                        legible(cell) if isinstance(cell, str) else cell
                        for cell in work.cells(item).values()
                    ],
                    "geometry": geojson.geometry_of(item),
                    "properties": list(geojson.properties_of(item, None, work).values()),
                    **_course(work.worksites[feeder], job),
                }
                for (feeder, job), item in zip(self._items, found, strict=True)
            ],
            "totals": [
                {"decimals": m.decimals, "value": shown.index(m) if m in shown else None}
                for m in self.columns
            ],
            "start": business_case.running_totals(self._first, self.columns),
            "steps": list(self._steps),
            "plans": self._plans,
            "feeders": [self._feeder(number) for number in range(len(self.sites))],
            "priceNote": placement_text.PRICE_NOTE,
        }

    def _feeder(self, number: int) -> dict[str, Any]:
        worksite, result = self._work.worksites[number], self._result
        in_place = worksite.study.baseline_devices
        file = None if isinstance(result, Result) else result.allotments[number].file
        return {
            "name": legible(worksite.name),
            "note": file and placement_text.file_note(file),
            "devices": [
                [kind, name_text(id_), item_named(kind).slot]
                for kind, ids in in_place.by_kind().items()
                for id_ in ids
            ],
        }

    def _new_plan(self, feeder: int, row: int) -> int:
        result, study = self._result, self._work.worksites[feeder].study
        point = result.front[row] if isinstance(result, Result) else result.fronts[feeder][row]
        plan: dict[str, Any] = {"feeder": feeder}
        if ordered := self._orders.get((feeder, row)):
            plan["steps"] = self._steps_of(ordered.order, feeder)
            plan |= {"ranks": ordered.ranks} if ordered.ranks else {}
        else:
            whole = study.kept.with_work(point.placement)
            plan["items"] = self._unordered(feeder, study.baseline_devices, whole)
        if prices := placement_text.noted_prices(study, point):
            plan["prices"] = prices
        if isinstance(result, PortfolioResult):
            plan["share"] = _share(result, result.allotments[feeder].baseline, point)
        self._plans.append(plan)
        return len(self._plans) - 1

    def _steps_of(self, order: WorkOrder, feeder: int) -> list[int]:
        numbers, last = [], self._first
        before = business_case.running_totals(last, self.columns)
        for step in order.steps:
            after = business_case.running_totals(step, self.columns)
            number = feeder if step.feeder is None else self._feeder_numbers[step.feeder]
            saved = self._work.minutes_saved(last.indices, step.indices)
            added = map(_added, self.columns, before, after)
            numbers.append(self._step_number(number, step.changes, saved, *added))
            last, before = step, after
        return numbers

    def _new_step(self, feeder: int, changes: tuple[Change, ...], *gains: float | None) -> int:
        """A step is its items, the customer-minutes that it saves, and what it adds to each total.
        Many plans share that, though not the totals."""
        step = (self._item_numbers(feeder, changes), *gains)
        return self._steps.setdefault(step, len(self._steps))

    def _unordered(self, feeder: int, was: Placement, now: Placement) -> list[int]:
        # Most points of a long front come this way, so what stands by itself is only looked up.
        numbers, lines = [], []
        for site in sorted({site for site, _ in was.items.items() ^ now.items.items()}):
            old, new = was.items.get(site), now.items.get(site)
            if site.slot == "line":
                lines.append(Change(section=site.section, old=old, new=new))
            else:
                numbers.append(self._item_at(feeder, site.section, old, new))
        return [*numbers, *self._item_numbers(feeder, lines)]

    def _new_item(self, feeder: int, section: str, old: str | None, new: str | None) -> int:
        return self._item_numbers(feeder, [Change(section=section, old=old, new=new)])[0]

    def _item_numbers(self, feeder: int, changes: Sequence[Change]) -> tuple[int, ...]:
        jobs = self._work.worksites[feeder].jobs.of(changes)
        return tuple(self._items.setdefault((feeder, job), len(self._items)) for job in jobs)


def _wording(job: Job) -> dict[str, Any]:
    """In `many`, a `#` stands for the count. An upgrade is followed by a length in its place."""
    one = phrases.work_phrase(job, 1)
    many = one if job.stretch else phrases.work_phrase(job, 2).replace("2", "#")
    return {"one": one, "many": many, "lead": "" if phrases.names_its_tie(job) else "at "}


def _course(worksite: Worksite, job: Job) -> dict[str, Any]:
    """Of a stretch, what it takes to join it up with others as `Jobs.runs` does."""
    if not (stretch := job.stretch):
        return {}
    above = worksite.study.feeder.sections[stretch.first].parent
    return {
        "sections": [*map(legible, stretch.sections)],
        "above": above and legible(above),
        "km": stretch.length_km,
        "depth": worksite.jobs.depth(stretch),
        "reach": worksite.jobs.reach(stretch),
    }


def _added(measure: Measure, before: float | None, after: float | None) -> float | None:
    if before is None or after is None:
        return None
    return round(after - before, measure.decimals + _SPARE_DECIMALS)


def _share(result: PortfolioResult, baseline: Point, chosen: Point) -> list[str]:
    """The numbers of a feeder's row in `portfolio.work_table`."""
    measure, money = portfolio.work_measures(result.study)
    return [
        *tables.cells([money], chosen.indices),
        *(measure.format(getattr(point.indices, measure.name)) for point in (baseline, chosen)),
    ]

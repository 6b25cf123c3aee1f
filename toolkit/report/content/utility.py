"""Several feeders' indices in words and tables."""

import os
from collections.abc import Sequence
from pathlib import Path

from toolkit.language.saving import common_folder
from toolkit.model.feeder import Feeder
from toolkit.model.measures import INDICES
from toolkit.model.result import Indices
from toolkit.model.utility import UtilityEvaluation
from toolkit.model.wording import counted, listed
from toolkit.report.content import phrases, tables
from toolkit.report.content.tables import TextTable

_IN_A_ROW = ("saifi", "saidi", "maifi", "ens")


def size(feeders: Sequence[Feeder]) -> str:
    km, customers = sum(f.length_km for f in feeders), sum(f.customers for f in feeders)
    return f"{counted(len(feeders), 'feeder')}, {km:,.1f} km, {counted(customers, 'customer')}"


def summary(feeders: Sequence[Feeder]) -> str:
    return phrases.feeder_summary(feeders[0]) if len(feeders) == 1 else size(feeders)


def lead(utility: UtilityEvaluation) -> list[str]:
    names = dict.fromkeys(each.placement_name for each in utility.evaluations.values())
    labels = listed(map(phrases.placement_label, names), "or")
    return [size(utility.feeders), phrases.placement_line(labels)]


def utility_tables(utility: UtilityEvaluation) -> list[TextTable]:
    return [
        _feeder_table(utility),
        tables.index_table(utility.indices, utility.currency, "All the feeders together"),
        tables.cemi_table([("CEMI", utility)]),
    ]


def _feeder_table(utility: UtilityEvaluation) -> TextTable:
    money = "investment" if utility.indices.cost is None else "cost"
    measures = [INDICES[name] for name in (*_IN_A_ROW, money)]
    folder = common_folder(map(Path, utility.evaluations))

    def row(name: str, customers: int, indices: Indices) -> list[str]:
        return [name.removesuffix(".feeder"), f"{customers:,}", *tables.cells(measures, indices)]

    rows = [
        row(os.path.relpath(file, folder), each.feeder.customers, each.indices)
        for file, each in utility.evaluations.items()
    ]
    headings = ["Feeder", "Customers", *tables.narrow_headings(measures, utility.currency)]
    return TextTable("", headings, [*rows, row("Total", utility.customers, utility.indices)])

"""The points of one feeder's front and of a portfolio's curve, seen alike."""

from collections.abc import Sequence

from attrs import evolve

from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Indices, Result
from toolkit.report.content import phrases, portfolio, programme

# More of a portfolio's curve would not show on a plot, and the CSV has them all.
_MOST_CURVE_POINTS = 4000


def front_indices(result: Result | PortfolioResult) -> Sequence[Indices]:
    """Point N, as `--pick` and the report number them, is at N - 1."""
    return [point.indices for point in result.front] if isinstance(result, Result) else result.curve


def shown_rows(result: Result | PortfolioResult) -> list[int]:
    """Those that the report and the workbook hold."""
    if isinstance(result, Result):
        return list(range(len(result.front)))
    last = len(result.curve) - 1
    return sorted({*range(0, last, last // _MOST_CURVE_POINTS + 1), result.selected, last})


def at_point(result: Result | PortfolioResult, row: int) -> Result | PortfolioResult:
    """The answer as if it recommended that row."""
    return evolve(result, selected=row) if isinstance(result, Result) else result.at_point(row)


def point_title(result: Result | PortfolioResult, row: int) -> str:
    if result.programme:
        return f"By the end of {result.programme.years[-1].year}"
    size = len(result.front if isinstance(result, Result) else result.curve)
    return f"Point {row + 1} of {size}" + ": the recommendation" * (row == result.selected)


def lead(result: Result | PortfolioResult) -> list[str]:
    if result.programme:
        return programme.lead(result, result.programme)
    return phrases.lead(result) if isinstance(result, Result) else portfolio.lead(result)

"""A plan's work in the order to do it."""

from attrs import frozen

from toolkit.model.placement import Change
from toolkit.model.result import Indices


@frozen(kw_only=True)
class WorkStep:
    """One change, or several that only work together, and the running totals once it is done."""

    changes: tuple[Change, ...]
    indices: Indices
    capital: float | None
    """Spent so far; None from the first item that has no purchase price."""
    feeder: str | None = None
    """In a portfolio, the `name` of the feeder's allotment."""


@frozen(kw_only=True)
class WorkOrder:
    """Each step lowers `judged_by` the most for its investment, given the steps before it."""

    judged_by: str
    steps: tuple[WorkStep, ...]
    is_hurried: bool = False
    """Whether the time ran out, so that the later changes are in groups, each ranked alone."""

"""A table that any medium can show."""

from collections.abc import Sequence

from attrs import frozen


@frozen
class TextTable:
    """A table whose cells are already text: `labels` columns of words, and then numbers."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1

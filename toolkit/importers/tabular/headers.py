"""Finds the header of a table."""

from attrs import frozen

from toolkit.importers.names import by_spelling

TIME_SPELLINGS = by_spelling(
    {"h": "h hr hrs hour hours", "min": "min mins minute minutes", "s": "seconds"}
)


@frozen
class Column:
    index: int
    header: str
    role: str
    unit: str | None
    """For a rate, such as `/yr` or `/100 km/yr`."""
    rank: int
    """Of several columns for a role, the one with the lowest is meant."""
    part: str | None = None
    """The phase, or the end of the line, where a role has a column for each."""

    @property
    def is_named_by_the_user(self) -> bool:
        return self.rank < 0

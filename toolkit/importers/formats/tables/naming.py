"""What the user says of columns, with `--column` and `--ignore-column`, and advice in that form."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath

from attrs import frozen

from toolkit.importers.tabular.headers import check_named_columns, role_given_to
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import unknown

_ADDING_UP = ("load", "customers")


@frozen
class Naming:
    """For one table. `names` are those by which `TABLE:HEADER` may mean it."""

    roles: Mapping[str, str]
    ignored: Sequence[str] = ()
    names: Sequence[str] = ()

    def role_of(self, header: str) -> str | None:
        return role_given_to(header, self.roles) or self.sum_with(header)

    def sum_with(self, header: str) -> str | None:
        """The role that has this header as a term, as in `--column load=Homes+Shops`."""
        sums = ((role, self.roles.get(role, "")) for role in _ADDING_UP)
        return next(
            (role for role, its in sums if "+" in its and _among(header, _terms(its))), None
        )

    def ignores(self, header: str) -> bool:
        return bool(self.ignored) and any(_among(form, self.ignored) for form in self.forms(header))

    def forms(self, header: str) -> list[str]:
        return [header, *(f"{name}:{header}" for name in self.names)]

    def masked(self, headers: Iterable[str]) -> list[str]:
        """With a header of no meaning for each that is ignored."""
        return ["(ignored)" if self.ignores(header) else header for header in headers]


def names_of(file: str, sheet: str | None) -> list[str]:
    path = PurePath(file)
    return [*filter(None, [sheet]), path.stem, path.name, file]


def check_headers(tables: Sequence[tuple[Naming, Sequence[str]]], place: Location) -> None:
    """Each header that the user names must be in one of the tables."""
    headers = [header for _, its in tables for header in its if header]
    forms = [form for naming, its in tables for header in its for form in naming.forms(header)]
    for naming, _ in tables[:1]:
        for role, wanted in naming.roles.items():
            is_whole = role not in _ADDING_UP or _among(wanted, headers)
            for term in [wanted] if is_whole else _terms(wanted):
                check_named_columns({role: term}, headers, place)
        for wanted in naming.ignored:
            if given := naming.role_of(wanted):
                message = f"'{wanted}' is both ignored and named by --column {given}; leave one out"
                raise input_error(place, message)
            if not _among(wanted, forms):
                raise input_error(place, f"--ignore-column: {unknown('header', wanted, headers)}")


def typed(text: str) -> str:
    """As one argument, for the shells of Unix and Windows alike."""
    if re.fullmatch(r"[\w.:/+-]+", text):
        return text
    return f"'{text}'" if re.search(r'["$`]', text) else f'"{text}"'


def _terms(text: str) -> list[str]:
    return [term.strip() for term in text.split("+")]


def _among(header: str, headers: Iterable[str]) -> bool:
    words = header.casefold().split()
    return any(other.casefold().split() == words for other in headers)

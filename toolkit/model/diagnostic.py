"""Places in a file, what we say about them, and the errors that carry it."""

from collections.abc import Iterable
from pathlib import PurePath
from typing import Any, Literal

from attrs import field, frozen


@frozen
class Location:
    """A place in a file. Lines and columns count from 1; line 0 is for what has no lines."""

    file: str
    line: int = 1
    column: int = 1
    line_text: str = field(default="", eq=False, repr=False)

    @property
    def stem(self) -> str:
        return PurePath(self.file).stem

    def seen_from(self, other: "Location") -> str:
        """This place, for a message at the other: `on line 3`, or `on line 3 of a.feeder`."""
        return f"on line {self.line}" + f" of {self.file}" * (self.file != other.file)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file


NOWHERE = Location("<memory>")


def located() -> Any:
    """A record's `location` field. Where a thing was written is no part of what it means."""
    return field(default=NOWHERE, eq=False, repr=False)


@frozen(kw_only=True)
class Diagnostic:
    """One error or warning."""

    location: Location
    message: str
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        label = "warning: " if self.severity == "warning" else ""
        return f"{self.location}: {label}{self.message}"


class ToolkitError(Exception):
    """The base of our errors. `diagnostics` holds everything that was found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class InputError(ToolkitError):
    """A file or an argument cannot be used."""


class InfeasibleError(ToolkitError):
    """No placement meets the study's limits and constraints."""


class NotFoundError(InfeasibleError):
    """The solver found no such placement, and has not proven that there is none."""


def input_error(location: Location, message: str) -> InputError:
    return InputError([Diagnostic(location=location, message=message)])


def missing_extra(location: Location, purpose: str, extra: str) -> InputError:
    command = f'pip install ".[{extra}]"'
    message = f"{purpose} needs the '{extra}' extra; in feeder-toolkit's folder, run: {command}"
    return input_error(location, message)

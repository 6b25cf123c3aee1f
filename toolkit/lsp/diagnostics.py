"""What `toolkit check` says of a document, in the editor's terms."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from lsprotocol import types

from toolkit.analyses.check import check_source
from toolkit.lsp.document import Document, canonical_path
from toolkit.lsp.open_files import OpenFiles
from toolkit.model.diagnostic import Diagnostic, InputError, Location
from toolkit.model.wording import counted, legible

Report = dict[str, list[types.Diagnostic]]
"""By URI."""

_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}
_SOURCE = "toolkit"
_MISSING = re.compile(r"(.+): no such file|no file matches '(.+)'")


def report_on(document: Document, files: OpenFiles) -> Report:
    """The errors and warnings of a document, and of the files that go into it."""
    by_file: defaultdict[str, list[Diagnostic]] = defaultdict(list)
    for found in dict.fromkeys(_check(document, files)):
        by_file[found.location.file].append(found)
    own = [_as_lsp(document, found) for found in by_file.pop(document.file, [])]
    report = {}
    ways = files.ways_from(document) if by_file else {}
    for file, its in by_file.items():
        other, way = files.document(file), ways.get(canonical_path(file))
        path = document.range_of(way.location if way else Location(document.file))
        # What is wrong in a shared layer may be so for this document alone.
        user = types.DiagnosticRelatedInformation(
            types.Location(document.uri, path), legible(f"as {Path(document.file).name} uses it")
        )
        report[other.uri] = [_as_lsp(other, found, [user]) for found in its]
        if errors := [found for found in its if found.severity == "error"]:
            own.append(_error_at_path(path, other, errors))
    return report | {document.uri: own}


def _check(document: Document, files: OpenFiles) -> Sequence[Diagnostic]:
    try:
        return check_source(document.decoded(), str(document.language), files)
    except InputError as error:
        return [
            found for found in error.diagnostics if not _is_for_want_of_a_folder(document, found)
        ]


def _is_for_want_of_a_folder(document: Document, found: Diagnostic) -> bool:
    """A document that is not on disk has no folder in which a relative path could be missing."""
    missing = None if document.is_on_disk else _MISSING.search(found.message)
    return missing is not None and not Path(missing[1] or missing[2]).is_absolute()


def _as_lsp(
    document: Document,
    found: Diagnostic,
    related: list[types.DiagnosticRelatedInformation] | None = None,
) -> types.Diagnostic:
    return types.Diagnostic(
        range=document.range_of(found.location),
        message=legible(found.message),
        severity=_SEVERITIES[found.severity],
        source=_SOURCE,
        related_information=related,
    )


def _error_at_path(
    path: types.Range, other: Document, errors: list[Diagnostic]
) -> types.Diagnostic:
    """An error on a path, which points to the first error in a file that it leads to."""
    first = errors[0]
    there = types.Location(other.uri, other.range_of(first.location))
    tally = f"{Path(other.file).name} has {counted(len(errors), 'error')}"
    return types.Diagnostic(
        range=path,
        message=legible(f"{tally}; on line {there.range.start.line + 1}: {first.message}"),
        severity=_SEVERITIES["error"],
        source=_SOURCE,
        related_information=[types.DiagnosticRelatedInformation(there, legible(first.message))],
    )

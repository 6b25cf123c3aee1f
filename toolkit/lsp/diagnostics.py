"""What `toolkit check` says of a document, in the editor's terms."""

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


def report_on(document: Document, files: OpenFiles) -> Report:
    """The errors and warnings of a document, and of the files that it names."""
    by_file: defaultdict[str, list[Diagnostic]] = defaultdict(list)
    for found in dict.fromkeys(_check(document, files)):
        by_file[found.location.file].append(found)
    own = [_as_lsp(document, found) for found in by_file.pop(document.file, [])]
    report = {}
    named = files.named_by(document) if by_file else ()
    naming = {canonical_path(file): word.location for word, file in named}
    for file, its in by_file.items():
        other = files.document(file)
        report[other.uri] = [_as_lsp(other, found) for found in its]
        if errors := [found for found in its if found.severity == "error"]:
            place = naming.get(canonical_path(file), Location(document.file))
            own.append(_error_at_path(document.range_of(place), other, errors))
    return report | {document.uri: own}


def _check(document: Document, files: OpenFiles) -> Sequence[Diagnostic]:
    try:
        return check_source(document.decoded(), str(document.language), files)
    except InputError as error:
        return error.diagnostics


def _as_lsp(document: Document, found: Diagnostic) -> types.Diagnostic:
    return types.Diagnostic(
        range=document.range_of(found.location),
        message=legible(found.message),
        severity=_SEVERITIES[found.severity],
        source=_SOURCE,
    )


def _error_at_path(
    path: types.Range, other: Document, errors: list[Diagnostic]
) -> types.Diagnostic:
    """An error on a path in a study, which points to the first error in the file that it names."""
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

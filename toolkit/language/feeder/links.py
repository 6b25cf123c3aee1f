"""Follows the ties whose far end is in another file."""

import os
from collections.abc import Callable

from attrs import evolve

from toolkit.language.feeder.electrical_reader import bare_lines
from toolkit.language.text.findings import Findings
from toolkit.language.text.source import Source
from toolkit.model.diagnostic import InputError
from toolkit.model.feeder import Feeder, Link, Tie
from toolkit.model.wording import counted_list, unknown

Neighbour = Callable[[str], tuple[Feeder, str]]
"""Takes a path, and returns that file's feeder with its electrical digest."""


def with_links_followed(feeder: Feeder, neighbour: Neighbour) -> Feeder:
    """Raises InputError with all that is wrong, in this file or in those."""
    if not any(tie.link for tie in feeder.ties | feeder.candidate_ties):
        return feeder
    findings = Findings(Source(feeder.location.file, ""))
    ties, candidates = (
        frozenset(
            evolve(tie, link=tie.link and _followed(feeder, tie, tie.link, neighbour, findings))
            for tie in sorted(its, key=lambda tie: tie.order)
        )
        for its in (feeder.ties, feeder.candidate_ties)
    )
    findings.raise_errors()
    warnings = (*feeder.warnings, *findings.warnings)
    return evolve(feeder, ties=ties, candidate_ties=candidates, warnings=warnings)


def _followed(
    feeder: Feeder, tie: Tie, link: Link, neighbour: Neighbour, findings: Findings
) -> Link:
    if os.path.realpath(link.path) in map(os.path.realpath, feeder.origin.files):
        findings.error(tie.location, "this tie leads into its own feeder, so leave out its 'in'")
        return link
    try:
        other, digest = neighbour(link.path)
    except InputError as error:
        for found in error.diagnostics:
            if found.location.line_text:
                findings.errors.append(found)
            else:
                findings.error(tie.location, f"{found.location.file}: {found.message}")
        return link
    if link.section not in other.sections:
        findings.error(
            tie.location, f"{link.name}: {unknown('section', link.section, other.sections)}"
        )
    elif feeder.electrical and not other.electrical:
        message = f"{link.name} has no 'electrical' block, so only its phases limit this tie"
        findings.warn(tie.location, message)
    elif feeder.electrical and (bare := bare_lines(other, link.section)):
        where = f"{counted_list('section', bare)} of {link.name}"
        findings.error(tie.location, f"the load flow needs a 'conductor' for {where}")
    return evolve(link, feeder=other, digest=digest)

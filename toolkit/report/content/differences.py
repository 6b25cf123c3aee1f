"""Differences in a few lines: what several feeders share is said once, and a long run of like
changes is summed up."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from toolkit.model.differences import ADDED, REMOVED, Difference
from toolkit.model.facts import WITHIN
from toolkit.model.wording import counted, listed
from toolkit.report.content.phrases import percent_change

_LONGEST_RUN, _LONGEST_LIST, _MOST_OWNERS = 12, 24, 2
# Subjects of which a feeder has many, and keys of which a subject has many.
_ROW = re.compile(r"(section|tie) ")
_PLACE = re.compile(r"(?:^| )(?:at|city) \S.*")


def in_brief(found: Iterable[Difference]) -> tuple[list[str], bool]:
    """The lines, and whether they leave anything out."""
    equal: defaultdict[tuple[str, str], dict[str, Difference]] = defaultdict(dict)
    for each in found:
        equal[each.subject, each.change][each.owner] = each
    groups = [[*by_owner.values()] for by_owner in equal.values()]
    runs: defaultdict[tuple[str, str], list[list[Difference]]] = defaultdict(list)
    for group in groups:
        runs[_likeness(group[0])].append(group)
    lines, is_cut = [], False
    for group in groups:
        first, run = group[0], runs[_likeness(group[0])]
        if len(run) <= _LONGEST_RUN and first.size <= _LONGEST_LIST:
            lines.append(f"{_owners(group)}{first.subject}: {first.change}")
            continue
        is_cut = True
        if len(run) <= _LONGEST_RUN:
            ids = listed(first.ids)
            lines.append(f"{_owners(group)}{_summed_up([first])}" + (ids and f": {ids}"))
        elif group is run[0]:
            like = [each for its in run for each in its]
            lines.append(_owners(like) + _summed_up(like))
    return lines, is_cut


def _likeness(difference: Difference) -> tuple[str, str]:
    row = _ROW.match(difference.subject)
    return row[1] if row else difference.subject, _PLACE.sub("", difference.key)


def _owners(found: Sequence[Difference]) -> str:
    owners = [*dict.fromkeys(each.owner for each in found if each.owner)]
    named = listed(owners) if len(owners) <= _MOST_OWNERS else counted(len(owners), "feeder")
    return named and named + WITHIN


def _summed_up(run: Sequence[Difference]) -> str:
    first, (subject, key) = run[0], _likeness(run[0])
    if first.ids:
        sections = counted(sum(len(each.ids) for each in run), "section")
        what = f"{key} {sections}" if key.endswith(" at") else f"{sections} {key.split()[-1]}"
        return f"{subject}: {what}"
    if subject == first.subject and key in (ADDED, REMOVED):
        return f"{subject}: {key}, with {counted(sum(each.size for each in run), 'value')}"
    if subject == first.subject:
        return f"{subject}: {counted(len(run), f'{key} value'.strip())} {_how(run, 'change')}"
    rows = counted(len(run), subject)
    if key in (ADDED, REMOVED):
        names = dict.fromkeys(each.subject.removeprefix(f"{subject} ") for each in run)
        return f"{rows} {key}: {listed(names)}"
    return f"{rows}: {key} {_how(run, 'changes')}"


def _how(run: Sequence[Difference], verb: str) -> str:
    ratios = [each.ratio for each in run if each.ratio is not None]
    if len(ratios) < len(run):
        return f"{verb}, as in {run[0].subject}: {run[0].change}"
    return " to ".join(dict.fromkeys(percent_change(1, end(ratios)) for end in (min, max)))

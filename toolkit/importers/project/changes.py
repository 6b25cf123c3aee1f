"""Compares two imports of a network."""

from collections import defaultdict
from collections.abc import Iterator

from toolkit.model.facts import facts_of
from toolkit.model.feeder import EXISTING, Feeder
from toolkit.model.placement import Placement, changes_between, sorted_ids
from toolkit.model.wording import counted_list, listed

_SECTION = "section "
_BLOCKS = (
    "component ",
    "device ",
    "electrical",
    "conductor ",
    "source ",
    "transformer ",
    "regulator ",
)
_DONE = {"add": "added", "remove": "removed", "replace": "changed"}


def likeness(old: Feeder, new: Feeder) -> tuple[float, float]:
    """The shares of their sections that have the same id; and the same parent and length too."""
    common = old.sections.keys() & new.sections.keys()
    pairs = ((old.sections[id_], new.sections[id_]) for id_ in common)
    same = sum((a.parent, a.length_km) == (b.parent, b.length_km) for a, b in pairs)
    size = max(len(old.sections), len(new.sections))
    return len(common) / size, same / size


def network_changes(old: Feeder, new: Feeder) -> Iterator[str]:
    """A short line for each kind of change."""
    for verb, ids in (
        ("added", new.sections.keys() - old.sections.keys()),
        ("removed", old.sections.keys() - new.sections.keys()),
    ):
        if ids:
            yield f"{verb} {counted_list('section', sorted_ids(ids))}"
    totals = [
        f"{f.length_km:,.3f} km, {f.customers:,} customers, {f.load_kw:,.1f} kW" for f in (old, new)
    ]
    if totals[0] != totals[1]:
        yield " → ".join(totals)
    before, after = facts_of(old), facts_of(new)
    cells: defaultdict[str, list[str]] = defaultdict(list)
    others = []
    for subject in after | before:
        was, now = before.get(subject), after.get(subject)
        if was == now:
            continue
        if subject.startswith(_SECTION) and was and now:
            for key in (key for key in now | was if was.get(key) != now.get(key)):
                cells[key].append(subject.removeprefix(_SECTION))
        elif subject.startswith(("tie ", *_BLOCKS)) or subject == "main":
            verb = "added" if was is None else "removed" if now is None else "changed"
            others.append(f"{verb} {'the proposed main line' if subject == 'main' else subject}")
    yield from (f"changed '{key}' of {counted_list('section', ids)}" for key, ids in cells.items())
    work: defaultdict[str, list[str]] = defaultdict(list)
    for change in changes_between(_devices(old), _devices(new)):
        what = " → ".join(filter(None, (change.old, change.new)))
        work[f"{_DONE[change.action]} {what}"].append(change.section)
    yield from (f"{what} at {listed(ids)}" for what, ids in work.items())
    yield from others


def hidden_changes(networks: tuple[Feeder, Feeder], feeders: tuple[Feeder, Feeder]) -> list[str]:
    """What changed in the source, and does not show because a higher layer states it. Each pair
    is the old and the new."""
    old_network, new_network, old, new = map(facts_of, (*networks, *feeders))
    hidden = []
    for subject, now in new_network.items():
        if not subject.startswith((_SECTION, "tie ", "placement ", "fixed", *_BLOCKS)):
            continue
        was, shown, showed = (facts.get(subject, {}) for facts in (old_network, new, old))
        for key in now | was if subject in old_network else ():
            if was.get(key) != now.get(key) != shown.get(key) == showed.get(key):
                hidden.append(f"'{key}' of {subject}")
    return hidden


def _devices(feeder: Feeder) -> Placement:
    return feeder.fixed.with_work(feeder.placements.get(EXISTING, Placement()))

"""Where devices cannot coordinate as the model assumes. The indices take no note of it."""

from collections import defaultdict

from attrs import evolve, frozen

from toolkit.model.devices import BREAKER, DEVICE_KINDS
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement, sorted_ids
from toolkit.model.wording import counted_list

# A recloser trips four times at most, and each sectionalizer must count fewer than the one above.
_MOST_SECTIONALIZERS = 3
_BEHIND_A_FUSE = (
    "behind a fuse under fuse blowing: the fuse blows before the recloser or breaker trips, "
    "so there is no trip to count"
)
_TOO_MANY = (
    f"behind {_MOST_SECTIONALIZERS} others with no recloser between: each must count fewer trips "
    "than the one above, and a recloser trips four times at most"
)


@frozen
class _Path:
    """What lies between a section and the nearest reclosing device above it."""

    blows_fuses: bool
    has_fuse: bool = False
    sectionalizers: int = 0


def miscoordinations(feeder: Feeder, placement: Placement) -> list[str]:
    """Each completes "The placement has …". The fixed devices count too."""
    held = {**feeder.fixed.devices, **placement.devices}
    if not any(DEVICE_KINDS[kind].counts_trips for kind in held.values()):
        return []
    operation = feeder.operation
    paths: dict[str | None, _Path] = {None: _Path(blows_fuses=False)}
    found: defaultdict[str, list[str]] = defaultdict(list)
    for section in feeder.top_down():
        id_, path = section.id, paths[section.parent]
        kind = BREAKER if section.parent is None else DEVICE_KINDS.get(held.get(id_, ""))
        if kind and kind.recloses:
            path = _Path(operation.site_schemes.get(id_, operation.fuse_scheme) == "blowing")
        elif kind and kind.melts:
            path = evolve(path, has_fuse=True)
        elif kind and kind.counts_trips:
            if path.has_fuse and path.blows_fuses:
                found[_BEHIND_A_FUSE].append(id_)
            elif path.sectionalizers >= _MOST_SECTIONALIZERS:
                found[_TOO_MANY].append(id_)
            path = evolve(path, sectionalizers=path.sectionalizers + 1)
        paths[id_] = path
    return [
        f"a sectionalizer at {counted_list('section', sorted_ids(ids))} {problem}"
        for problem, ids in found.items()
    ]

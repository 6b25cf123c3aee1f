"""The course of a stretch on the ground."""

from toolkit.model.feeder import Feeder
from toolkit.model.stretches import Stretch
from toolkit.report.geography.positions import Position, Positions

Route = tuple[Position, ...]


def routes_of(stretch: Stretch, feeder: Feeder, far_ends: Positions) -> tuple[Route, ...]:
    """As few unbroken lines as it takes, each away from the source. The first ends at its `last`
    section, and the others are its branches and what lies before a gap."""
    left, routes = set(stretch.sections), []
    for end in (stretch.last, *reversed(stretch.sections)):
        ids = [end]
        while ids[-1] in left:
            left.remove(ids[-1])
            ids.append(feeder.sections[ids[-1]].parent or ids[-1])
        points = [far_ends[id_] for id_ in reversed(ids) if id_ in far_ends]
        route = tuple(at for n, at in enumerate(points) if not n or at != points[n - 1])
        routes += [route] * (len(route) > 1)
    return tuple(routes)

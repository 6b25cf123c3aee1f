"""The whole model by brute force: open and close devices, and see who has supply.

It shares no idea with the product beyond the rules of docs/model.md: no zones, no stages.
"""

from functools import cache, lru_cache

from support.oracle import all_devices
from toolkit.electrical.reach import limits_its_ties, reaches_of

RECLOSING = {"breaker", "recloser", "remote_recloser"}
INTERRUPTING = RECLOSING | {"fuse", "sectionalizer"}
REMOTE = {"breaker", "remote_recloser", "remote_switch"}
OPENS_FOR_A_TIE = {"recloser", "switch", "sectionalizer", "remote_recloser", "remote_switch"}


class Wiring:
    """A feeder's sections and how they join. It remembers its answers, as brute force asks the
    same for thousands of placements. `opened` is a frozenset of sections whose devices are open."""

    def __init__(self, rows):
        self._parents = {id_: parent for id_, parent, _ in rows}
        self._loads = {id_: load for id_, _, load in rows}
        for name in ("path_to", "connected", "with_supply", "behind", "load_of"):
            setattr(self, name, cache(getattr(self, name)))

    def path_to(self, id_):
        return () if id_ is None else (*self.path_to(self._parents[id_]), id_)

    def connected(self, start, opened):
        """The sections joined to `start`."""
        links = [(id_, up) for id_, up in self._parents.items() if up and id_ not in opened]
        found, size = {start}, 0
        while size < (size := len(found)):
            found.update(end for link in links if not found.isdisjoint(link) for end in link)
        return frozenset(found)

    def with_supply(self, opened):
        heads = [id_ for id_, up in self._parents.items() if not up and id_ not in opened]
        return frozenset(id_ for head in heads for id_ in self.connected(head, opened))

    def behind(self, device):
        return frozenset(self._parents) - self.with_supply(frozenset([device]))

    def load_of(self, part):
        return sum(self._loads[id_] for id_ in part)


_wiring = lru_cache(maxsize=4)(Wiring)


def wiring_of(feeder):
    return _wiring(tuple((s.id, s.parent, s.load_kw) for s in feeder.sections.values()))


def connected(feeder, start, opened):
    return wiring_of(feeder).connected(start, frozenset(opened))


def with_supply(feeder, opened):
    return set(wiring_of(feeder).with_supply(frozenset(opened)))


@lru_cache(maxsize=1 << 14)
def restored(wiring, fault, opened, cuts, ties, load_factor, reaches):
    """Everyone who can have supply once the fault is isolated, by any switching that never feeds
    it. A tie may take all that is joined to it, or what is left once one of the `cuts` is open.
    An end that is among the `reaches` takes no section but those, and passes no supply on."""
    reaches = dict(reaches)
    supplied = set(wiring.with_supply(opened))
    passes_on = set(supplied)
    ends = [(end, tie) for tie in ties for end in tie.ends]
    known = -1
    while known < (known := len(passes_on)):
        for end, tie in ends:
            if tie.other is not None and tie.far_from(end) not in passes_on:
                continue
            for extra in [set(), *({cut} for cut in wiring.path_to(end) if cut in cuts)]:
                part = wiring.connected(end, opened | extra)
                is_own_side = extra.isdisjoint(wiring.path_to(fault))
                peak = wiring.load_of(part) / load_factor
                fits = tie.capacity_kw is None or peak <= tie.capacity_kw + 1e-9
                fits &= part <= reaches.get((end, tie), part)
                if fault not in part and is_own_side and fits:
                    supplied |= part
                    passes_on |= (
                        part if tie.capacity_kw is None and (end, tie) not in reaches else set()
                    )
    return frozenset(supplied)


def _reaches(feeder, wiring):
    """Phases are worked out here. What a load flow allows is the product's word, which the tests
    against pandapower check."""
    if feeder.electrical:
        for (end, tie), found in reaches_of(feeder).by_end.items():
            yield (end, tie), wiring.behind(found.reach) if found.reach else frozenset()
    elif limits_its_ties(feeder):
        for end, tie in [(end, its) for its in feeder.ties for end in its.ends]:
            path = wiring.path_to(end)
            there = set(tie.phases).intersection(*(_phases(feeder, wiring, e) for e in tie.ends))
            tops = [top for top in path if _phases(feeder, wiring, top) <= there]
            if tops != [*path]:
                yield (end, tie), wiring.behind(tops[0]) if tops else frozenset()


def _phases(feeder, wiring, id_):
    return set("ABC").intersection(*(feeder.sections[up].phases for up in wiring.path_to(id_)))


def value_of(feeder, section, name):
    for holder in (section, feeder.components.get(section.component), feeder):
        if (value := getattr(holder, name, None)) is not None:
            return value
    return None


def switching_outages(feeder, placed):
    """(faulted section, load point, rate, hours, is it sustained) for every interruption."""
    devices, wiring = all_devices(feeder, placed), wiring_of(feeder)
    for fault, section in feeder.sections.items():
        permanent, temporary = (
            rate.on(section.length_km) if (rate := value_of(feeder, section, name)) else 0.0
            for name in ("permanent", "temporary")
        )
        repair = value_of(feeder, section, "repair_hours")
        faults = [
            (temporary, _temporary(feeder, wiring, devices, fault)),
            (permanent, _permanent(feeder, wiring, devices, fault, repair)),
        ]
        if failure := feeder.device_failures.get(devices.get(fault)):
            others = {id_: kind for id_, kind in devices.items() if id_ != fault}
            waits = _permanent(feeder, wiring, others, fault, failure.repair_hours)
            faults.append((failure.rate, waits))
        for rate, interruptions in faults:
            for load, hours, is_sustained in interruptions:
                yield fault, load, rate, hours, is_sustained


def _nearest(wiring, devices, fault, kinds):
    for id_ in reversed(wiring.path_to(fault)):
        if devices.get(id_) in kinds:
            return id_
    raise AssertionError("every path starts at a breaker")


def _scheme(feeder, recloser):
    return feeder.operation.site_schemes.get(recloser, feeder.operation.fuse_scheme)


def _lasting(feeder, hours):
    threshold = feeder.operation.momentary_hours
    return hours, threshold is None or hours > threshold


def _temporary(feeder, wiring, devices, fault):
    recloser = _nearest(wiring, devices, fault, RECLOSING)
    clearing = _nearest(wiring, devices, fault, RECLOSING | {"fuse"})
    if _scheme(feeder, recloser) == "blowing" and devices[clearing] == "fuse":
        wait = _lasting(feeder, feeder.operation.fuse_replacement_hours)
        return [(load, *wait) for load in wiring.behind(clearing)]
    return [(load, 0.0, False) for load in wiring.behind(recloser)]


def _switching(wiring, devices, fault, tripped, remote_only):
    """The devices that are opened to isolate the fault, and those that may open for a tie."""
    usable = {id_ for id_, kind in devices.items() if kind in REMOTE or not remote_only}
    isolator = next(id_ for id_ in wiring.path_to(fault)[::-1] if id_ in usable or id_ == tripped)
    opened = {isolator} if tripped in usable else {isolator, tripped}
    return frozenset(opened), frozenset(id_ for id_ in usable if devices[id_] in OPENS_FOR_A_TIE)


def _permanent(feeder, wiring, devices, fault, repair):
    recloser, tripped = (_nearest(wiring, devices, fault, k) for k in (RECLOSING, INTERRUPTING))
    out, kind = wiring.behind(tripped), devices[tripped]
    if kind == "sectionalizer" or (kind, _scheme(feeder, recloser)) == ("fuse", "saving"):
        yield from ((load, 0.0, False) for load in wiring.behind(recloser) - out)
    by_crew = value_of(feeder, feeder.sections[fault], "switching_hours")
    remotely = feeder.operation.remote_switching_hours
    remotely = by_crew if remotely is None else min(remotely, by_crew)
    ready = [
        (tie, remotely if tie.is_remote else by_crew)
        if tie.closing_hours is None
        else (tie, tie.closing_hours)
        for tie in feeder.ties
    ]
    reaches = tuple(_reaches(feeder, wiring))
    back = dict.fromkeys(out, _lasting(feeder, repair))
    for now in sorted({by_crew, remotely, *(hours for _, hours in ready)}, reverse=True):
        if remotely <= now < repair:
            ties = tuple(tie for tie, hours in ready if hours <= now)
            opened, cuts = _switching(wiring, devices, fault, tripped, now < by_crew)
            supplied = restored(
                wiring, fault, opened, cuts, ties, feeder.operation.load_factor, reaches
            )
            back |= dict.fromkeys(out & supplied, _lasting(feeder, now))
    yield from ((load, *how) for load, how in back.items())

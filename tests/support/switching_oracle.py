"""The whole model by brute force: open and close devices, and see who has supply.

It shares no idea with the product beyond the rules of docs/model.md: no zones, no stages.
"""

from functools import lru_cache

from support.oracle import all_devices, path_to

RECLOSING = {"breaker", "recloser", "remote_recloser"}
INTERRUPTING = RECLOSING | {"fuse", "sectionalizer"}
REMOTE = {"breaker", "remote_recloser", "remote_switch"}
OPENS_FOR_A_TIE = {"recloser", "switch", "sectionalizer", "remote_recloser", "remote_switch"}


def connected(feeder, start, opened):
    """The sections joined to `start` while the devices on the `opened` sections are open."""
    links = [
        (id_, section.parent)
        for id_, section in feeder.sections.items()
        if section.parent and id_ not in opened
    ]
    return _reached(tuple(links), start)


@lru_cache(maxsize=4096)
def _reached(links, start):
    found, size = {start}, 0
    while size < (size := len(found)):
        found.update(end for link in links if found.intersection(link) for end in link)
    return frozenset(found)


def with_supply(feeder, opened):
    heads = [i for i, section in feeder.sections.items() if not section.parent and i not in opened]
    return {id_ for head in heads for id_ in connected(feeder, head, opened)}


def restored(feeder, devices, fault, tripped, remote_only, ties):
    """Everyone who can have supply, by any switching that never feeds the fault."""
    usable = {id_ for id_, kind in devices.items() if kind in REMOTE or not remote_only}
    isolator = next(id_ for id_ in path_to(feeder, fault)[::-1] if id_ in usable | {tripped})
    opened = {isolator} if tripped in usable else {isolator, tripped}
    supplied = with_supply(feeder, opened)
    passes_on = set(supplied)
    ends = [(end, tie) for tie in ties for end in tie.ends]
    known = -1
    while known < (known := len(passes_on)):
        for end, tie in ends:
            if tie.other is not None and tie.far_from(end) not in passes_on:
                continue
            cuts = [id_ for id_ in path_to(feeder, end) if devices.get(id_) in OPENS_FOR_A_TIE]
            for extra in [set(), *({cut} for cut in cuts if cut in usable)]:
                part = connected(feeder, end, opened | extra)
                load = sum(feeder.sections[id_].load_kw for id_ in part)
                is_own_side = not extra & set(path_to(feeder, fault))
                peak = load / feeder.operation.load_factor
                fits = tie.capacity_kw is None or peak <= tie.capacity_kw + 1e-9
                if fault not in part and is_own_side and fits:
                    supplied |= part
                    passes_on |= part if tie.capacity_kw is None else set()
    return supplied


def value_of(feeder, section, name):
    holders = (section, feeder.components.get(section.component), feeder)
    return next((v for holder in holders if (v := getattr(holder, name, None)) is not None), None)


def switching_outages(feeder, placed):
    """(faulted section, load point, rate, hours, is it sustained) for every interruption."""
    devices = all_devices(feeder, placed)
    for fault, section in feeder.sections.items():
        permanent, temporary = (
            rate.on(section.length_km) if (rate := value_of(feeder, section, name)) else 0.0
            for name in ("permanent", "temporary")
        )
        repair = value_of(feeder, section, "repair_hours")
        faults = [
            (temporary, _temporary(feeder, devices, fault)),
            (permanent, _permanent(feeder, devices, fault, repair)),
        ]
        if failure := feeder.device_failures.get(devices.get(fault)):
            others = {id_: kind for id_, kind in devices.items() if id_ != fault}
            faults.append((failure.rate, _permanent(feeder, others, fault, failure.repair_hours)))
        for rate, interruptions in faults:
            yield from ((fault, load, rate, *how) for load, *how in interruptions)


def _nearest(feeder, devices, fault, kinds):
    return next(id_ for id_ in path_to(feeder, fault)[::-1] if devices.get(id_) in kinds)


def _scheme(feeder, recloser):
    return feeder.operation.site_schemes.get(recloser, feeder.operation.fuse_scheme)


def _behind(feeder, device):
    return set(feeder.sections) - with_supply(feeder, {device})


def _lasting(feeder, hours):
    threshold = feeder.operation.momentary_hours
    return hours, threshold is None or hours > threshold


def _temporary(feeder, devices, fault):
    recloser = _nearest(feeder, devices, fault, RECLOSING)
    clearing = _nearest(feeder, devices, fault, RECLOSING | {"fuse"})
    if _scheme(feeder, recloser) == "blowing" and devices[clearing] == "fuse":
        wait = _lasting(feeder, feeder.operation.fuse_replacement_hours)
        return [(load, *wait) for load in _behind(feeder, clearing)]
    return [(load, 0.0, False) for load in _behind(feeder, recloser)]


def _permanent(feeder, devices, fault, repair):
    recloser, tripped = (_nearest(feeder, devices, fault, k) for k in (RECLOSING, INTERRUPTING))
    out, kind = _behind(feeder, tripped), devices[tripped]
    if kind == "sectionalizer" or (kind, _scheme(feeder, recloser)) == ("fuse", "saving"):
        yield from ((load, 0.0, False) for load in _behind(feeder, recloser) - out)
    by_crew = value_of(feeder, feeder.sections[fault], "switching_hours")
    remotely = feeder.operation.remote_switching_hours
    remotely = by_crew if remotely is None else min(remotely, by_crew)
    ready = {tie: remotely if tie.is_remote else by_crew for tie in feeder.ties}
    ready |= {tie: tie.closing_hours for tie in feeder.ties if tie.closing_hours is not None}
    back = dict.fromkeys(out, repair)
    for now in {by_crew, remotely, *ready.values()}:
        if remotely <= now < repair:
            ties = [tie for tie in ready if ready[tie] <= now]
            for load in out & restored(feeder, devices, fault, tripped, now < by_crew, ties):
                back[load] = min(back[load], now)
    yield from ((load, *_lasting(feeder, hours)) for load, hours in back.items())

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


def restored(feeder, devices, fault, tripped, remote_only):
    """Everyone who can have supply, by any switching that never feeds the fault."""
    usable = {id_ for id_, kind in devices.items() if kind in REMOTE or not remote_only}
    isolator = next(id_ for id_ in path_to(feeder, fault)[::-1] if id_ in usable | {tripped})
    opened = {isolator} if tripped in usable else {isolator, tripped}
    supplied = with_supply(feeder, opened)
    passes_on = set(supplied)
    ends = [
        (end, tie) for tie in feeder.ties for end in tie.ends if tie.is_remote or not remote_only
    ]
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
                fits = tie.capacity_kw is None or load <= tie.capacity_kw
                if fault not in part and is_own_side and fits:
                    supplied |= part
                    passes_on |= part if tie.capacity_kw is None else set()
    return supplied


def switching_outages(feeder, placed):
    """(faulted section, load point, rate, hours, is it sustained) for every interruption."""
    devices, operation = all_devices(feeder, placed), feeder.operation
    everyone = set(feeder.sections)

    def lasting(hours):
        return hours, operation.momentary_hours is None or hours > operation.momentary_hours

    def behind(device):
        return everyone - with_supply(feeder, {device})

    for fault, section in feeder.sections.items():
        component, above = feeder.components[section.component], path_to(feeder, fault)[::-1]
        recloser, clearing, tripped = (
            next(id_ for id_ in above if devices.get(id_) in kinds)
            for kinds in (RECLOSING, RECLOSING | {"fuse"}, INTERRUPTING)
        )
        scheme = operation.site_schemes.get(recloser, operation.fuse_scheme)

        rate = component.temporary.on(section.length_km)
        if scheme == "blowing" and devices[clearing] == "fuse":
            wait = lasting(operation.fuse_replacement_hours)
            yield from ((fault, load, rate, *wait) for load in behind(clearing))
        else:
            yield from ((fault, load, rate, 0.0, False) for load in behind(recloser))

        rate, out = component.permanent.on(section.length_km), behind(tripped)
        if devices[tripped] == "sectionalizer" or (devices[tripped], scheme) == ("fuse", "saving"):
            yield from ((fault, load, rate, 0.0, False) for load in behind(recloser) - out)
        steps = [(feeder.switching_hours, restored(feeder, devices, fault, tripped, False))]
        if operation.remote_switching_hours is not None:
            remotely = restored(feeder, devices, fault, tripped, True)
            steps.append((operation.remote_switching_hours, remotely))
        for load in out:
            times = [component.repair_hours, *(hours for hours, back in steps if load in back)]
            yield fault, load, rate, *lasting(min(times))

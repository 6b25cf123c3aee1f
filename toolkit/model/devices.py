"""All that a plan can buy, and what each kind of device can do. Solvers and reports read this
table and name no kind."""

from typing import Literal

from attrs import evolve, field, frozen

Slot = Literal["device", "line", "remote_tie", "tie"]
"""A section has room for one item in each: a device at its source end, an upgrade along it, and
at its far end the remote control of a tie, and a new tie."""


@frozen
class Item:
    """A kind of device, or another piece of work. It has only the abilities that are stated."""

    name: str
    plural: str
    slot: Slot = field(default="device", kw_only=True)
    isolates: bool = False
    """A crew can open it, to cut a fault below it off from the loads above."""
    interrupts: bool = False
    """Opens by itself on a permanent fault below."""
    recloses: bool = False
    """Clears a temporary fault below with a momentary interruption."""
    back_feeds: bool = False
    """Can be opened so that a tie below picks up the load behind it."""
    melts: bool = False
    """Follows the fuse scheme of the reclosing device above."""
    counts_trips: bool = False
    """Cannot break a fault: it drops out while the reclosing device above is open."""
    remote: bool = False
    """Is worked from the control room, in the remote switching time."""
    variant_of: str | None = None
    """The plainer kind that this one also counts as, in constraints and limits."""

    def __attrs_post_init__(self) -> None:
        # The model's zones nest, which they would not if a device could open and stay in its zone.
        opens = self.interrupts or self.recloses or self.back_feeds
        assert self.isolates or not opens, f"a {self.name} opens, so it isolates"

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    def counts_as(self, kind: str) -> bool:
        return kind in (self.name, self.variant_of)


_RECLOSER = Item(
    "recloser", "reclosers", isolates=True, interrupts=True, recloses=True, back_feeds=True
)
_SWITCH = Item("switch", "switches", isolates=True, back_feeds=True)


def _remote(kind: Item) -> Item:
    name, plural = f"remote_{kind.name}", f"remote_{kind.plural}"
    return evolve(kind, name=name, plural=plural, remote=True, variant_of=kind.name)


# The kinds that a planner can place, in the order that outputs list them.
DEVICE_KINDS = {
    kind.name: kind
    for kind in (
        _RECLOSER,
        _SWITCH,
        Item("fuse", "fuses", isolates=True, interrupts=True, melts=True),
        _remote(_RECLOSER),
        _remote(_SWITCH),
        Item(
            "sectionalizer",
            "sectionalizers",
            isolates=True,
            interrupts=True,
            back_feeds=True,
            counts_trips=True,
        ),
    )
}
BREAKER = Item("breaker", "breakers", isolates=True, interrupts=True, recloses=True, remote=True)
# Building a candidate tie, automating one that exists, and taking a device out.
TIE = Item("tie", "ties", slot="tie")
REMOTE_TIE = Item("remote_tie", "remote_ties", slot="remote_tie")
REMOVAL = Item("removal", "removals")

# The JSON lists these even where there are none of them, and the others only where there are.
ALWAYS_LISTED = ("recloser", "switch", "fuse")

KINDS_BY_PLURAL = {kind.plural: kind for kind in DEVICE_KINDS.values()}

# What a placement lists, and a limit counts.
PLACED_KINDS = DEVICE_KINDS | {TIE.name: TIE, REMOTE_TIE.name: REMOTE_TIE}
KIND_COUNTED_BY = {kind.plural: kind.name for kind in PLACED_KINDS.values()}
ITEMS = PLACED_KINDS | {REMOVAL.name: REMOVAL}


def item_named(name: str) -> Item:
    """Any name that is not ours is that of an upgrade, which a feeder file declares."""
    return ITEMS.get(name) or Item(name, name, slot="line")


def is_upgrade(name: str | None) -> bool:
    return name is not None and name not in ITEMS

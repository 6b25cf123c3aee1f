"""The stages that sectionalizers, fuse schemes and remote control add to the plain ones."""

from functools import cached_property
from typing import Self

import numpy as np
from attrs import evolve, frozen

from toolkit.numeric.arrays import Bools, Ints
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.codes import codes_where
from toolkit.reliability.stages import Context, Role, Stage, Trait

REMOTE_SWITCHES = Role.REMOTE.codes & ~Role.PROTECTING.codes
"""The codes that can isolate a fault from the control room, and do not trip on it."""


@frozen(eq=False, kw_only=True)
class _SchemeStage(Stage):
    scheme: Bools
    """Whether a reclosing device on each node follows the fuse scheme in question."""

    def treats_alike(self, upper: Ints, lower: Ints) -> Bools:
        same_scheme: Bools = self.scheme[upper] == self.scheme[lower]
        return super().treats_alike(upper, lower) & same_scheme

    def on_nodes(self, nodes: Ints) -> Self:
        return evolve(self, scheme=self.scheme[nodes])


@frozen(eq=False, kw_only=True)
class PermanentBlink(_SchemeStage):
    """The reclosing device trips first, for a sectionalizer to drop out or to save a fuse."""

    @property
    def roles(self) -> set[Role]:
        return {Role.RECLOSING, Role.PROTECTING}

    @property
    def traits(self) -> set[Trait]:
        return {Trait.COUNTS_TRIPS, Trait.MELTS}

    def top(self, context: Context) -> Ints:
        recloser = context.nearest(Role.RECLOSING)
        saves_fuse = context.protector_is(Trait.MELTS) & self.scheme[recloser]
        blinks = context.protector_is(Trait.COUNTS_TRIPS) | saves_fuse
        return np.where(blinks, recloser, context.nearest(Role.PROTECTING))


@frozen(eq=False, kw_only=True)
class TemporaryBlink(_SchemeStage):
    """Under fuse blowing, a fuse on the way opens before the reclosing device."""

    @property
    def roles(self) -> set[Role]:
        return {Role.RECLOSING, Role.CLEARING}

    def top(self, context: Context) -> Ints:
        recloser = context.nearest(Role.RECLOSING)
        return np.where(self.scheme[recloser], context.nearest(Role.CLEARING), recloser)


@frozen(eq=False, kw_only=True)
class BlownFuse(TemporaryBlink):
    """Those behind that fuse then wait for a new one."""

    def top(self, context: Context) -> Ints:
        opened = super().top(context)
        return np.where(opened == context.nearest(Role.RECLOSING), NO_NODE, opened)


@frozen(eq=False, kw_only=True)
class AfterRemoteSwitching(Stage):
    """Who is still out once all that needs no crew is done. `ties` are the remote ones.

    Opening a remote switch restores the loads above it only if the tripped device can be closed
    from afar too, or if a remote tie among them can feed them.
    """

    @property
    def roles(self) -> set[Role]:
        return {Role.REMOTE, Role.PROTECTING}

    @property
    def traits(self) -> set[Trait]:
        return {Trait.REMOTE}

    @property
    def needs_tracing(self) -> bool:
        ties = self.ties
        return ties is not None and (ties.has_loops or ties.has_limits or ties.has_candidates)

    @property
    def is_beyond_cuts(self) -> bool:
        return self.needs_tracing

    @cached_property
    def cutting_codes(self) -> Bools:
        return codes_where(lambda kind: kind.back_feeds and kind.remote)

    def with_only(self, codes: Bools) -> Stage:
        stage = super().with_only(codes)
        if stage.ties or (codes & REMOTE_SWITCHES).any():
            return stage
        return Stage(role=Role.PROTECTING, terms=self.terms)

    def top(self, context: Context) -> Ints:
        top, opened = self.top_without_ties(context), context.nearest(Role.REMOTE)
        if self.ties is None:
            return top
        return np.where(self.ties.count_below[top] > self.ties.count_below[opened], opened, top)

    def top_without_ties(self, context: Context) -> Ints:
        opened, tripped = context.nearest(Role.REMOTE), context.nearest(Role.PROTECTING)
        return np.where(context.protector_is(Trait.REMOTE), opened, tripped)

"""The arrays that the compiled kernel reads and writes.

A label is a row of floats that stands for one partial placement. After its measures so far come
blocks with a column for each term:

    measures | Λ | M | X of group 1 | D of group 1 | X of group 2 | D of group 2 | …

Λ is the fault weight and M the stranded load that are still joined to the subtree's root. The
measures already hold Λ·M. A group is load that an inner tie may yet fail to supply: D is that load,
and X is what the measure gains if it does. See "The label method" in docs/exact.md.
"""

from typing import Any, NamedTuple, Protocol, TypeVar, cast, get_type_hints

import numpy as np
from numpy.typing import NDArray

from toolkit.numeric.arrays import Bools, Floats, Ints

Row = TypeVar("Row", covariant=True)

NOTHING = -1
# Where a load can move. A positive number is that group.
SUPPLIED, STRANDED = -1, 0
# The three moves of an arc: of each operand's groups as they are added up, and then by the device.
LEFT, RIGHT, CUT = range(3)
# What becomes of the load between a tripped device and the remote switch that isolates the fault.
ALL_FED, ALL_OUT, PARTLY_FED = range(3)
# What a label is compared with: the others of its list, or those of the bounding pass.
PEERS, BOUND = range(2)
# The first labels: of no sections at all, and of the node that is being added.
EMPTY, OWN, FIRST_FREE = range(3)
# How a pass ends.
DONE, PAUSED, STOPPED, FULL = range(4)


class Table(Protocol[Row]):
    """A numpy record array. An index gives a row, and an attribute gives a whole column."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int) -> Row: ...
    def __getattr__(self, column: str) -> NDArray[Any]: ...


def table(row: type[Row], size: int) -> Table[Row]:
    """So many rows of zeros, with a column for each annotation of the class."""
    dtype = np.dtype(list(get_type_hints(row).items()), align=True)
    return cast(Table[Row], np.zeros(size, dtype).view(np.recarray))


class Step:
    """Adds up two earlier steps; or adds a node and its device to the sum of its children.
    It has one list of labels for each context and tie state."""

    node: int
    """NOTHING where two steps are added up."""
    left: int
    right: int
    contexts: int
    states: int
    groups: int
    """The most that one layer has in any state."""
    first_context: int
    first_route: int
    first_state: int
    first_list: int


class Arc:
    """One way to fill a step's lists of one tie state."""

    left_state: int
    right_state: int
    option: int
    """The device's place among those that the node may hold."""
    code: int
    moves: int
    """A row of `Recurrence.moves`."""
    first_upstream: int
    """For a remote switch: add the depth of the tripped device for a row of `upstream`."""


class Term:
    """What one stage adds to one measure. Where the load upstream is PARTLY_FED, the next term
    takes its faults over."""

    measure: int
    sign: float
    layer: int
    has_nested_groups: bool
    """Whether its groups can only lose their supply in the order of their numbers."""


class Recurrence(NamedTuple):
    steps: Table[Step]
    arcs: Table[Arc]
    terms: Table[Term]
    """Sorted by measure."""
    routes: Ints
    """By step, option and context: the left step's context, or NOTHING where the option is
    barred; and the right step's context, or the row of `own_values`."""
    protectors: Ints
    """By step and context, a node that no zone of this step can reach past."""
    first_arcs: Ints
    """By step and tie state, where the arcs that lead to it begin."""
    untraced_states: Ints
    """By step and tie state, what that state is in a recurrence that traces no tie."""
    moves: Ints
    """By row, layer, LEFT, RIGHT or CUT, and group: where that load goes. In place of a group 0,
    CUT has where M goes, and the others have how many groups that operand has."""
    upstream: Ints
    """By row and layer: ALL_FED, ALL_OUT or PARTLY_FED; then for each group, 1 if it is lost."""
    depths: Ints
    inside: Floats
    """By step, Λ or M, and term: the most that the step's own nodes can hold."""
    certain: Floats
    """The same for what is sure to join them from outside."""
    own_values: Floats
    """What a node's own faults add in the stages that contexts settle."""
    tripped: Ints
    """With that row, by term: the device that stays open when the node isolates the fault."""
    own_sums: Floats
    """By node, Λ or M, and term."""
    loads_below: Floats
    faults_in_reach: Floats
    """By protector and term, the most fault weight that can strand a load below it."""
    prices: Floats
    """By node, code and measure."""
    closes: Bools
    """By code and term, whether the device heads a zone."""
    failures: Floats
    """By node, code and term, the fault weight of the device itself, or of a stretch."""


class Criterion:
    """How one measure counts when two labels are compared."""

    weight: float
    noise: float
    """A difference that is only rounding."""
    is_guarded: bool
    """Whether the winner must be no worse on it, whatever the rest of the feeder holds."""
    is_objective: bool
    breaks_ties: bool
    end_of_terms: int
    slack_unit: float
    excess: float
    """Working space: the most by which the last rival can be worse."""


class Pruning(NamedTuple):
    """A label is dropped where rivals have a lower weighted sum, and are no worse on the guarded
    measures."""

    peers: Table[Criterion]
    bound: Table[Criterion]
    margin: float
    """By which a label of the bounding pass must win. Among peers there is none."""
    heaviest: int
    """The measure with the bound's largest weight."""
    ceilings: Floats
    second: int
    third: int
    """Guarded measures that are compared before anything is worked out; or NOTHING."""
    bucket_by: int
    """The measure by which labels are sorted, so that each meets its likely betters first."""
    bucket_widths: Floats
    """By step."""
    most_slack: Floats
    """By step, how far a label may be lowered to stand in for near equals."""
    window: int
    """How many labels from lower buckets a label meets."""
    mixes: bool
    """Whether a label is also held against mixes of two rivals. Only for one weighted sum."""
    is_sketch: bool
    """Compares labels as if all terms moved in step. Far fewer are kept, and nothing is proven."""
    long_list: int
    epsilon: float
    """Once a list is long, a label that wins by less than this is dropped too. The whole list is
    then lowered by as much, so the pass gives a lower bound."""


class Lists(NamedTuple):
    """List i of a step is `labels[bases[step] + starts[i]:bases[step] + starts[i + 1]]`, where i
    counts from the step's `first_list`."""

    steps: Table[Step]
    labels: Floats
    starts: Ints
    bases: Ints
    reduced_costs: Floats
    """In a bounding pass: every placement that holds the label is at least so far from the best."""


class Candidate:
    """A label that may enter the list being made."""

    base: float
    """Its weighted sum at the lowest corner of the box."""
    rise_across: float
    rise_up: float
    second: float
    third: float
    next: int
    """The next in its bucket."""
    slack: float
    """How far it has been lowered to stand in for others, in each measure's `slack_unit`."""
    one_origin: np.int32
    other_origin: np.int32


class Side:
    """For one term, the range of Λ and M that the rest of the feeder can join on.

    Together the sides make a box. Rivals see it projected on two axes, across for all the loads
    and up for all the faults, and the shares say how much this term counts along them.
    """

    least_faults: float
    more_faults: float
    least_loads: float
    more_loads: float
    peers_across: float
    peers_up: float
    bound_across: float
    bound_up: float
    across: float
    up: float
    """With `across`, working space: how the last rival's excess rises along this side."""


class Status:
    """Where the pass stands, and what tells it to pause or stop."""

    must_stop: int
    pause_after: int
    most_work: int
    work: int
    step: int
    list: int
    labels: int
    pairs: int
    lowest_bucket: int
    highest_bucket: int
    lowered_lists: int


class Workspace(NamedTuple):
    """Only the pages that a pass touches are ever taken from the system."""

    origins: Ints
    """For each label: 0 for no devices, a negative device number, or a row of `pairs`."""
    slacks: Floats
    pairs: Ints
    """Two origins each, whose devices together make a third."""
    candidates: Table[Candidate]
    pool: Floats
    """The label of each candidate."""
    buckets: Ints
    """The newest candidate in each."""
    terms: Table[Term]
    box: Table[Side]
    polygon: Floats
    """The corners of the part of the box where a candidate is not yet beaten, and room to clip."""
    status: Table[Status]
    """One row."""

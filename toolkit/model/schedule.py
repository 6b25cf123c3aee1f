"""The exact solver's tuning, all in one place. None of it can change a proven front's values.

Work is counted in comparisons of labels, of which a second holds about 100 million.
"""

from typing import Literal

from attrs import frozen

Method = Literal["any", "contexts", "whole front", "refinement"]


@frozen(kw_only=True)
class Schedule:
    """No study can state these. Tests and benchmarks change them to reach one path alone."""

    method: Method = "any"
    """Keeps to the context method, to one pass of labels over the whole front, or to refinement."""

    # Which method.
    enumerated_cells: int = 400_000
    """Placements × nodes up to which all are tried, where contexts cannot take the study."""
    most_contexts: int = 2_500_000
    few_contexts: int = 60_000
    """Past so many, on a narrow front, contexts give way once they are on course to examine
    `most_points`, as labels are then quicker even with the time that they take to load."""
    most_points: int = 10_000_000
    nodes_for_many_runs: int = 30
    """Over many runs in one process, labels repay their loading from so many nodes up."""
    megabytes_for_many_runs: float = 500

    # The context method.
    plain_points: int = 250_000
    """The plain pass gives way to bounds after so many points, and so many more for each pair."""
    plain_points_a_pair: int = 6
    chunk_points: int = 1 << 15
    chunk_groups: int = 1 << 11
    work_a_point: int = 15

    # The label method.
    most_tie_states: int = 8
    """Up to so many in a step, all inner ties are traced from the start."""
    few_ways_to_build: int = 8
    most_lists_for_ways: int = 30_000
    """Where the steps with more than a few ways to build ties have more lists than this, the study
    is split into cases."""
    most_cases: int = 128
    long_list: int = 96
    """The labels in a list from which on a coarse pass drops near equals."""
    coarseness: float = 0.003
    """How near, as a share of the least sum."""
    sketch_from: int = 100
    """The work for each list from which on a pass is slow enough to sketch the front first."""
    sketch_tolerance: float = 0.01
    first_band_work: int = 200_000_000
    """A band that takes more is given up for a nearer aim, and the next may take twice as much."""
    bands_with_upgrades: int = 4
    """They may take so many times as much, as a nearer aim saves them little."""
    most_answer_points: int = 2000
    """Of a front that is not exact."""

    # How the pass over the whole front shares the work with refinement. It has a head start, and
    # then refinement gets so much for each unit of its work.
    slice_work: int = 20_000_000
    contexts_head_start: int = 800_000_000
    beside_contexts: float = 0.25
    labels_head_start: int = 120_000_000
    beside_labels: float = 0.33
    long_work: int = 500_000_000
    beside_long: float = 3.0
    beside_stalled: float = 20.0
    """For a pass that would need `stalled_ratio` times its work so far, at its latest pace."""
    stalled_ratio: float = 8.0
    ample_seconds: float = 30.0
    """With less time than this, `auto` shortens the head starts and `long_work` in proportion."""
    planned_seconds: float | None = None
    """Takes the place of the time there, where the time given is itself read off a clock."""

    # The share of the time that `auto` gives to its search.
    search_share: float = 0.1
    full_share_after: float = 0.2
    """It grows to that over this part of the time, so that a proof which ends early pays little."""
    share_while_compiling: float = 0.3
    compile_seconds: float = 15.0
    """With less than this to go, a compile is unlikely to end in time for a proof."""
    share_when_ahead: float = 0.85
    """In the second half of the time, if the search is ahead and the proof has come to a stand."""
    close_enough: float = 0.01
    """With this guarantee, the search has no more turns."""

import numpy as np
import pytest

from toolkit.numeric.tree import NO_NODE, Tree


@pytest.mark.parametrize(
    ("size", "span"), [(1, 1), (2, 1), (9, 1), (60, 4), (60, 60), (2**15 - 2, 3), (2**15, 3)]
)
def test_the_nearest_marked_node_is_the_same_for_many_rows_as_for_one(size, span):
    rng = np.random.default_rng(size)
    parents = np.maximum(np.arange(size) - rng.integers(1, span + 1, size), NO_NODE)
    tree, _ = Tree.from_parents(parents.tolist())
    marked = rng.random((20, size)) < np.linspace(0, 1, 20)[:, None] ** 3
    assert np.array_equal(tree.nearest(marked), [tree.nearest(row) for row in marked])

"""A spanning forest: the cheap first stage of elimination.

A row (1, -1) is an edge between two columns. Such rows are independent just when their edges hold no cycle, so a
spanning forest is a basis of them. Eliminating it merges the columns of each tree into one, with no arithmetic.
"""

from dataclasses import dataclass

import numpy as np

from sewb.support.arrays import Ints


@dataclass(frozen=True)
class Forest:
    """A spanning forest, with its nodes put in an order in which every subtree is one unbroken range.

    tree: the tree of each node, numbered from 0.
    place: the place of each node in that order. A subtree begins with its top node.
    edges: the edges that the forest uses.
    child: for each of those, its end further from the root.
    subtree_size: for each of those, the number of nodes from `child` down.
    """

    tree: Ints
    place: Ints
    edges: Ints
    child: Ints
    subtree_size: Ints

    @property
    def tree_count(self) -> int:
        return int(self.tree.max()) + 1


def spanning_forest(node_count: int, ends: Ints) -> Forest:
    """Grow a tree from each node that none has reached yet. `ends` holds the two nodes of each edge."""
    # Edge e can be crossed in two directions, the arcs 2e and 2e + 1. Sorting the arcs by tail lists each node's own.
    tails = ends.ravel()
    arcs = np.argsort(tails, kind="stable")
    heads = tails[arcs ^ 1]
    degree = np.bincount(tails, minlength=node_count)
    visited, crossed = _walk(degree, heads.tolist())

    parent = tails[arcs[crossed]]
    child = heads[crossed]
    size = [1] * node_count
    for above, below in zip(parent[::-1].tolist(), child[::-1].tolist()):
        size[above] += size[below]

    place = np.empty(node_count, np.int64)
    place[np.append(visited, np.flatnonzero(degree == 0))] = np.arange(node_count)
    begins_tree = np.ones(node_count, np.int64)
    begins_tree[place[child]] = 0
    tree = np.cumsum(begins_tree)[place] - 1
    return Forest(tree, place, arcs[crossed] // 2, child, np.array(size)[child])


def _walk(degree: Ints, heads: list[int]) -> tuple[Ints, Ints]:
    """The nodes that have an edge, in the order visited, and the arcs by which nodes were first reached.

    A stack finishes all that lies below a node before it turns to the next, which is what keeps subtrees together.
    """
    first_arc = [0, *np.cumsum(degree).tolist()]
    reached = [False] * len(degree)
    visited = []
    crossed = []
    for root in np.flatnonzero(degree).tolist():
        if reached[root]:
            continue
        reached[root] = True
        stack = [root]
        while stack:
            node = stack.pop()
            visited.append(node)
            arc, stop = first_arc[node], first_arc[node + 1]
            while arc < stop:  # Most nodes have too few arcs to pay for making a range.
                head = heads[arc]
                if not reached[head]:
                    reached[head] = True
                    stack.append(head)
                    crossed.append(arc)
                arc += 1
    return np.array(visited, np.int64), np.array(crossed, np.int64)

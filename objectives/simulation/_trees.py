"""Two binary trees in arrays: node n has children 2n and 2n + 1, and the leaves come last."""

from objectives._quantity import FloatArray, IntArray
from objectives.simulation._draws import inner


@inner
def leaves_for(count: int) -> int:
    leaves = 1
    while leaves < count:
        leaves *= 2
    return leaves


@inner
def set_timer(due: FloatArray, timer: int, time: float) -> None:
    """Each node holds the earliest time below it."""
    node = len(due) // 2 + timer
    due[node] = time
    while node > 1:
        time = min(time, due[node ^ 1])
        node >>= 1
        due[node] = time


@inner
def next_timer(due: FloatArray) -> int:
    """The timer that rings at due[1]; of several, the first."""
    node, leaves = 1, len(due) // 2
    while node < leaves:
        node = 2 * node + (due[2 * node + 1] < due[2 * node])
    return node - leaves


@inner
def set_plane(served: FloatArray, service: FloatArray, working: IntArray, plane: int) -> None:
    """Each node holds the chances that all planes below it meet the need, and that some miss it.

    Both are sums of positive terms, so a tiny one keeps its digits.
    """
    node = len(served) // 2 + plane
    served[node, 0], served[node, 1] = service[working[plane], 0], service[working[plane], 1]
    while node > 1:
        node >>= 1
        left, right = 2 * node, 2 * node + 1
        served[node, 0] = served[left, 0] * served[right, 0]
        served[node, 1] = served[left, 1] + served[left, 0] * served[right, 1]

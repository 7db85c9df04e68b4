"""The part of the cover rule that ties each set to the sink: the radio links, as arrays.

The nodes of the graph are the sensors, by index, and after them the sink.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.kernel import inline, kernel, subroutine

# What a member is to its set. Only members that reach the sink count as covering anything.
CUT_OFF, LEAF, RELAY = range(3)
# The rows of `Links.work`. `ROUTE` holds the result of `find_route`, and `QUEUE` that of `spread`.
_VISITED, _LOW, _PARENT, _CURSOR, QUEUE, ROUTE, _CLOCK = range(7)


class Links(NamedTuple):
    """Who hears whom. Where sets need not be connected, the arrays are empty."""

    sink: int  # its node number; 0 where there are no links
    start: Array  # int64 (nodes + 1); node n hears neighbour[start[n]:start[n + 1]]
    neighbour: Array  # int32, which may be dead
    work: Array  # int64 (7, nodes), scratch space
    distance: Array  # float64 (nodes), scratch space


NO_LINKS = Links(
    0, np.empty(0, np.int64), np.empty(0, np.int32), np.empty((7, 0), np.int64), np.empty(0)
)


def links_of(one: Array, other: Array, near_sink: Array, room: int) -> Links:
    """The graph of `room` sensors: links from one[i] to other[i], and `near_sink` to the sink."""
    first = np.concatenate((near_sink, one))
    second = np.concatenate((np.full(len(near_sink), room), other))
    degrees = np.bincount(first, minlength=room + 1) + np.bincount(second, minlength=room + 1)
    start = np.concatenate(([0], np.cumsum(degrees)))
    neighbour = np.empty(start[-1], np.int32)
    _list_neighbours(first, second, start[:-1].copy(), neighbour)
    return Links(room, start, neighbour, np.zeros((7, room + 1), np.int64), np.zeros(room + 1))


def reaching_sink(links: Links, alive: Array) -> Array:
    """bool (sensors): those with a path to the sink through the living. All living, if no links."""
    if not links.sink:
        return alive
    roles = np.zeros(len(alive), np.int8)
    spread(links, alive.astype(np.int32), roles, links.sink, 1, CUT_OFF)
    return roles != CUT_OFF


@kernel
def _list_neighbours(first: Array, second: Array, cursor: Array, neighbour: Array) -> None:
    for link in range(len(first)):
        one, other = first[link], second[link]
        neighbour[cursor[one]], neighbour[cursor[other]] = other, one
        cursor[one] += 1
        cursor[other] += 1


@inline
def _tick(links: Links) -> int:
    """A number above all before it. Marking nodes with it spares clearing the marks."""
    links.work[_CLOCK, 0] += 1
    return int(links.work[_CLOCK, 0])


@subroutine
def hears_set(links: Links, genes: Array, roles: Array, sensor: int, cover_set: int) -> bool:
    """Whether a sensor hears the sink, or a member of the set that reaches the sink."""
    for other in links.neighbour[links.start[sensor] : links.start[sensor + 1]]:
        if other == links.sink or (genes[other] == cover_set and roles[other] != CUT_OFF):
            return True
    return False


@kernel
def spread(links: Links, genes: Array, roles: Array, node: int, cover_set: int, old: int) -> int:
    """Reverse the standing of the members of a set that hang on a node.

    With `old` CUT_OFF, the node has just come to reach the sink, and the members that were cut off
    behind it become leaves. Otherwise it has just left the set, `find_relays` has run since, and
    the members that it did not visit are cut off.

    Returns:
        How many they are. They stand in the row `QUEUE` of `work`.
    """
    queue, visited = links.work[QUEUE], links.work[_VISITED]
    found = done = 0
    while True:
        for other in links.neighbour[links.start[node] : links.start[node + 1]]:
            if other == links.sink or genes[other] != cover_set:
                continue
            if old == CUT_OFF:
                changes = roles[other] == CUT_OFF
            else:
                changes = roles[other] != CUT_OFF and visited[other] < visited[links.sink]
            if changes:
                roles[other] = LEAF if old == CUT_OFF else CUT_OFF
                queue[found] = other
                found += 1
        if done == found:
            return found
        node = queue[done]
        done += 1


@subroutine
def find_relays(links: Links, genes: Array, roles: Array, cover_set: int) -> None:
    """Of the members that reach the sink, mark as RELAY those that others cannot do without.

    They are the articulation points of a depth-first search from the sink (Hopcroft and Tarjan).
    """
    work, node = links.work, links.sink
    began = work[_VISITED, node] = work[_LOW, node] = _tick(links)
    work[_CURSOR, node] = links.start[node]
    while True:
        child, cursor, end = -1, work[_CURSOR, node], links.start[node + 1]
        while cursor < end and child < 0:
            other = links.neighbour[np.uint64(cursor)]
            cursor += 1
            if other == links.sink or genes[np.uint32(other)] == cover_set:
                if work[_VISITED, other] < began:
                    child = other
                else:
                    work[_LOW, node] = min(work[_LOW, node], work[_VISITED, other])
        work[_CURSOR, node] = cursor
        if child >= 0:
            work[_VISITED, child] = work[_LOW, child] = _tick(links)
            work[_PARENT, child], work[_CURSOR, child] = node, links.start[child]
            roles[child], node = LEAF, child
        elif node == links.sink:
            return
        else:
            parent = work[_PARENT, node]
            work[_LOW, parent] = min(work[_LOW, parent], work[_LOW, node])
            if parent != links.sink and work[_LOW, node] >= work[_VISITED, parent]:
                roles[parent] = RELAY
            node = parent


@subroutine
def find_route(
    links: Links,
    alive: Array,
    genes: Array,
    roles: Array,
    sensor: int,
    cover_set: int,
    costs: Array,
    surcharges: Array,
    limit: float,
) -> tuple[float, int]:
    """The cheapest relays by which a sensor could reach the sink as a member of a set (Dijkstra).

    A relay costs its item of `costs` (sensors) plus its set's item of `surcharges` (sets), and
    nothing if it is a member already.

    Returns:
        Their cost, and how many they are. They stand in the row `ROUTE` of `work`, the one nearest
        to the sink first. The cost is infinite if no route costs less than `limit`.
    """
    work, heap, distance = links.work, links.work[QUEUE], links.distance
    now = work[_VISITED, sensor] = _tick(links)
    distance[sensor], heap[0], size = 0.0, sensor, 1
    while size:
        node = heap[0]
        size -= 1
        _sift_down(heap, distance, size)
        for other in links.neighbour[links.start[node] : links.start[node + 1]]:
            if other == links.sink or (genes[other] == cover_set and roles[other] != CUT_OFF):
                total, count = distance[node], 0
                while node != sensor:
                    work[ROUTE, count], node = node, work[_PARENT, node]
                    count += 1
                return total, count
            if work[_VISITED, other] == now or not alive[other]:
                continue
            # Costs lie on the nodes, so the first route to reach one is its cheapest.
            work[_VISITED, other], work[_PARENT, other] = now, node
            cost = 0.0 if genes[other] == cover_set else costs[other] + surcharges[genes[other]]
            distance[other] = distance[node] + cost
            if distance[other] < limit:
                place = size
                size += 1
                while place and distance[heap[(place - 1) // 2]] > distance[other]:
                    heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
                heap[place] = other
    return np.inf, 0


@inline
def _sift_down(heap: Array, distance: Array, size: int) -> None:
    """Fill the top of a heap of `size` items with the item that lies just past its end."""
    last, place = heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and distance[heap[child + 1]] < distance[heap[child]]:
            child += 1
        if distance[heap[child]] >= distance[last]:
            break
        heap[place], place = heap[child], child
    heap[place] = last


@inline
def living_near_sink(links: Links, alive: Array) -> int:
    """How many living sensors hear the sink. Each connected set needs one of them."""
    count = 0
    for sensor in links.neighbour[links.start[links.sink] : links.start[links.sink + 1]]:
        count += alive[sensor]
    return count

"""Change one weight, and repair only what it moves.

Distances are repaired as by Ramalingam and Reps, "An Incremental Algorithm for a Generalization of the
Shortest-Path Problem". Nodes whose next hops then differ hand their traffic over, and the differences run down
the new paths until they cancel. Every write is logged, so that `rollback` costs no more than the repair did.
"""

from engine.forwarding.state import (
    DELAY_FROM_END,
    DISTANCE,
    DOWN,
    FAULTS,
    FAULTS_BEFORE,
    FLOW,
    HOPS_FROM_END,
    LOGGED,
    MOVED,
    NEXT_ARC,
    QUEUED,
    REWEIGHTED,
    SUSPECTS,
    TOUCHED,
    WAYS,
    Forwarding,
)
from engine.forwarding.steps import (
    carries,
    judge,
    next_routers,
    onward,
    pop,
    portion,
    push,
    rank,
    remember,
    routers_behind,
    share,
    slack,
    store,
    worst_path,
)
from engine.kernels.compiled import inlined, signed, subroutine, unsigned
from engine.model.network import UNUSABLE_WEIGHT


@subroutine
def reweight(f: Forwarding, case: int, arc: int, weight: int, first: int, last: int) -> bool:
    """Give an arc a new weight in one case, or take it down, and repair that case's trees `first` to `last - 1`.

    An arc that is down stays down. Returns False if the log is full, after which only `rollback` may follow.
    """
    weight = DOWN if weight == UNUSABLE_WEIGHT else weight
    old, entry = f.weight[case, arc], f.counts[REWEIGHTED]
    if old in (weight, DOWN):
        return True
    f.weight_log[entry, 0], f.weight_log[entry, 1], f.weight_log[entry, 2] = case, arc, old
    f.counts[REWEIGHTED] += 1
    f.weight[case, arc] = weight
    case, arc = unsigned(case), unsigned(arc)
    tail, head, lower = f.graph.tail[arc], f.graph.head[arc], min(old, weight)
    log_limit = len(f.log) - 2 * f.table.shape[1] * (f.table.shape[2] + 2)
    offset = case * len(f.demands.destination)
    for number in range(offset + first, offset + last):
        tree = unsigned(number)
        distance = f.table[tree, tail, DISTANCE]
        if onward(f, tree, head) + lower <= distance and distance < DOWN:
            if f.counts[LOGGED] > log_limit:
                return False
            _repair_tree(f, case, tree, arc, old)
    return True


@inlined
def commit(f: Forwarding) -> None:
    """Keep the changes made since the last commit."""
    for i in range(f.counts[TOUCHED]):
        case, arc = f.touched[i, 0], f.touched[i, 1]
        for matrix in range(f.load.shape[2]):
            f.load[case, arc, matrix] += f.gain[case, arc, matrix]
    f.counts[LOGGED], f.counts[REWEIGHTED], f.counts[FAULTS_BEFORE] = 0, 0, f.counts[FAULTS]
    _clear_gains(f)


@inlined
def rollback(f: Forwarding) -> None:
    """Return to the state of the last commit."""
    restore_trees(f)
    _clear_gains(f)


@inlined
def restore_trees(f: Forwarding) -> None:
    """Take back the weights and the trees, but leave `gain`, so that it can add up over several trees."""
    for i in range(f.counts[LOGGED] - 1, -1, -1):
        f.table.flat[f.log[i, 0]] = f.log[i, 1]
    for i in range(f.counts[REWEIGHTED] - 1, -1, -1):
        f.weight[f.weight_log[i, 0], f.weight_log[i, 1]] = f.weight_log[i, 2]
    f.counts[LOGGED], f.counts[REWEIGHTED], f.counts[FAULTS] = 0, 0, f.counts[FAULTS_BEFORE]


@inlined
def _clear_gains(f: Forwarding) -> None:
    for i in range(f.counts[TOUCHED]):
        case, arc = f.touched[i, 0], f.touched[i, 1]
        f.is_touched[case, arc] = False
        for matrix in range(f.load.shape[2]):
            f.gain[case, arc, matrix] = 0
    f.counts[TOUCHED] = 0


@inlined
def _repair_tree(f: Forwarding, case: int, tree: int, arc: int, old: int) -> None:
    """`f.shift` gets the change in distance of the nodes in `f.moved`; `f.suspects` may have new next hops."""
    if f.weight[case, arc] > old:
        _lengthen(f, case, tree, arc, f.weight[case, arc] - old)
    else:
        _shorten(f, case, tree, arc, old - f.weight[case, arc])
    _settle_shifts(f, case, tree)
    if f.has_lans:
        _recount_exits(f, case, tree)
    rerouted = 0
    for i in range(f.counts[SUSPECTS]):
        node = f.suspects[i]
        if _reroute(f, case, tree, node, arc, old):
            f.suspects[rerouted] = node
            rerouted += 1
        f.is_suspect[node], f.ways_lost[node] = False, 0
    for i in range(f.counts[MOVED]):
        node = f.moved[i]
        store(f, tree, node, DISTANCE, min(DOWN, f.table[tree, node, DISTANCE] + f.shift[node]))
        f.shift[node] = 0
    f.counts[MOVED], f.counts[SUSPECTS] = 0, 0
    _pass_on(f, case, tree)
    if case == 0:
        _rejudge(f, tree, rerouted)


@inlined
def _suspect(f: Forwarding, node: int) -> None:
    if not f.is_suspect[node]:
        f.is_suspect[node] = True
        f.suspects[f.counts[SUSPECTS]] = node
        f.counts[SUSPECTS] += 1


@inlined
def _move(f: Forwarding, node: int, shift: int) -> None:
    if f.shift[node] == 0:
        f.moved[f.counts[MOVED]] = node
        f.counts[MOVED] += 1
    f.shift[node] = shift


@inlined
def _lengthen(f: Forwarding, case: int, tree: int, arc: int, step: int) -> None:
    """Shift the nodes whose every shortest path has the arc, and queue those that have a way round."""
    graph, start = f.graph, f.graph.tail[arc]
    if f.table[tree, start, WAYS] > 1:
        _suspect(f, start)
        return
    _move(f, start, step)
    done = 0
    while done < f.counts[MOVED]:
        node = f.moved[done]
        done += 1
        if f.has_ends and not f.transit[node]:
            continue
        for place in range(graph.in_start[node], graph.in_start[node + 1]):
            entering = graph.in_arcs[place]
            tail = graph.tail[entering]
            if f.weight[case, entering] + f.table[tree, node, DISTANCE] == f.table[tree, tail, DISTANCE] < DOWN:
                if f.table[tree, tail, WAYS] > 1:
                    _suspect(f, tail)
                    f.ways_lost[tail] += 1
                    if f.ways_lost[tail] < f.table[tree, tail, WAYS]:
                        continue
                _move(f, tail, step)
    for i in range(done):
        node, detour = f.moved[i], step + 1
        for place in range(graph.out_start[node], graph.out_start[node + 1]):
            leaving = graph.out_arcs[place]
            head = graph.head[leaving]
            longer = f.weight[case, leaving] + onward(f, tree, head) - f.table[tree, node, DISTANCE]
            detour = min(detour, longer if (f.shift[head] == 0) & (leaving != arc) else DOWN)
        if detour <= step or f.weight[case, arc] == DOWN:
            _suspect(f, node)
        if detour < step:
            f.shift[node] = detour
            push(f, detour, node)


@inlined
def _shorten(f: Forwarding, case: int, tree: int, arc: int, step: int) -> None:
    start, shift = f.graph.tail[arc], slack(f, case, tree, arc)
    if shift > -step or f.table[tree, start, WAYS] > 1:
        _suspect(f, start)
    if shift < 0:
        _move(f, start, shift)
        push(f, shift, start)


@inlined
def _settle_shifts(f: Forwarding, case: int, tree: int) -> None:
    """Dijkstra's algorithm on the changes in distance, from the queued nodes upstream."""
    graph = f.graph
    while f.counts[QUEUED]:
        shift, node = pop(f)
        if shift > f.shift[node] or (f.has_ends and not f.transit[node]):
            continue
        distance = f.table[tree, node, DISTANCE]
        for place in range(graph.in_start[node], graph.in_start[node + 1]):
            arc = graph.in_arcs[place]
            tail = graph.tail[arc]
            longer = f.weight[case, arc] + distance - f.table[tree, tail, DISTANCE]
            if longer + shift <= f.shift[tail]:
                if longer > 0 or f.table[tree, tail, WAYS] > 1:
                    _suspect(f, tail)
                if longer + shift < f.shift[tail]:
                    _move(f, tail, longer + shift)
                    push(f, longer + shift, tail)


@inlined
def _after(f: Forwarding, tree: int, node: int) -> int:
    """A node's distance once it has shifted, or -1 if it then has no route."""
    distance = f.table[tree, node, DISTANCE] + f.shift[node]
    return distance if distance < DOWN else -1


@inlined
def _over(f: Forwarding, case: int, tree: int, arc: int) -> int:
    """The length of the best path over an arc once its head has shifted."""
    return f.weight[case, arc] + onward(f, tree, f.graph.head[arc]) + f.shift[f.graph.head[arc]]


@inlined
def _recount_exits(f: Forwarding, case: int, tree: int) -> None:
    """Where a LAN's shortest ways out change in number, its members split anew, though their own arcs may not change.

    Leaves that change in `f.ways_lost`, and the LANs last among the suspects, so that members still see the old WAYS.
    """
    graph, listed = f.graph, f.counts[SUSPECTS]
    for i in range(listed):
        lan = f.suspects[i]
        if f.lan[lan]:
            f.ways_lost[lan] = f.table[tree, lan, WAYS]
            for place in range(graph.out_start[lan], graph.out_start[lan + 1]):
                f.ways_lost[lan] -= _over(f, case, tree, graph.out_arcs[place]) == _after(f, tree, lan)
            if f.ways_lost[lan]:
                for place in range(graph.in_start[lan], graph.in_start[lan + 1]):
                    if f.table[tree, graph.tail[graph.in_arcs[place]], WAYS] > 1:
                        _suspect(f, graph.tail[graph.in_arcs[place]])
    routers = 0
    for i in range(f.counts[SUSPECTS]):
        if not f.lan[f.suspects[i]]:
            f.suspects[routers], f.suspects[i] = f.suspects[i], f.suspects[routers]
            routers += 1


@inlined
def _stands_for(f: Forwarding, case: int, tree: int, arc: int, weight: int, before: int, after: int) -> tuple[int, int]:
    """How many of its tail's next hops an arc stood for when it had `weight`, and how many it does now."""
    head = f.graph.head[arc]
    was, now = signed(weight + onward(f, tree, head) == before), signed(_over(f, case, tree, arc) == after)
    if f.has_lans and f.lan[head]:
        return was * routers_behind(f, tree, arc), now * max(1, f.table[tree, head, WAYS] - f.ways_lost[head])
    return was, now


@inlined
def _reroute(f: Forwarding, case: int, tree: int, node: int, changed: int, old: int) -> bool:
    """Move a node's traffic from its old next hops to its new ones. Returns whether they differ."""
    graph, table = f.graph, f.table
    before, after = table[tree, node, DISTANCE], _after(f, tree, node)
    ways, old_routers, routers, next_arc, differs = 0, 0, 0, unsigned(0), False
    for place in range(graph.out_start[node], graph.out_start[node + 1]):
        arc = graph.out_arcs[place]
        was, now = _stands_for(f, case, tree, arc, old if arc == changed else f.weight[case, arc], before, after)
        differs |= now != was
        ways, old_routers, routers = ways + (now > 0), old_routers + was, routers + now
        next_arc = arc if now else next_arc
    if not differs:
        return False
    if carries(f, tree, node):
        for place in range(graph.out_start[node], graph.out_start[node + 1]):
            arc = graph.out_arcs[place]
            was, now = _stands_for(f, case, tree, arc, old if arc == changed else f.weight[case, arc], before, after)
            for matrix in range(f.load.shape[2] if now | was else 0):
                flow = table[tree, node, FLOW + matrix]
                amount = (portion(flow, now, routers) if now else 0) - (portion(flow, was, old_routers) if was else 0)
                _pour(f, case, tree, arc, matrix, amount)
    store(f, tree, node, WAYS, ways)
    store(f, tree, node, NEXT_ARC, signed(next_arc))
    return True


@inlined
def _pour(f: Forwarding, case: int, tree: int, arc: int, matrix: int, amount: int) -> None:
    """Add to an arc's load, and queue its head to pass the amount on, farthest nodes first."""
    head = f.graph.head[arc]
    f.gain[case, arc, matrix] += amount
    f.pending[head, matrix] += amount
    if not f.is_touched[case, arc]:
        f.is_touched[case, arc] = True
        f.touched[f.counts[TOUCHED], 0], f.touched[f.counts[TOUCHED], 1] = case, arc
        f.counts[TOUCHED] += 1
    if not f.is_queued[head]:
        f.is_queued[head] = True
        push(f, -rank(f, head, f.table[tree, head, DISTANCE] + f.shift[head]), head)


@inlined
def _pass_on(f: Forwarding, case: int, tree: int) -> None:
    graph = f.graph
    while f.counts[QUEUED]:
        node = pop(f)[1]
        f.is_queued[node] = False
        ways = f.table[tree, node, WAYS]
        for matrix in range(f.load.shape[2]):
            flow, change = f.table[tree, node, FLOW + matrix], f.pending[node, matrix]
            if change == 0:
                continue
            f.pending[node, matrix] = 0
            store(f, tree, node, FLOW + matrix, flow + change)
            if ways == 1:
                _pour(f, case, tree, unsigned(f.table[tree, node, NEXT_ARC]), matrix, change)
            elif ways > 1:
                routers = next_routers(f, case, tree, node)
                amount = share(flow + change, routers) - share(flow, routers)
                for place in range(graph.out_start[node], graph.out_start[node + 1]):
                    arc = graph.out_arcs[place]
                    if slack(f, case, tree, arc) == 0:
                        _pour(f, case, tree, arc, matrix, amount * routers_behind(f, tree, arc))
        if ways > 1 and case == 0 and f.demands.unique:
            judge(f, tree, node)


@inlined
def _rejudge(f: Forwarding, tree: int, rerouted: int) -> None:
    """Judge the rerouted nodes, and carry changes of delay and hops upstream, nearest nodes first."""
    graph, fields = f.graph, f.table.shape[2]
    for i in range(rerouted):
        if f.demands.bounded:
            _queue_once(f, tree, f.suspects[i])
        else:
            judge(f, tree, f.suspects[i])
    while f.counts[QUEUED]:
        node = pop(f)[1]
        f.is_queued[node] = False
        delay, hops = worst_path(f, tree, node)
        if delay != f.real[tree, node, fields - DELAY_FROM_END] or hops != f.table[tree, node, fields - HOPS_FROM_END]:
            remember(f, tree, node, fields - DELAY_FROM_END)
            f.real[tree, node, fields - DELAY_FROM_END] = delay
            store(f, tree, node, fields - HOPS_FROM_END, hops)
            for place in range(graph.in_start[node], graph.in_start[node + 1]):
                if slack(f, 0, tree, graph.in_arcs[place]) == 0:
                    _queue_once(f, tree, graph.tail[graph.in_arcs[place]])
        judge(f, tree, node)


@inlined
def _queue_once(f: Forwarding, tree: int, node: int) -> None:
    if not f.is_queued[node]:
        f.is_queued[node] = True
        push(f, rank(f, node, f.table[tree, node, DISTANCE]), node)

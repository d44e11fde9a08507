"""Nodes that a file names in two ways, and ids that it gives to two nodes."""

from collections import Counter, defaultdict
from dataclasses import replace

from engine.formats.drafting.domains import shorter_names
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import fold
from engine.model.topology import Node


def merge_domain_names(draft: Draft) -> None:
    """A router calls itself `b`, and its neighbours call it `b.example.net`."""
    names = {fold(name): name for name in draft.nodes}
    longer: defaultdict[str, list[str]] = defaultdict(list)
    for folded, name in names.items():
        for short in shorter_names(folded):
            if short in names:
                longer[names[short]].append(name)
    if not longer:
        return
    joined = {frozenset((edge.source, edge.target)) for edge in draft.edges}
    renamed: dict[str, str] = {}
    for short in sorted(longer, key=len):
        full = max(longer[short], key=len)
        others = [name for name in longer[short] if name not in renamed]
        one_domain = all(name == full or fold(name) in shorter_names(fold(full)) for name in others)
        if not one_domain or any(name not in draft.implied or {short, name} in joined for name in others):
            draft.doubt("names kept as two nodes, though one may be the other with its domain", f"{short} and {full}")
            continue
        for name in others:
            renamed[name] = short
            draft.note("names with and without their domain, read as one node", f"{name} as {short}")
            _absorb(draft, short, draft.nodes.pop(name), full)
    for edge in draft.edges:
        edge.source, edge.target = renamed.get(edge.source, edge.source), renamed.get(edge.target, edge.target)
    for i, demand in enumerate(draft.demands):
        if demand.source in renamed or demand.target in renamed:
            source, target = (renamed.get(name, name) for name in (demand.source, demand.target))
            draft.demands[i] = replace(demand, source=source, target=target)


def drop_shared_ids(draft: Draft) -> None:
    """An anycast address or label, or a router that is listed once for each level, is no reason to refuse a file."""
    for field in ("router_id", "node_sid"):
        owners = Counter(getattr(node, field) for node in draft.nodes.values() if not node.lan)
        for node in list(draft.nodes.values()):
            if (value := getattr(node, field)) is not None and (node.lan or owners[value] > 1):
                draft.note(f"nodes whose {field} is not used, since it is another's too or they are LANs", node.id)
                draft.change_node(node.id, **{field: None})


def _absorb(draft: Draft, name: str, other: Node, full_name: str) -> None:
    blank, node = Node(id=name), draft.nodes[name]
    unset = [field for field in Node.__slots__ if field != "id" and getattr(node, field) == getattr(blank, field)]
    facts = {field: getattr(other, field) for field in unset}
    draft.change_node(name, **facts | {"label": node.label or other.label or full_name})
    if other.id in draft.down_nodes:
        draft.down_nodes.add(name)

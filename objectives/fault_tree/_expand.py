"""One design's tree written out in full, with each copy an event of its own."""

from objectives.fault_tree._backends import TooLarge
from objectives.fault_tree._events import Exponential, Fixed, House, Share, Weibull
from objectives.fault_tree._gates import Copies, Gate, Node, Nodes, below
from objectives.fault_tree._values import Inputs, Value

MOST_WRITTEN_OUT = 50_000


def written_out(nodes: Nodes, top: str, inputs: Inputs) -> dict[str, Node]:
    """The second copy in `wheels` is `wheels[2]`, and their common cause `wheels[all]`."""
    full: dict[str, Node] = {}

    def add(name: str, node: Node) -> str:
        while name in full:  # a name of the user's own that looks like a copy's
            name += "'"
        full[name] = node
        if len(full) > MOST_WRITTEN_OUT + len(nodes):
            raise TooLarge(f"its copies are over the limit of {MOST_WRITTEN_OUT:,} parts")
        return name

    def write(root: str, copy: str = "", beta: Value | None = None, is_rest: bool = False) -> str:
        names: dict[str, str] = {}
        for name in below(nodes, [root]):
            node = nodes[name]
            own = name if not copy else copy if name == root else f"{copy}.{name}"
            if isinstance(node, Gate):
                node = Gate(node.kind, [names[each] for each in node.inputs], node.least)
            elif isinstance(node, Copies):
                node = block(own, node)
            elif isinstance(node, House):
                node = House(float(node._holds(inputs)))
            elif beta is not None and isinstance(node, Fixed | Exponential | Weibull):
                node = Share(node, beta, is_rest)
            names[name] = add(own, node)
        return names[root]

    def block(name: str, node: Copies) -> Gate:
        fitted, needed = map(int, node._counts(inputs))
        copies = [write(node.unit, f"{name}[{i + 1}]", node.beta, True) for i in range(fitted)]
        lost = Gate("at_least", copies, fitted - needed + 1)
        if node.beta is None or not needed:
            return lost
        return Gate("or", [add(f"{name}[each]", lost), write(node.unit, f"{name}[all]", node.beta)])

    write(top)
    return full

"""Named expressions written out in full, within limits that keep all later work on them bounded."""

from graphlib import CycleError, TopologicalSorter

from epidash.model.entry import Entry
from epidash.model.expression import Apply, Expression, names_in, substitute

MAX_EXPRESSION_NODES = 1_000
MAX_MODEL_NODES = 20_000
MAX_DEPTH = 100


class Expander:
    def __init__(self, named: dict[str, tuple[Expression, Entry]]) -> None:
        self.expansions: dict[str, Expression] = {}
        self.nodes_in_model = 0
        uses = {name: sorted(names_in(tree) & named.keys()) for name, (tree, _) in named.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            named[circle[0]][1].fail(
                f"the definition of {circle[0]} is circular: {' uses '.join(circle)}. Write one of them out."
            )
        for name in order:
            self.expansions[name] = self.expand(*named[name])

    def expand(self, tree: Expression, entry: Entry) -> Expression:
        expanded = substitute(tree, self.expansions)
        pending, count = [(expanded, 1)], 0
        while pending:
            node, depth = pending.pop()
            count += 1
            if count > MAX_EXPRESSION_NODES or depth > MAX_DEPTH:
                entry.fail(
                    f"with its definitions written out, an expression may have {MAX_EXPRESSION_NODES:,} parts, "
                    f"{MAX_DEPTH} deep, at most. Take common factors outside a sum, or split a flow in two."
                )
            if isinstance(node, Apply):
                pending.extend((operand, depth + 1) for operand in node.operands)
        self.nodes_in_model += count
        if self.nodes_in_model > MAX_MODEL_NODES:
            entry.fail(f"with its definitions written out, a model may have {MAX_MODEL_NODES:,} parts at most.")
        return expanded

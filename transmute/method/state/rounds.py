"""One round of a loop, from the body of a function, or of several that hand over to each other.

Each site becomes its updates and a jump to the next round. A partner that is called from one place is
written out in that place; otherwise a state variable says whose turn it is.
"""

import ast
from collections import Counter
from collections.abc import Mapping, Sequence

from transmute.facts.flow import Block, Jump, read_before_assigned, rewrite
from transmute.method.context import Context
from transmute.method.find.sites import Site, sites_in
from transmute.method.state.registerize import Arguments, Registerizer
from transmute.model import Definition
from transmute.source.remarks import noted
from transmute.source.scopes import local_names
from transmute.source.syntax import assign, name, parameters


def stale_locals(definition: Definition, body: Block) -> tuple[str, ...]:
    """The locals that a round may read without having assigned them."""
    given = frozenset(parameters(definition.node))
    return tuple(sorted(read_before_assigned(body, given) & local_names(definition.node) - given))


def one_round(
    context: Context, registerizer: Registerizer, bodies: Mapping[Definition, Block]
) -> tuple[Block, Block]:
    """What must run once before the first round, and the round."""
    own = context.definition
    entered = Counter(site.callee for body in bodies.values() for site in sites_in(body))
    takes_turns = any(count > 1 for callee, count in entered.items() if callee != own)
    turn = context.new_name("turn") if takes_turns else ""

    def written_out(home: Definition) -> Block:
        def hand_over(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, Site):
                return None
            callee = statement.callee
            also: Arguments = [(turn, ast.Constant(callee.node.name))] if turn and callee != home else []
            updates = registerizer.updates(context.within(home), statement.call, callee, also)
            onward = [Jump()] if turn or callee == own else written_out(callee)
            return [*updates, *unbinding(stale_locals(callee, bodies[callee])), *onward]

        return rewrite(bodies[home], hand_over)

    if not turn:
        return [], written_out(own)
    *others, last = bodies
    block = written_out(last)
    for definition in reversed(others):
        its_turn = ast.Compare(name(turn), [ast.Eq()], [ast.Constant(definition.node.name)])
        block = [ast.If(its_turn, written_out(definition), block)]
    return [assign(turn, ast.Constant(own.node.name))], block


def unbinding(variables: Sequence[str]) -> Block:
    """`del` fails on a variable with no value, so each gets one first."""
    if not variables:
        return []
    giving = ast.Assign([ast.Name(one, ast.Store()) for one in variables], ast.Constant(None), lineno=0)
    note = f"Each call began with no value for {', '.join(variables)}, and so does each round."
    return [noted(giving, note), ast.Delete([ast.Name(one, ast.Del()) for one in variables])]

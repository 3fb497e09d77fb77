"""Keep each round a call of its own, for closures that share variables with their round.

def one_round(n):
    ...
    return True, (n - 1,)           # in place of the tail call
again, result = one_round(n)
while again:
    again, result = one_round(*result)
return result
"""

import ast

from transmute.facts.flow import Block, rewrite
from transmute.method.anatomy import Anatomy
from transmute.method.draft import Draft, declared_by, with_body
from transmute.method.find.sites import Site, running
from transmute.method.state.registerize import Registerizer, bind, define
from transmute.model import Loop
from transmute.source.programs import install
from transmute.source.remarks import noted
from transmute.source.syntax import name, parameters
from transmute.terms.nodes import call, target


def isolate_rounds(anatomy: Anatomy) -> Draft:
    context, function, registerizer = anatomy.context, anatomy.context.definition.node, Registerizer()
    names = parameters(function)
    round_name, again, result = map(context.new_name, ("one_round", "again", "result"))

    def report(statement: ast.stmt) -> Block | None:
        if isinstance(statement, ast.Return):
            pair = [ast.Constant(False), statement.value or ast.Constant(None)]
            return [ast.copy_location(ast.Return(ast.Tuple(pair, ast.Load())), statement)]
        if isinstance(statement, Site):
            given = dict(bind(context, statement.call, statement.callee) or [("", name(""))])
            values: ast.expr = ast.Tuple(list(given.values()), ast.Load())
            if list(given) != names:
                values = registerizer.packed(context, statement.call, statement.callee)
            answer = ast.Return(ast.Tuple([ast.Constant(True), values], ast.Load()))
            return [registerizer.record(statement.call, answer, [answer])]
        return None

    def play(arguments: list[ast.expr]) -> ast.stmt:
        return ast.Assign(
            [target([again, result])], running(function, call(round_name, *arguments)), lineno=0
        )

    shared = anatomy.shared
    inner = define(round_name, names, declared_by(function) + rewrite(anatomy.body, report), like=function)
    note = f"A closure shares {shared} with its round, so each round is a call with variables of its own."
    loop = ast.While(name(again), [play([ast.Starred(name(result), ast.Load())])], [], lineno=0)
    body = [noted(inner, note), play(list(map(name, names))), loop, ast.Return(name(result))]
    installed = install(context.program, function, with_body(function, registerizer.preamble + body))
    return Draft("isolated", context, Loop(*installed, loop, anatomy.claims), tuple(registerizer.cases))

"""Follow a call: to the library, to a function without effects, by a helper's contract, or into its body."""

import ast
import builtins as python_builtins
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from transmute.facts import objects
from transmute.facts.footprints import footprint
from transmute.facts.ghosts import AT_START, DEPTH
from transmute.facts.names import Names, Variable, arguments, calls_to
from transmute.facts.replaced import AGAIN
from transmute.model import Definition, Type
from transmute.prover import builtins, coding, expressions, statements
from transmute.prover import formulas as f
from transmute.prover.formulas import UnmodelledError
from transmute.prover.state import NONE, Opaque, Ref, Value
from transmute.prover.theories.sequences import Seq
from transmute.report import Remote
from transmute.source.scopes import all_nodes, is_generator
from transmute.source.syntax import FUNCTIONS, changed, conjuncts, defaults, free_names, name, parameters

if TYPE_CHECKING:
    from transmute.prover.machine import Machine

_DEEPEST = 6
_HIDING_BUILTINS = frozenset({"numpy", "pylab", "scipy", "sympy", "mpmath", "torch", "operator", "os"})
_LITERAL_PARTS = (ast.Constant, ast.UnaryOp, ast.USub, ast.List, ast.Tuple, ast.Load)


def library_name(m: "Machine", node: ast.expr) -> str | None:
    """The builtin or function of math that the expression calls, if any."""
    if not isinstance(node, ast.Call):
        return None
    root = node.func.value if isinstance(node.func, ast.Attribute) else node.func
    if not isinstance(root, ast.Name) or root.id in m.local or m.variable(root.id) in m.state.variables:
        return None
    names = m.world.names
    if found := names.library_name(m.place, node.func, in_claim=m.in_claim):
        return found
    return root.id if root is node.func and _is_taken_for_builtin(m, root.id) else None


def _is_taken_for_builtin(m: "Machine", word: str) -> bool:
    """Under an `import *`, unless its module is one that is known to hide some."""
    names = m.world.names
    modules = names.starred - {"math"}
    is_hidden = names.binders(m.variable(word)) or word in names.shared or word in ("pow", "open")
    if is_hidden or not hasattr(python_builtins, word) or not modules or m.world.setting.strict:
        return False
    if any(module.partition(".")[0] in _HIDING_BUILTINS for module in modules):
        return False
    m.trust(Remote(f"`from {min(modules)} import *` hides no builtin."))
    return True


def may_have_effects(m: "Machine", node: ast.expr) -> bool:
    return any(isinstance(part, ast.Call) and not library_name(m, part) for part in ast.walk(node))


def call(m: "Machine", node: ast.Call) -> Value:
    match node:
        case ast.Call(ast.Name("old" | "<start>" as called), [term]) if m.in_claim:
            return _earlier(m, term, ("loop",) if called == AT_START else ("loop", "function", "entry"))
        case ast.Call(ast.Name(called), [], changes) if called == AGAIN:
            given = {change.arg: expressions.evaluate(m, change.value) for change in changes}
            inputs = {key: m.state.hold(given.get(key[1], value)) for key, value in m.state.variables.items()}
            return m.world.functions.apply_to(m, node, m.place, inputs)[0]
        case ast.Call(ast.Name(called), [whole]) if called == DEPTH:
            return coding.depth(coding.code_of(m.state, expressions.evaluate(m, whole)))
        case _ if builtin := library_name(m, node):
            _require_defined(m, [m.variable(identifier) for identifier in free_names(node.func)])
            return builtins.call(m, node, builtin)
        case ast.Call(ast.Attribute(owner, method)):
            if callee := _method_meant(m, owner, method):
                is_on_class = isinstance(owner, ast.Name) and not m.holds_value(owner.id)
                whole = node if is_on_class else changed(node, args=[owner, *node.args])
                return _call_function(m, node, callee, _bind(m, whole, callee))
            return builtins.method(m, node, expressions.evaluate(m, owner), method)
        case ast.Call(ast.Name(called)) if called not in m.local:
            if m.variable(called) not in m.state.variables and (
                callee := m.world.names.function(m.place, called)
            ):
                return _call_function(m, node, callee, _bind(m, node, callee))
            names = m.world.names
            if names.starred - {"math"} and not names.binders(m.variable(called)):
                module = min(names.starred - {"math"})
                raise UnmodelledError(f"`from {module} import *`, which may give {called} any meaning")
    raise UnmodelledError(f"the call {expressions.quote(node)}")


def _method_meant(m: "Machine", owner: ast.expr, method: str) -> Definition | None:
    """The file's one method of this name, if none of Python's own types has it too."""
    found = objects.methods_called(m.world.names, method)
    if (
        len(found) != 1
        or found[0].node.decorator_list
        or not isinstance(home := found[0].parent, ast.ClassDef)
    ):
        return None
    if isinstance(owner, ast.Name) and not m.holds_value(owner.id):
        return found[0] if m.world.names.sole_binder(m.variable(owner.id)) is home else None
    if any(hasattr(kind, method) for kind in (str, list, dict, set, int, float)):
        return None
    m.trust(Remote(f"`.{method}()` is the method of {home.name}."))
    return found[0]


def _require_defined(m: "Machine", variables: Iterable[Variable]) -> None:
    """A function's own `def` or `import` binds its name only once it has run."""
    for variable in () if m.in_claim else variables:
        if variable not in m.state.defined and any(variable[0] is each.node for each in m.state.active):
            raise UnmodelledError(f"`{variable[1]}`, which may be used before it is defined")


def _earlier(m: "Machine", term: ast.expr, moments: tuple[str, ...]) -> Value:
    values = {key: value for moment in moments for key, value in m.state.earlier.get(moment, {}).items()}
    if "function" in moments and m.place == m.world.setting.loop.definition:
        # The function's own parameters hide those of its callers.
        entered = m.state.earlier.get("function", {})
        values |= {key: entered[key] for key in parameters(m.place.node) if key in entered}
    values |= {key: m.local[key] for key in m.bound}
    if isinstance(term, ast.Name) and term.id not in values:
        raise UnmodelledError(f"`old({term.id})`, since `{term.id}` has no value at the start")
    outer, m.local = m.local, values | {key: m.local[key] for key in m.local if key not in values}
    try:
        return expressions.evaluate(m, term)
    finally:
        m.local = outer


def _bind(m: "Machine", node: ast.Call, callee: Definition) -> dict[str, Value]:
    function = callee.node
    given = arguments(function, node)
    literals = {
        key: value
        for key, value in defaults(function).items()
        if all(isinstance(part, _LITERAL_PARTS) for part in ast.walk(value))
    }
    plain = len(given) == len(node.args) + len(node.keywords) and not (
        function.args.vararg or function.args.kwarg
    )
    plain &= all(only.arg != keyword.arg for only in function.args.posonlyargs for keyword in node.keywords)
    if not plain or {*given, *literals} != {*parameters(function)}:
        raise UnmodelledError(f"the arguments of {expressions.quote(node)}")
    if is_generator(function):
        raise UnmodelledError(f"the generator `{function.name}`")
    values = {key: expressions.evaluate(m, value) for key, value in (given | {**literals, **given}).items()}
    held = {key: m.state.hold(values[key]) for key in parameters(function)}
    # A default outlives the call.
    m.state.enclose(*(held[key] for key in held if key not in given))
    return held


def in_order(m: "Machine", callee: Definition, given: Iterable[Value]) -> dict[str, Value]:
    """The parameters for a call with these arguments by position."""
    values = dict(zip(parameters(callee.node), given, strict=False))
    call = ast.Call(name(callee.node.name), [], [ast.keyword(key, name(key)) for key in values])
    outer, m.local = m.local, values
    try:
        return _bind(m, call, callee)
    finally:
        m.local = outer


def _call_function(m: "Machine", node: ast.Call, callee: Definition, values: dict[str, Value]) -> Value:
    if m.in_claim or (m.pure and not m.world.setting.loop.references):
        written = m.world.replaced.as_written(callee)
        callee = written if parameters(written.node) == parameters(callee.node) else callee
    is_followed = callee in m.world.setting.chain and not m.in_claim and not m.pure
    is_local = isinstance(callee.parent, FUNCTIONS)
    needed = [callee] if is_followed or not is_local else reachable(m.world.names, callee)
    _require_defined(m, [m.world.names.variable(callee, each.node.name) for each in needed])
    if is_followed:
        m.allow_effect(f"a call of `{callee.node.name}`")
        return enter(m, callee, values)
    promises = any(claim.term for claim in m.world.program_of(callee).claims_of(callee.node).ensures)
    try:
        result, known = m.world.functions.apply(m, node, callee, values)
    except UnmodelledError:
        if m.provisos:
            raise
        return (
            _by_contract(m, node, callee, values, None)
            if promises and not m.pure
            else enter(m, callee, values)
        )
    if promises and not known and not m.provisos and not m.pure:
        return _by_contract(m, node, callee, values, result)
    return result


def _within(m: "Machine", callee: Definition, values: dict[str, Value], action: Callable[[], Value]) -> Value:
    state, function = m.state, callee.node
    if callee in state.active or len(state.active) > _DEEPEST:
        raise UnmodelledError(f"`{function.name}`, which calls itself and has effects but no `Ensures:`")
    state.active += (callee,)
    state.passed[function] = values
    state.variables.update({(function, key): value for key, value in values.items()})
    caller = m.statement
    result = action()
    m.statement = caller
    state.active = state.active[:-1]
    del state.passed[function]
    state.variables = {key: value for key, value in state.variables.items() if key[0] is not function}
    state.defined = frozenset(key for key in state.defined if key[0] is not function)
    return result


def enter(m: "Machine", callee: Definition, values: dict[str, Value]) -> Value:
    """Run the function's body."""
    chain = () if m.pure else m.world.setting.chain

    def run() -> Value:
        if chain and callee == m.world.setting.loop.definition:
            m.state.earlier["function"] = m.in_view()
        result: Value = NONE
        try:
            statements.run_block(m, callee.node.body)
        except statements.Returned as returned:
            result = returned.value
        if callee in chain:
            m.record("return", m.statement, value=result)
        return result

    return _within(m, callee, values, run)


def _by_contract(
    m: "Machine", node: ast.Call, callee: Definition, values: dict[str, Value], result: Value | None
) -> Value:
    """Check the helper's `Requires:` and assume its `Ensures:`. Without a `result`, it may have effects."""
    claims, state = m.world.program.claims_of(callee.node), m.state

    def run() -> Value:
        needs = [part for claim in claims.requires if claim.term for part in conjuncts(claim.term)]
        met, outside, earlier = f.TRUE, state.facts, state.earlier
        for need in needs:
            m.record("needs", node, goal=(goal := m.goal(need)), reason=ast.unparse(need))
            state.assume(goal)
            met = f.both(met, goal)
        state.facts, state.earlier = outside, {"entry": m.in_view()}
        value = _forget_effects(m, callee, values) if result is None else result
        for claim in claims.ensures:
            for part in conjuncts(claim.term) if claim.term else ():
                state.assume(
                    f.implies(f.TRUE if outside.show(met) else met, m.premise(part, {"result": value}))
                )
        state.earlier = earlier
        return value

    m.world.contracts[callee] = None
    return _within(m, callee, values, run)


def _forget_effects(m: "Machine", callee: Definition, values: dict[str, Value]) -> Value:
    """Forget what the helper may change, and give any value of the type that it returns."""
    state, names = m.state, m.world.names
    rebound = [
        variable
        for each in reachable(names, callee)
        for variable in footprint(names, each, each.node.body).rebound
    ]
    state.inexact, state.printed = True, (*state.printed, Opaque("what a helper prints"))
    in_module = [variable for variable in state.variables if variable[0] is None]
    outer = [*captured(names, callee), *in_module]
    for variable in dict.fromkeys([*((callee.node, key) for key in values), *outer]):
        value = state.variables.get(variable, NONE)
        hidden = state.contents(value)
        is_box = isinstance(hidden, Opaque) and hidden is not NONE and not hidden.number
        if is_box or (isinstance(hidden, Seq) and hidden.coded) or m.world.reads_module:
            raise UnmodelledError(f"a helper that may change objects through `{variable[1]}`")
        if isinstance(value, Ref) and variable in rebound and variable[0] is not callee.node:
            raise UnmodelledError(f"a helper that rebinds the list `{variable[1]}`")
        if isinstance(value, Ref) and not _is_only_read(names, callee, variable[1]):
            state.change(value, state.unknown(_full_type(m, value), variable[1]))
    for variable in dict.fromkeys(rebound):
        if variable in outer and variable in state.variables:
            state.variables[variable] = state.unknown(state.type_of(state.variables[variable]), variable[1])
    returned = m.world.types_in(callee)["return"]
    if returned.kind in ("list", "other"):
        return Opaque(f"what `{callee.node.name}` returns")
    return state.unknown(returned, "result")


def _full_type(m: "Machine", value: Ref) -> Type:
    kind = m.state.type_of(value)
    if kind.element is None:
        raise UnmodelledError("a helper that fills an empty list")
    return kind


def reachable(names: Names, start: Definition) -> list[Definition]:
    """The function, and those of this file that it calls, directly or not."""
    found = [start]
    for definition in found:
        for node in all_nodes(definition.node.body):
            callee = names.function(definition, node.id) if isinstance(node, ast.Name) else None
            if callee and callee not in found:
                found.append(callee)
        if len(found) > 2 * _DEEPEST:
            raise UnmodelledError(f"`{start.node.name}`, which calls so many other functions")
    return found


def captured(names: Names, start: Definition) -> list[Variable]:
    """The variables of the functions around `start` that a call of it may use."""
    variables = (
        names.variable(definition, node.id)
        for definition in reachable(names, start)
        for node in all_nodes(definition.node.body)
        if isinstance(node, ast.Name) and not names.function(definition, node.id)
    )
    return [variable for variable in dict.fromkeys(variables) if variable[0] in start.scopes]


def _is_only_read(names: Names, helper: Definition, identifier: str) -> bool:
    """Whether the list of this name is only indexed, measured, or passed on as itself in a recursive call."""
    nodes = [node for definition in reachable(names, helper) for node in all_nodes(definition.node.body)]
    harmless: list[ast.AST | None] = [
        *(node.value for node in nodes if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load)),
        *(argument for found in calls_to("len", nodes) for argument in found.args),
        *(arguments(helper.node, found).get(identifier) for found in calls_to(helper.node.name, nodes)),
    ]
    return all(node in harmless for node in nodes if isinstance(node, ast.Name) and node.id == identifier)

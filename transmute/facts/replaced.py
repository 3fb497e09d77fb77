"""The recursion that a loop replaced. In a claim about the loop, a function's name means that recursion."""

import ast
from dataclasses import dataclass
from functools import cached_property, lru_cache

from transmute.facts.names import Variable, names_in
from transmute.facts.setting import Setting
from transmute.model import Definition, Function, Program
from transmute.source.syntax import definitions, free_names, is_old

# In a law, `<again>(k=k - 1)` calls the law's function with these inputs changed. No source can spell it.
AGAIN = "<again>"


@dataclass(frozen=True)
class Law:
    """What a call of the function may be rewritten to, as `go(k, a)` to `a + go(k, 0)`. None is trusted.

    The terms speak of the function's inputs: its parameters, and the outer variables that it reads.
    """

    function: Definition
    value: ast.expr
    given: ast.expr | None = None
    # The induction is on this number; without one, on the depth of the recursion.
    rounds: ast.expr | None = None
    # For the latter: the parameters that have no bearing on that depth.
    carried: tuple[str, ...] = ()


@dataclass(frozen=True)
class Replaced:
    setting: Setting

    @property
    def program(self) -> Program | None:
        """The one that the recursion stands in."""
        loop = self.setting.loop
        return loop.program if loop.references else loop.written

    @cached_property
    def _written(self) -> dict[Definition, Definition]:
        """For each function on the way to the loop or around it, unless it is as it was."""
        loop, chain = self.setting.loop, self.setting.chain
        if self.program is None:
            return {}
        before, now = _by_name(self.program.tree), _by_name(loop.program.tree)
        homes = {scope for link in chain for scope in (*link.scopes, link.node)}
        found = {}
        for key, one in now.items():
            outermost, dot, inner = key.partition(".")
            other = before.get(loop.references.get(outermost, outermost) + dot + inner)
            # A top-level helper may have been moved into its caller.
            other = other or before.get(loop.references.get(one.node.name, ""))
            if one.node in homes and other and other.outermost is not one.outermost:
                found[one] = other
        return found

    @cached_property
    def _homes(self) -> dict[Function | None, Function]:
        return {written.node: now.node for now, written in self._written.items()}

    @cached_property
    def names(self) -> frozenset[str]:
        """Of the functions on the way to the loop."""
        links = [link for link in self.setting.chain if link in self._written]
        return frozenset(each.node.name for link in links for each in (link, self._written[link]))

    @property
    def functions(self) -> list[Definition]:
        """As they were written: those on the way to the loop, and those that they call."""
        found = [self._written[link] for link in self.setting.chain if link in self._written]
        names = names_in((self.program or self.setting.loop.program).tree)
        for function in found:
            words = (node.id for node in ast.walk(function.node) if isinstance(node, ast.Name))
            called = (names.function(function, word) for word in words)
            found += [each for each in dict.fromkeys(called) if each and each not in found]
        return found

    def as_written(self, function: Definition) -> Definition:
        return self._written.get(function, function)

    def is_written(self, function: Definition) -> bool:
        return function.node in self._homes

    def counterpart(self, variable: Variable) -> Variable:
        """What the loop's program has for a variable of a function as it was written."""
        return self._homes.get(variable[0], variable[0]), variable[1]

    def calls_in(self, claim: ast.expr) -> list[ast.Call]:
        calls = (node for node in ast.walk(claim) if isinstance(node, ast.Call)) if self.names else ()
        # `math.gcd` and `xs.count` are not the file's own `gcd` and `count`.
        is_method = any(isinstance(link.parent, ast.ClassDef) for link in self.setting.chain)
        own = (call for call in calls if isinstance(call.func, ast.Name) or is_method)
        return [call for call in own if _last_word(call.func) in self.names]

    def is_about_the_answer(self, claim: ast.expr) -> bool:
        """Whether it equates something with a call that is the same in every round, as `== f(old(n))`."""
        return self.answering(claim) is not None

    def answering(self, claim: ast.expr) -> Definition | None:
        """The function on the way to the loop that such a claim calls."""
        match claim:
            case ast.Compare(left, [ast.Eq()], [right]) if self.names:
                calls = (
                    call for side in (right, left) if self._is_steady(side) for call in self.calls_in(side)
                )
                words = {_last_word(call.func) for call in calls}
                links = (link for link in self.setting.chain if link in self._written)
                return next(
                    (link for link in links if {link.node.name, self._written[link].node.name} & words), None
                )
        return None

    def _is_steady(self, term: ast.AST) -> bool:
        if isinstance(term, ast.Name):
            return term.id not in self.setting.changing
        is_plain = is_old(term) or free_names(term).isdisjoint(self.setting.changing)
        return is_plain or all(map(self._is_steady, ast.iter_child_nodes(term)))


@lru_cache(maxsize=4)
def _by_name(tree: ast.Module) -> dict[str, Definition]:
    """Less those whose name is used twice."""
    found: dict[str, list[Definition]] = {}
    for definition in definitions(tree):
        found.setdefault(definition.name, []).append(definition)
    return {key: namesakes[0] for key, namesakes in found.items() if len(namesakes) == 1}


def _last_word(function: ast.expr) -> str:
    return getattr(function, "id", None) or getattr(function, "attr", "")

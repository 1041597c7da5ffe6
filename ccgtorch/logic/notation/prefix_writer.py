"""Writing s-expressions."""

from __future__ import annotations

import re

from ccgtorch.logic.notation.writer import Scope, Writer, in_reading_order, is_lambda
from ccgtorch.logic.terms import (
    TRUE,
    Application,
    Connective,
    Constant,
    Coordination,
    Term,
    open_lambda,
)
from ccgtorch.logic.types import Function, T, function


class PrefixWriter(Writer):
    plain_name = re.compile(
        r"""(?!["']|λ.*\.)(?:[^\s():\\∧∨¬∃∀→↔≠‘’“”（），]|:(?=\d)|:(?=\w+\.))+"""
    )
    default_quote = '"'

    def write(self) -> str:
        return self._form(self.term, ())

    def _form(self, term: Term, scope: Scope) -> str:
        if is_lambda(term):
            type, body = open_lambda(term)
            variable = self.fresh_variable(type, scope, self.habits.get("variable", "$"))
            declared = self.declare(variable, type, self.habits.get("binder", ":"))
            sign = self.habits.get("lambda", "lambda")
            return f"({sign} {declared} {self._form(body, (variable, *scope))})"
        if term == TRUE:
            return "true"
        if isinstance(term, Coordination):
            head = self.connective(term.connective) or self._usual_connective(term.connective)
            parts = [self._form(member, scope) for member in in_reading_order(term.members)]
        elif isinstance(term, Application):
            head = self.leaf(term.head, scope)
            parts = self._bound(term, scope) or [self._form(a, scope) for a in term.arguments]
        elif isinstance(term, Constant) and self.spelling(term).empty_call:
            head, parts = self.leaf(term, scope), []
        else:
            return self.leaf(term, scope)
        return f"({' '.join([head, *parts])})"

    def _usual_connective(self, connective: Connective) -> str:
        typed = self.spelling(Constant("not", function(T, T))).typing == "full"
        return f"{connective}:<t*,t>" if typed else connective

    def _bound(self, term: Application, scope: Scope) -> list[str]:
        """The variable and bodies of a quantifier that binds directly; otherwise nothing."""
        binds = isinstance(term.head, Constant) and self.spelling(term.head).binds
        if not binds or not all(isinstance(a.shape, Function) for a in term.arguments):
            return []
        types, bodies = zip(*map(open_lambda, term.arguments), strict=True)
        if len(set(types)) > 1:
            return []
        variable = self.fresh_variable(types[0], scope, self.habits.get("variable") or "$")
        declared = self.declare(variable, types[0], ":" if binds == "typed" else "none")
        return [declared, *(self._form(body, (variable, *scope)) for body in bodies)]

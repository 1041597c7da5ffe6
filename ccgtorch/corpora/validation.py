"""What makes a record bad even though its form can be read."""

from __future__ import annotations

import logging
import re
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from ccgtorch.clock import as_time
from ccgtorch.corpora.answers import Expected, rows_of, table_of
from ccgtorch.corpora.json_schemas import JsonSchema
from ccgtorch.corpora.records import Record
from ccgtorch.corpora.text import locate
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.errors import CcgtorchError, InputError
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.offsets import offset_of, stray_variable
from ccgtorch.logic.notation.parsing import Syntax
from ccgtorch.logic.ontology import ANY_SORT, Ontology
from ccgtorch.logic.terms import (
    Application,
    Constant,
    Coordination,
    Lambda,
    Term,
    Variable,
    subterms,
)

MAX_WORDS = 500
_SQL = re.compile(r"(?is)\s*(?:select\s|with\s.*\bas\s*\(\s*select\s)")


class DatabaseLike(Protocol):
    """What the readers need of a `Database`, which they cannot import."""

    def query(self, form: Term) -> object: ...
    def unknown_names(self, form: Term) -> list[str]: ...
    def gold_rows(self, sql: str, question: str) -> list[tuple[Any, ...]]: ...


@dataclass(frozen=True)
class Validator:
    """With an `ontology`, forms are type-checked against it, and with a `database` compiled."""

    tokenizer: Tokenizer = field(default_factory=Tokenizer)
    max_words: int = MAX_WORDS
    ontology: Ontology | None = None
    json_schema: JsonSchema | None = None
    database: DatabaseLike | None = None

    def with_answer(self, record: Record) -> Record | InputError:
        """The record, with the rows of its SQL as its answer. SQL may stand where a form would."""
        if self.database and _SQL.match(record.form):
            record = replace(record, form="", sql=record.form)
        try:
            if record.sql and self.database:
                rows = list(map(list, self.database.gold_rows(record.sql, record.sentence)))
                if record.answer is None:
                    record = replace(record, answer=rows)
                elif not Expected(record.answer).matches(table_of(rows)):
                    raise InputError(
                        f"the SQL gives {reprlib.repr(rows)}, and the answer is "
                        f"{reprlib.repr(record.answer)}; correct one, or leave it out"
                    )
            if self.database and record.answer is not None:
                rows_of(record.answer)
        except InputError as error:
            if error.location:  # The fault is the database's.
                raise
            return InputError(error.cause, record.location)
        except CcgtorchError as error:
            return InputError(f"the SQL cannot be run: {error}", record.location)
        if record.sql and record.answer is None and not record.form.strip():
            return InputError("SQL needs a database to be run on", record.location)
        return record

    def fault(
        self, record: Record, form: Term | None, syntax: Syntax | None, notation: Notation
    ) -> InputError | None:
        if not record.sentence.strip():
            return InputError("the sentence is missing", record.location)
        if not (length := len(self.tokenizer(record.sentence))):
            return InputError("the sentence has no words", record.location)
        if length > self.max_words:
            cause = f"the sentence has {length} words, and the limit is {self.max_words}"
            remedy = "; search.max_words sets it" if self.max_words < MAX_WORDS else ""
            return InputError(cause + remedy, record.location)
        try:
            as_time(record.now or None)
        except CcgtorchError as error:
            return InputError(str(error), record.location)
        if form is None:
            return None
        if self.database:
            if reason := _query_error(form, self.database):
                return InputError(reason, record.form_location)
            for name in self.database.unknown_names(form):
                message = "%s: the database has no '%s'"
                logging.getLogger(__name__).warning(message, record.location, name)
        if self.json_schema and (violation := self.json_schema.fault(form, notation)):
            return InputError(f"the form breaks the schema: {violation}", record.location)
        if stray := stray_variable(form, record.form, syntax):
            return locate(stray, record.form_location)
        if self.ontology and (type_error := _type_error(form, self.ontology)):
            cause, call = type_error
            fault = InputError(cause, text=record.form, offset=offset_of(call, record.form, syntax))
            return locate(fault, record.form_location)
        return None


def _query_error(form: Term, database: DatabaseLike) -> str | None:
    if isinstance(form, Constant) and not form.shape.parameters:
        return "this form is only a name; answers need a header, such as: question, answer"
    try:
        database.query(form)
    except InputError:
        raise
    except CcgtorchError as error:
        return str(error)
    return None


def _type_error(form: Term, ontology: Ontology) -> tuple[str, Term] | None:
    """Why a form is ill-typed, and the call to blame."""
    if ontology.signatures:
        ontology.admit(form)
    # Children come first, so that the blame falls on the innermost call.
    if ontology.fault(form):
        for part in reversed(list(subterms(form))):
            if cause := ontology.fault(part):
                return cause, part
    for part in subterms(form):
        if isinstance(part, Lambda):
            sorts, source = ontology.sorts(part.binder), "its lambda"
            for call, wanted in _required_sorts(part.body, 0, ontology):
                if not sorts & wanted:
                    one, other = ontology.describe(sorts), ontology.describe(wanted)
                    cause = f"one variable is of type {one} for {source}, but {other} for"
                    return f"{cause} {call.head}", call
                if sorts & ~wanted:
                    sorts, source = sorts & wanted, str(call.head)
    return None


def _required_sorts(
    term: Term, variable: int, ontology: Ontology
) -> Iterator[tuple[Application, int]]:
    """The sorts that each call wants of a variable. Alternatives need not agree."""
    if isinstance(term, Coordination) and term.connective == "or":
        return
    if isinstance(term, Application) and isinstance(term.head, Constant):
        for position, argument in enumerate(term.arguments):
            if isinstance(argument, Variable) and argument.index == variable:
                wanted = 0
                for signature in ontology.signatures_of(term.head):
                    wanted |= ontology.sorts(signature[position])
                yield term, ANY_SORT if argument.shape.parameters else wanted
    inner = variable + 1 if isinstance(term, Lambda) else variable
    for child in term.children:
        yield from _required_sorts(child, inner, ontology)

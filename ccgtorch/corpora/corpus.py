"""Sentences paired with logical forms."""

from __future__ import annotations

import json
import logging
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import groupby
from os import PathLike
from typing import Any, overload

from ccgtorch.clock import Now, as_time
from ccgtorch.corpora.error_summary import summarize_errors
from ccgtorch.corpora.files import read_records
from ccgtorch.corpora.json_schemas import JsonSchema
from ccgtorch.corpora.options import FileOptions
from ccgtorch.corpora.records import NULL, Record
from ccgtorch.corpora.text import FilePath, locate
from ccgtorch.corpora.validation import DatabaseLike, Validator
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.infix import departs_from_nltk
from ccgtorch.logic.notation.trees.carrier_words import without_carrier_words
from ccgtorch.logic.notation.values import json_text
from ccgtorch.logic.terms import Term, Variable, constants_of
from ccgtorch.logic.types import E

NO_FORM = Variable(0, E)
"""The `form` of an example that has only an answer. No text is read as it, and no parse has it."""


# Not frozen, since Lightning refuses a batch of frozen dataclasses.
@dataclass(unsafe_hash=True)
class Example:
    """The turns of a dialogue share a `dialogue`, and `context` has the earlier turns' forms.

    An example may have an `answer` beside its form, or in its place, and the `sql` that gave it.
    Its relative dates count from `now`, and `reply_to` is what the other speaker has just said.
    """

    sentence: str
    form: Term
    location: Location | None = None
    dialogue: str = ""
    context: tuple[Term, ...] = ()
    answer: Any = field(default=None, hash=False)
    now: datetime | None = None
    reply_to: str = ""
    sql: str = ""

    @property
    def has_form(self) -> bool:
        return self.form != NO_FORM


def with_forms(examples: Iterable[Example]) -> list[Example]:
    return [example for example in examples if example.has_form]


def checked_examples(given: Iterable[Example]) -> list[Example]:
    """A file's name is easily given in place of its pairs."""
    examples: list[Any] = [given] if isinstance(given, str | PathLike) else list(given)
    if wrong := [example for example in examples if not isinstance(example, Example)]:
        raise TypeError(
            f"expected the examples of a Corpus, not {wrong[0]!r:.60}; "
            "make one with Corpus.read or Corpus.from_pairs"
        )
    return examples


def all_have_forms(examples: Iterable[Example]) -> bool:
    """Otherwise some are learned from their answers."""
    return all(example.has_form for example in examples)


def dialogues_of(examples: Iterable[Example]) -> list[list[int]]:
    """The indices of each dialogue's turns. An example that stands alone is a dialogue."""
    indices: dict[str | int, list[int]] = {}
    for index, example in enumerate(examples):
        indices.setdefault(example.dialogue or index, []).append(index)
    return list(indices.values())


class Corpus(Sequence[Example]):
    """Examples, and the notation that their forms were written in.

    `columns` says, for each table or JSON file that was read, where its sentences and forms were.
    `refusals` are the sentences whose form is null, and `tools` those that a log defines.
    """

    def __init__(self, examples: Iterable[Example], notation: Notation) -> None:
        self._examples = tuple(examples)
        self.notation = notation
        self.skipped: tuple[InputError, ...] = ()
        self.columns: dict[str, list[str]] = {}
        self.refusals: tuple[str, ...] = ()
        self.tools: JsonSchema | None = None

    @classmethod
    def read(
        cls,
        *paths: FilePath,
        notation: Notation | None = None,
        options: FileOptions | None = None,
        skip_bad: bool = False,
        database: DatabaseLike | None = None,
    ) -> Corpus:
        """Read files in any of the formats. All faulty records are raised together.

        Give the training corpus's `notation` when reading a test set, so that untyped names mean
        the same in both. It is copied, not changed. With `skip_bad`, the faulty records are left
        out, and their errors are the corpus's `skipped`. With a `database`, a record may hold an
        answer or SQL in place of its form.
        """
        validator = Validator(database=database)
        return read_corpus(paths, notation, options or FileOptions(), validator, skip_bad)

    @classmethod
    def from_pairs(
        cls, pairs: Iterable[tuple[str, Any]], notation: Notation | None = None
    ) -> Corpus:
        """A corpus from sentences and their forms: texts, dicts or lists, or None to refuse."""
        records = [_record(pair, Location(f"pair {n}")) for n, pair in enumerate(pairs, start=1)]
        return _from_records(records, notation)

    @classmethod
    def from_answers(
        cls, pairs: Iterable[tuple[str, Any]], notation: Notation | None = None
    ) -> Corpus:
        """A corpus from sentences and their answers, which may be whatever the judge takes."""
        records = [_question(pair, Location(f"pair {n}")) for n, pair in enumerate(pairs, start=1)]
        return _from_records(records, notation)

    @classmethod
    def from_dialogues(
        cls, dialogues: Iterable[Iterable[tuple[str, Any]]], notation: Notation | None = None
    ) -> Corpus:
        """A corpus from dialogues, each of which gives its sentences and forms in order."""
        records = [
            _record(pair, Location(f"dialogue {number}", turn), str(number))
            for number, turns in enumerate(dialogues, start=1)
            for turn, pair in enumerate(turns, start=1)
        ]
        return _from_records(records, notation)

    def __len__(self) -> int:
        return len(self._examples)

    def __iter__(self) -> Iterator[Example]:
        return iter(self._examples)

    @overload
    def __getitem__(self, index: int) -> Example: ...
    @overload
    def __getitem__(self, index: slice) -> Corpus: ...
    def __getitem__(self, index: int | slice) -> Example | Corpus:
        if isinstance(index, slice):
            part = Corpus(self._examples[index], self.notation)
            part.tools = self.tools
            return part
        return self._examples[index]

    def __repr__(self) -> str:
        return f"<Corpus of {len(self)} examples>"

    def in_notation(self, notation: Notation) -> Corpus:
        """The same pairs, as if they had been read with `notation`."""
        forms = [*dict.fromkeys(form for e in self for form in (e.form, *e.context))]
        forms = [form for form in forms if form != NO_FORM]
        known = all(c in notation.constants(c.name) for form in forms for c in constants_of(form))
        if not forms or (known and notation.encodes_like(self.notation)):
            return self
        said = {e.form: e.sentence for e in self}
        notation = notation.copy()
        texts = map(self.notation.write, forms)
        sentences = [said.get(form, "") for form in forms]
        read = zip(forms, notation.read_all(texts, None, sentences), strict=True)
        reread = {old: new if isinstance(new, Term) else old for old, new in read}
        reread[NO_FORM] = NO_FORM
        examples = (
            replace(e, form=reread[e.form], context=tuple(reread[form] for form in e.context))
            for e in self
        )
        return self.with_examples(examples, notation)

    def at(self, now: Now | None) -> Corpus:
        """With this time for the examples that have none."""
        if (moment := as_time(now)) is None:
            return self
        return self.with_examples(replace(e, now=e.now or moment) for e in self)

    def with_examples(
        self, examples: Iterable[Example], notation: Notation | None = None
    ) -> Corpus:
        """Other pairs, with its tools and its requests to refuse."""
        corpus = Corpus(examples, notation or self.notation)
        corpus.skipped, corpus.columns, corpus.refusals = self.skipped, self.columns, self.refusals
        corpus.tools = self.tools
        return corpus

    def batches(self, size: int, seed: int | None = None) -> Iterator[list[Example]]:
        """Every example once, `size` at a time: in order, or shuffled by `seed`."""
        if size < 1:
            raise ValueError(f"a batch must hold at least one example, not {size}")
        examples = list(self._examples)
        if seed is not None:
            random.Random(seed).shuffle(examples)
        return (examples[start : start + size] for start in range(0, len(examples), size))


def as_corpus(examples: Sequence[Example], notation: Notation) -> Corpus:
    """Examples that are in no corpus are taken to be in this notation already."""
    if isinstance(examples, Corpus):
        return examples.in_notation(notation)
    return Corpus(checked_examples(examples), notation)


def read_corpus(
    paths: Iterable[FilePath],
    notation: Notation | None,
    options: FileOptions,
    validator: Validator,
    skip_bad: bool,
) -> Corpus:
    """`Corpus.read`, with a `validator` that decides which records are bad."""
    options = replace(options, answers=True) if validator.database else options
    records = [record for path in paths for record in read_records(path, options)]
    records = [validator.with_answer(r) if isinstance(r, Record) else r for r in records]
    tools = None if validator.json_schema else _logged_tools(records)
    corpus = _from_records(
        records,
        notation,
        options,
        replace(validator, json_schema=validator.json_schema or tools),
        skip_bad,
    )
    corpus.tools = tools
    return corpus


def _logged_tools(records: Iterable[Record | InputError]) -> JsonSchema | None:
    by_file = {r.location.file: r for r in records if isinstance(r, Record) and r.tools}
    # A record's numbers keep their spelling, and a schema's must be plain.
    schemas = [
        JsonSchema.of(json.loads(json_text(list(r.tools))), Location(file))
        for file, r in by_file.items()
    ]
    if not schemas:
        return None
    return JsonSchema({name: tool for schema in schemas for name, tool in schema.tools.items()})


def _record(pair: object, location: Location, dialogue: str = "") -> Record | InputError:
    match pair:
        case [str(sentence), None]:
            return Record(sentence, NULL, location, location, dialogue=dialogue)
        case [str(sentence), str(form)]:
            return Record(sentence, form, location, location, dialogue=dialogue)
        case [str(sentence), dict() | list() as data]:
            try:
                return _record((sentence, json_text(data, ensure_ascii=False)), location, dialogue)
            except (TypeError, ValueError, RecursionError) as error:
                return InputError(f"the form is no JSON: {error}", location)
    return InputError(
        "expected a sentence and its form: two strings, or a string and a dict", location
    )


def _question(pair: object, location: Location) -> Record | InputError:
    match pair:
        case [str(sentence), answer] if answer is not None:
            return Record(sentence, "", location, location, answer=answer)
    return InputError("expected a sentence and an answer that is not None", location)


def _has_form(record: Record) -> bool:
    return not _is_refusal(record) and (bool(record.form.strip()) or record.answer is None)


def _is_refusal(record: Record) -> bool:
    return record.form.strip() == NULL and record.answer is None


def _form_texts(records: Iterable[Record]) -> list[str]:
    """Each file is judged alone. Pairs from Python have no lines, and are judged together."""
    texts = []
    for _, group in groupby(records, lambda r: r.location.file if r.location.line else ""):
        forms, sentences = zip(*((record.form, record.sentence) for record in group), strict=True)
        texts += without_carrier_words(forms, sentences)
    return texts


def _from_records(
    records: list[Record | InputError],
    given: Notation | None,
    options: FileOptions = FileOptions(),  # noqa: B008
    validator: Validator | None = None,
    skip_bad: bool = False,
) -> Corpus:
    if not isinstance(given, Notation | None):
        raise TypeError(
            f"`notation` takes that of a corpus or a model, not {given!r}; "
            "to name one, give options=FileOptions(notation=...)"
        )
    notation = given.copy() if given else Notation()
    validator = validator or Validator()
    valid = [record for record in records if isinstance(record, Record) and _has_form(record)]
    texts, sentences = _form_texts(valid), [r.sentence for r in valid]
    forms = iter(notation.read_all(texts, options.notation, sentences, options.orders))
    syntax = None if options.notation == "tree" else options.notation
    examples, checked = [], list(records)
    contexts: dict[str, tuple[Term, ...]] = {}
    for index, record in enumerate(records):
        if isinstance(record, InputError):
            continue
        form = next(forms) if _has_form(record) else None
        if isinstance(form, InputError):
            checked[index] = locate(form, record.form_location)
        elif fault := validator.fault(record, form, syntax, notation):
            checked[index] = fault
        elif not _is_refusal(record):
            # Files number their dialogues independently.
            dialogue = f"{record.location.file}: {record.dialogue}" if record.dialogue else ""
            context = contexts.get(dialogue, ())
            example = Example(
                record.sentence,
                form or NO_FORM,
                record.location,
                dialogue,
                context,
                record.answer,
                as_time(record.now or None),
                record.reply_to,
                record.sql,
            )
            examples.append(example)
            if dialogue and form:
                contexts[dialogue] = (*context, form)
    errors = tuple(record for record in checked if isinstance(record, InputError))
    if errors and not skip_bad:
        raise BadRecordsError(errors, summarize_errors(errors, len(examples)))
    if checked != records:
        # What is left out must have no say in the types and spellings of the rest.
        return _from_records(checked, given, options, validator, skip_bad)
    if not notation.layout:
        _warn_of_wide_scope(valid)
    corpus = Corpus(examples, notation)
    corpus.skipped = errors
    corpus.refusals = tuple(r.sentence for r in records if isinstance(r, Record) and _is_refusal(r))
    corpus.columns = _columns_read(record for record in records if isinstance(record, Record))
    return corpus


def _warn_of_wide_scope(records: Iterable[Record]) -> None:
    wide = next((record for record in records if departs_from_nltk(record.form)), None)
    if wide:
        logging.getLogger(__name__).warning(
            "%s: a binder is read as reaching to the end of this form. NLTK would end it sooner, "
            "and leave its variable free; bracket its body to mean the same to both",
            wide.form_location,
        )


def _columns_read(records: Iterable[Record]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for file, names in dict.fromkeys((r.location.file, r.columns) for r in records if r.columns):
        roles = zip(("sentences", "forms"), names, strict=False)
        columns.setdefault(file, []).append(", ".join(f"{role} in {name}" for role, name in roles))
    return columns

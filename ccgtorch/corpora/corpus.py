"""Sentences paired with logical forms."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import overload

from ccgtorch.corpora.files import read_records
from ccgtorch.corpora.options import FileOptions
from ccgtorch.corpora.records import Record
from ccgtorch.corpora.text import FilePath, locate
from ccgtorch.corpora.vetting import Vetting
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.parsing import Syntax
from ccgtorch.logic.terms import Term


@dataclass(frozen=True)
class Example:
    """The turns of a dialogue share a `dialogue`, and `context` has the earlier turns' forms."""

    sentence: str
    form: Term
    location: Location | None = None
    dialogue: str = ""
    context: tuple[Term, ...] = ()


def dialogues_of(examples: Iterable[Example]) -> list[list[int]]:
    """The places of each dialogue's turns. An example that stands alone is a dialogue."""
    places: dict[str | int, list[int]] = {}
    for place, example in enumerate(examples):
        places.setdefault(example.dialogue or place, []).append(place)
    return list(places.values())


class Corpus(Sequence[Example]):
    """Examples, and the notation that their forms were written in."""

    def __init__(self, examples: Iterable[Example], notation: Notation) -> None:
        self._examples = tuple(examples)
        self.notation = notation
        self.skipped: tuple[InputError, ...] = ()

    @classmethod
    def read(
        cls,
        *paths: FilePath,
        notation: Notation | None = None,
        options: FileOptions | None = None,
        skip_bad: bool = False,
    ) -> Corpus:
        """Read files in any of the formats. All faulty records are raised together.

        Give the training corpus's `notation` when reading a test set, so that untyped names mean
        the same in both. It is copied, not changed. With `skip_bad`, the faulty records are left
        out, and their errors are the corpus's `skipped`.
        """
        return read_corpus(paths, notation, options or FileOptions(), Vetting(), skip_bad)

    @classmethod
    def from_pairs(
        cls, pairs: Iterable[tuple[str, str]], notation: Notation | None = None
    ) -> Corpus:
        """A corpus from sentences and the texts of their forms."""
        records = [_record(pair, Location(f"pair {n}")) for n, pair in enumerate(pairs, start=1)]
        return _from_records(records, notation)

    @classmethod
    def from_dialogues(
        cls, dialogues: Iterable[Iterable[tuple[str, str]]], notation: Notation | None = None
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
            return Corpus(self._examples[index], self.notation)
        return self._examples[index]

    def __repr__(self) -> str:
        return f"<Corpus of {len(self)} examples>"

    def batches(self, size: int, seed: int | None = None) -> Iterator[list[Example]]:
        """Every example once, `size` at a time: in order, or shuffled by `seed`."""
        if size < 1:
            raise ValueError(f"a batch must hold at least one example, not {size}")
        examples = list(self._examples)
        if seed is not None:
            random.Random(seed).shuffle(examples)
        return (examples[start : start + size] for start in range(0, len(examples), size))


def read_corpus(
    paths: Iterable[FilePath],
    notation: Notation | None,
    options: FileOptions,
    vetting: Vetting,
    skip_bad: bool,
) -> Corpus:
    """`Corpus.read`, with a say in what makes a record bad."""
    records = [record for path in paths for record in read_records(path, options)]
    return _from_records(records, notation, options.notation, vetting, skip_bad)


def _record(pair: object, location: Location, dialogue: str = "") -> Record | InputError:
    match pair:
        case [str(sentence), str(form)]:
            return Record(sentence, form, location, location, dialogue=dialogue)
    return InputError("expected two strings: sentence and form", location)


def _from_records(
    records: list[Record | InputError],
    given: Notation | None,
    syntax: Syntax | None = None,
    vetting: Vetting | None = None,
    skip_bad: bool = False,
) -> Corpus:
    notation, vetting = given.copy() if given else Notation(), vetting or Vetting()
    forms = iter(notation.read_all((r.form for r in records if isinstance(r, Record)), syntax))
    examples, judged = [], list(records)
    contexts: dict[str, tuple[Term, ...]] = {}
    for place, record in enumerate(records):
        if isinstance(record, InputError):
            continue
        if isinstance(form := next(forms), InputError):
            judged[place] = locate(form, record.form_location)
        elif fault := vetting.fault(record, form, syntax):
            judged[place] = fault
        else:
            # Files number their dialogues independently.
            dialogue = record.dialogue and f"{record.location.file}: {record.dialogue}"
            context = contexts.get(dialogue, ())
            examples.append(Example(record.sentence, form, record.location, dialogue, context))
            contexts[dialogue] = (*context, form) if dialogue else ()
    errors = tuple(record for record in judged if isinstance(record, InputError))
    if errors and not skip_bad:
        raise BadRecordsError(errors)
    if judged != records:
        # What is left out must have no say in the types and spellings of the rest.
        return _from_records(judged, given, syntax, vetting, skip_bad)
    corpus = Corpus(examples, notation)
    corpus.skipped = errors
    return corpus

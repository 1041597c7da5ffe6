"""Sentences paired with logical forms."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import overload

from ccgtorch.corpora.json_records import is_json, json_records
from ccgtorch.corpora.records import Record, alternating_records, field_records, has_fields
from ccgtorch.corpora.tables import find_delimiter, table_records
from ccgtorch.corpora.text import FilePath, locate, read_lines
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.terms import Term


@dataclass(frozen=True)
class Example:
    sentence: str
    form: Term
    location: Location | None = None


class Corpus(Sequence[Example]):
    """Examples, and the notation that their forms were written in."""

    def __init__(self, examples: Iterable[Example], notation: Notation) -> None:
        self._examples = tuple(examples)
        self.notation = notation

    @classmethod
    def read(cls, *paths: FilePath, notation: Notation | None = None) -> Corpus:
        """Read files in any of the formats. All faulty records are raised together.

        Give the training corpus's `notation` when reading a test set, so that untyped names mean
        the same in both. It is copied, not changed.
        """
        return cls._from_records([record for path in paths for record in _records(path)], notation)

    @classmethod
    def from_pairs(
        cls, pairs: Iterable[tuple[str, str]], notation: Notation | None = None
    ) -> Corpus:
        """A corpus from sentences and the texts of their forms."""
        records: list[Record | InputError] = []
        for number, pair in enumerate(pairs, start=1):
            location = Location(f"pair {number}")
            match pair:
                case [str(sentence), str(form)]:
                    records.append(Record(sentence, form, location, location))
                case _:
                    records.append(InputError("expected two strings: sentence and form", location))
        return cls._from_records(records, notation)

    @classmethod
    def _from_records(cls, records: list[Record | InputError], given: Notation | None) -> Corpus:
        notation = given.copy() if given else Notation()
        forms = iter(notation.read_all(r.form for r in records if isinstance(r, Record)))
        examples, errors = [], []
        for record in records:
            if isinstance(record, InputError):
                errors.append(record)
            elif isinstance(form := next(forms), InputError):
                errors.append(locate(form, record.form_location))
            elif not record.sentence.strip():
                errors.append(InputError("the sentence is missing", record.location))
            else:
                examples.append(Example(record.sentence, form, record.location))
        if errors:
            raise BadRecordsError(errors)
        return cls(examples, notation)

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


def _records(path: FilePath) -> list[Record | InputError]:
    lines, file = read_lines(path), str(path)
    if is_json(lines):
        records = list(json_records(lines, file))
    elif has_fields(lines):
        records = list(field_records(lines, file))
    elif delimiter := find_delimiter(lines):
        records = list(table_records(lines, file, delimiter))
    else:
        records = list(alternating_records(lines, file))
    if not records:
        raise InputError("the file holds no examples", Location(file))
    return records

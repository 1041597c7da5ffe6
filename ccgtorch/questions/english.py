"""The bundled grammar of questions, as its file has it."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from snowballstemmer import stemmer

from ccgtorch.ccg.rules import PatternRule, UnaryRule
from ccgtorch.ccg.signs import Entry, Sign
from ccgtorch.corpora.line_files import checked_sign, read_each
from ccgtorch.corpora.rule_files import read_rule
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.terms import Constant
from ccgtorch.selections.sketches import SKETCH_TYPES
from ccgtorch.selections.terms import TYPES


class Measure(NamedTuple):
    """The degrees of the adjectives for `more` and `less` of what such `columns` hold."""

    columns: str
    more: tuple[str, ...]
    less: tuple[str, ...]


@dataclass(frozen=True)
class Language:
    """What a model keeps of the file, besides its entries and rules."""

    idle: frozenset[str] = frozenset()
    openers: frozenset[str] = frozenset()
    determiners: frozenset[str] = frozenset()
    predicating: frozenset[str] = frozenset()
    measures: tuple[Measure, ...] = ()
    synonyms: dict[str, tuple[str, ...]] = field(default_factory=dict)
    abbreviations: dict[str, tuple[str, ...]] = field(default_factory=dict)
    rule_priors: dict[str, float] = field(default_factory=dict)
    asking: frozenset[str] = frozenset()
    leading: frozenset[str] = frozenset()
    joining: tuple[tuple[str, ...], ...] = ()
    counting: frozenset[str] = frozenset()
    sorting: frozenset[str] = frozenset()
    denying: frozenset[str] = frozenset()
    situating: frozenset[str] = frozenset()
    relating: frozenset[str] = frozenset()


class GrammarFile(NamedTuple):
    language: Language
    entries: list[tuple[Entry, float]]
    rules: list[UnaryRule | PatternRule]


@lru_cache(maxsize=1 << 16)
def stem(word: str) -> str:
    return str(stemmer("english").stemWord(word.removesuffix("'s")))


def sketch_notation() -> Notation:
    constants = [Constant(name, type) for name, type in (TYPES | SKETCH_TYPES).items()]
    return Notation().joined(None, constants)


@lru_cache(maxsize=1 << 10)
def sign_of(text: str) -> Sign:
    return checked_sign(text, sketch_notation(), holes=True)


@lru_cache(maxsize=4)
def read_grammar(path: Path, tokenizer: Tokenizer) -> GrammarFile:
    data, priors = tomllib.loads(path.read_text("utf-8")), dict[str, float]()

    def entries(line: str, _: int) -> Iterator[tuple[Entry, float]]:
        text, prior = _with_prior(line)
        phrases, sign = text.split(" :- ")
        return ((Entry(tokenizer(phrase), sign_of(sign)), prior) for phrase in phrases.split(" | "))

    def rule(line: str, _: int) -> UnaryRule | PatternRule:
        text, prior = _with_prior(line)
        found = read_rule(text, sketch_notation())
        priors[found.name] = prior
        return found

    rules = read_each(data["rules"].split("\n"), f"{path}, rules", rule)
    lines = read_each(data["entries"].split("\n"), f"{path}, entries", entries)

    def words(name: str) -> frozenset[str]:
        return frozenset(data[name].split())

    measures = (Measure(m["columns"], tuple(m["more"]), tuple(m["less"])) for m in data["measures"])
    synonyms, abbreviations = (
        {word: tuple(others.split()) for word, others in data[name].items()}
        for name in ("synonyms", "abbreviations")
    )
    language = Language(
        idle=words("idle"),
        openers=words("openers"),
        determiners=words("determiners"),
        predicating=words("predicating"),
        measures=tuple(measures),
        synonyms=synonyms,
        abbreviations=abbreviations,
        rule_priors=priors,
        asking=words("asking"),
        leading=words("leading"),
        joining=tuple(tuple(phrase.split()) for phrase in data["joining"]),
        counting=words("counting"),
        sorting=words("sorting"),
        denying=words("denying"),
        situating=frozenset(map(stem, words("situating"))),
        relating=frozenset(map(stem, words("relating"))),
    )
    return GrammarFile(language, [entry for line in lines for entry in line], rules)


def _with_prior(line: str) -> tuple[str, float]:
    text, _, prior = line.partition(" @ ")
    return text, float(prior or 0)

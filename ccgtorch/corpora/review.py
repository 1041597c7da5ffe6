"""What a corpus's author should look at before training: likely slips, and leaks between files."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import combinations, islice

from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.logic.notation.offsets import LIKE_VARIABLE
from ccgtorch.logic.notation.trees.nodes import NUMERAL
from ccgtorch.logic.terms import Constant, Term, constants_of, without_repeats
from ccgtorch.logic.types import E

_MOST_COMPARISONS = 200_000


@dataclass(frozen=True)
class RareConstant:
    """A constant that one form has, and the commoner name that it most resembles."""

    constant: Constant
    example: Example
    resembles: str | None


@dataclass(frozen=True)
class Overlap:
    """How many sentences two files share, and how many of those with the same form."""

    first: str
    second: str
    sentences: int
    pairs: int


class Review:
    """Sentences are compared by their words, and forms as exact match compares them."""

    def __init__(self, examples: Sequence[Example], tokenizer: Tokenizer) -> None:
        self.examples = examples
        self.words = [tokenizer(example.sentence) for example in examples]
        self.forms = [without_repeats(example.form) for example in examples]
        self._users: dict[Constant, list[Example]] = defaultdict(list)
        for example in examples:
            for constant in dict.fromkeys(constants_of(example.form)):
                self._users[constant].append(example)

    def constants(self) -> dict[Constant, int]:
        """How many forms have each constant."""
        return {c: len(self._users[c]) for c in sorted(self._users, key=repr)}

    def rarities(self, listed: Iterable[Constant]) -> list[RareConstant]:
        """Those that resemble another name come first. A `listed` constant is no slip."""
        trusted = set(listed)
        rare = [c for c, count in self.constants().items() if count == 1 and c not in trusted]
        rare = [constant for constant in rare if not NUMERAL.fullmatch(constant.name)]
        common = sorted({c.name for c in (self._users.keys() | trusted) - set(rare)})
        folded = {name.lower(): name for name in common}
        found = []
        for number, constant in enumerate(rare):
            affordable = number * len(common) < _MOST_COMPARISONS
            close = []
            if affordable and not any(map(str.isdigit, constant.name)):
                close = get_close_matches(constant.name.lower(), folded, n=1, cutoff=0.8)
            resembles = folded[close[0]] if close else None
            found.append(RareConstant(constant, self._users[constant][0], resembles))
        return sorted(found, key=lambda rarity: rarity.resembles is None)

    def conflicts(self) -> list[list[Example]]:
        """For each sentence with several forms, an example of each form."""
        meanings: dict[tuple[str, ...], dict[Term, Example]] = defaultdict(dict)
        for words, form, example in zip(self.words, self.forms, self.examples, strict=True):
            if example.has_form:
                meanings[words].setdefault(form, example)
        return [list(forms.values()) for forms in meanings.values() if len(forms) > 1]

    def sizes(self) -> Counter[str]:
        return Counter(map(_file, self.examples))

    def overlaps(self) -> list[Overlap]:
        pairs: dict[str, set[tuple[tuple[str, ...], Term]]] = defaultdict(set)
        for words, form, example in zip(self.words, self.forms, self.examples, strict=True):
            pairs[_file(example)].add((words, form))
        sentences = {file: {words for words, _ in found} for file, found in pairs.items()}
        return [
            Overlap(a, b, len(sentences[a] & sentences[b]), len(dict(pairs[a] & pairs[b])))
            for a, b in combinations(pairs, 2)
            if sentences[a] & sentences[b]
        ]


def like_variables(corpus: Corpus) -> list[tuple[Constant, Example]]:
    """Constants such as a bare `y`, whose lambda may have been forgotten, with their first uses."""
    found = []
    for constant in corpus.notation.bare_constants():
        if constant.type is E and LIKE_VARIABLE.fullmatch(constant.name):
            uses = (example for example in corpus if constant in constants_of(example.form))
            found += [(constant, example) for example in islice(uses, 1)]
    return found


def warn_of_unbound_names(corpus: Corpus) -> None:
    for constant, example in like_variables(corpus):
        logging.getLogger(__name__).warning(
            "%s: no lambda binds %s, so it is taken for a constant; quote it if it is one",
            example.location,
            constant.name,
        )


def _file(example: Example) -> str:
    return example.location.file if example.location else ""

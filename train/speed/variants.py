"""More pairs, sentences and names, made from a corpus's own."""

from __future__ import annotations

import random
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ccgtorch import Corpus, Example
from ccgtorch.corpora import Tokenizer, read_lexicon
from ccgtorch.logic.terms import Constant, Term, constants_of, replace_constants
from ccgtorch.logic.types import Type

_SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]
_UNSEEN_SHARE = 0.2


def in_domains(records: Sequence[dict[str, Any]], count: int) -> Iterator[dict[str, Any]]:
    """JSON calls, dealt among so many copies of their tools. A first word tells which is meant."""
    for number, record in enumerate(records):
        domain, form = _SYLLABLES[number % count] * 2, record["form"]
        arguments = {f"{name}_{domain}": value for name, value in form["arguments"].items()}
        call = {"name": f"{form['name']}_{domain}", "arguments": arguments}
        yield {"sentence": f"{domain} {record['sentence']}", "form": call}


class Variants:
    def __init__(self, corpus: Corpus, names: Path | None) -> None:
        self._corpus, self._random = corpus, random.Random(0)
        self._notation = corpus.notation.copy()
        self._spellings: dict[Constant, list[str]] = {}
        for entry in read_lexicon(names, self._notation, Tokenizer()) if names else ():
            if isinstance(name := entry.sign.meaning, Constant):
                self._spellings.setdefault(name, []).append(" ".join(entry.words))
        self._of_type = defaultdict[Type, list[Constant]](list)
        for name in self._spellings:
            self._of_type[name.type].append(name)

    def swapped(self, example: Example) -> Example:
        """Each name that the sentence spells out becomes another of its type, in the form too."""
        present = dict.fromkeys(constants_of(example.form))
        named = {text: name for name in present for text in self._spellings.get(name, ())}
        if not named:
            return example
        swaps: dict[Constant, Term] = {}
        spelled: dict[Constant, str] = {}

        def swap(match: re.Match[str]) -> str:
            if (old := named[match[0]]) not in swaps:
                new = self._random.choice(self._of_type[old.type])
                # Two names must not become one.
                new = old if new in present or new in swaps.values() else new
                swaps[old], spelled[old] = new, self._random.choice(self._spellings[new])
            return spelled[old]

        longest_first = "|".join(map(re.escape, sorted(named, key=len, reverse=True)))
        sentence = re.sub(rf"(?<!\S)(?:{longest_first})(?!\S)", swap, example.sentence)
        return Example(sentence, replace_constants(example.form, swaps))

    def enlarged(self, times: int) -> Corpus:
        """The corpus, and then swapped copies of it."""
        copies = (self.swapped(example) for _ in range(times - 1) for example in self._corpus)
        return Corpus([*self._corpus, *copies], self._notation)

    def sentences(self, count: int) -> list[str]:
        """All distinct: with new names and numbers, and some with one more made-up word."""
        draw, found = self._random, dict[str, None]()
        while len(found) < count:
            first, *others = self.swapped(draw.choice(self._corpus)).sentence.split()
            words = [first, *map(self._renewed, others)]
            if " ".join(words) in found or draw.random() < _UNSEEN_SHARE:
                words.insert(draw.randint(0, len(words)), self._word())
            found[" ".join(words)] = None
        return list(found)

    def _renewed(self, word: str) -> str:
        if word.isdecimal():
            return str(self._random.randrange(10**6))
        return self._word().title() if word.istitle() else word

    def made_up_names(self, count: int) -> Iterator[str]:
        """Lines of a name list. Half begin with the first word of a real name, as "new" does."""
        real = list(self._spellings.items())
        for number in range(count):
            name, spellings = self._random.choice(real)
            first = spellings[0].split()[0] if number % 2 else self._word()
            yield f"{first} {self._word()} :- NP : made_up_{number}:{name.type}"

    def _word(self) -> str:
        return "".join(self._random.choices(_SYLLABLES, k=4))

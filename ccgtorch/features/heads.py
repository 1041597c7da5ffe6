"""What a whole sentence says of each head: its words and their letters, and the head's own text."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ccgtorch.arrays import Floats, Integers, owners, ranges
from ccgtorch.ccg.heads import HeadRows, Heads
from ccgtorch.ccg.items import Sentences
from ccgtorch.ccg.signs import Words
from ccgtorch.chart._kernel import JoinedKeys
from ccgtorch.chart.feature_groups import FeatureGroup, Features, Firing, WeightTable, unique_keys
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.features.wording import quoted
from ccgtorch.keys import Keys, mix, text_key
from ccgtorch.logic.signature import Signature
from ccgtorch.logic.signature.names import keys_of, name_words, read_head
from ccgtorch.values.spans import Spans

_CUE_RUNS, _TEXT_RUN = (3, 4, 5), 4  # In letters.
_VALUES = {"word": 1.0, "pair": 0.6, "letters": 0.35}
_SHARE_OF_FIELDS = 0.3  # The text of a head's fields counts for less than its own.


class HeadText(NamedTuple):
    """A head's name and description, and those of its fields and their listed values."""

    about: str
    fields: str


class _Cues(NamedTuple):
    """Those of one kind that a batch has, in one row. Each comes with the words that gave it."""

    keys: Keys
    words: list[str]
    firsts: Integers
    counts: Integers


class HeadFeatures:
    """A head's prior is the log odds that a training form had it, plus `description_prior` times
    the likeness of the sentence to its text. `scale` multiplies the values of the features."""

    def __init__(self, heads: Heads, scale: float, description_prior: float) -> None:
        self.heads, self._scale, self._description_prior = heads, scale, description_prior
        self.keys = np.array([mix(text_key("head"), text_key(h.name)) for h in heads], np.uint64)

    @cached_property
    def texts(self) -> list[HeadText]:
        return [_text_of(head.name, self.heads.signature) for head in self.heads]

    def of(self, rows: HeadRows) -> Features:
        likeness, cues = self._read(rows.sentences)
        priors = self._odds[rows.head] + likeness[rows.sentence, rows.head]
        groups = [self._group(rows, cues[kind], _VALUES[kind]) for kind in _VALUES if self._scale]
        return Features(priors, partial(self._describe_prior, rows), groups)

    def scores_of_all(self, sentences: Sentences, table: WeightTable) -> Floats:
        """[sentences, heads]: what `of` scores. A cue that sentences share is looked up once."""
        likeness, cues = self._read(sentences)
        scores = self._odds + likeness
        for kind, value in _VALUES.items() if self._scale else ():
            distinct, cue = unique_keys(cues[kind].keys)
            keys = JoinedKeys(self.keys[:, None], distinct).keys()
            has_cue = np.zeros((len(sentences), len(distinct)))
            has_cue[owners(cues[kind].counts), cue] = self._scale * value
            scores += has_cue @ table.weights(keys.ravel()).reshape(keys.shape).T
        return scores

    def _read(self, sentences: Sentences) -> tuple[Floats, dict[str, _Cues]]:
        """Their likeness to each head's text, [sentences, heads], and their cues."""
        if self not in sentences.notes:
            plain = list(map(_unquoted, sentences))
            found = list(map(_cues, plain))
            cues = {kind: _in_one_row([each[kind] for each in found]) for kind in _VALUES}
            sentences.notes[self] = np.stack(list(map(self._likeness, plain))), cues
        read: tuple[Floats, dict[str, _Cues]] = sentences.notes[self]
        return read

    def _group(self, rows: HeadRows, cues: _Cues, value: float) -> FeatureGroup:
        sizes = cues.counts[rows.sentence]
        places, ends = ranges(cues.firsts[rows.sentence], sizes), sizes.cumsum()

        def describe(firing: Firing) -> str:
            head, words = self.shown(rows.head[firing.member]), cues.words[places[firing.column]]
            return f"{head}, for {quoted((words,)) if words else 'any sentence'}"

        keys = JoinedKeys(self.keys[rows.head].repeat(sizes), cues.keys[places])
        return FeatureGroup([keys], [self._scale * value], describe, None, (ends - sizes, ends))

    def word_weights(self, words: Words, head: int, table: WeightTable) -> dict[str, float]:
        """What each word adds to a head's score. The two words of a pair share its weight."""
        weights = {word: float(self._likeness((word,))[head]) for word in words}
        for kind, cues in _cues(_unquoted(words)).items():
            keys = JoinedKeys(int(self.keys[head]), np.array(list(cues), np.uint64))
            found = table.weights(keys.keys()[0])
            for text, weight in zip(cues.values(), found.tolist(), strict=True):
                sharing = [word for word in text.split() if word in weights]
                for word in sharing:
                    weights[word] += self._scale * _VALUES[kind] * weight / len(sharing)
        return weights

    def shown(self, head: int) -> str:
        return f"the head {read_head(self.heads[head].name)}"

    def _describe_prior(self, rows: HeadRows, row: int) -> str:
        head, words = rows.head[row], rows.sentences[rows.sentence[row]]
        alike = [word for word in dict.fromkeys(words) if self._likeness((word,))[head] > 0.3]
        shared = (
            f", whose name or description is like {', '.join(quoted((word,)) for word in alike)}"
            if alike
            else ""
        )
        return f"prior of {self.shown(head)}{shared}"

    @cached_property
    def _odds(self) -> Floats:
        uses = np.array([head.uses for head in self.heads], float)
        forms = max(self.heads.signature.root.uses, uses.max())
        odds: Floats = np.log((uses + 1) / (forms - uses + 1))
        return odds

    def _likeness(self, words: Words) -> Floats:
        """[heads]"""
        found = [self._index[run] for run in dict.fromkeys(_runs(words)) if run in self._index]
        if not found:
            return np.zeros(len(self.heads))
        heads, weights = map(np.concatenate, zip(*found, strict=True))
        return np.bincount(heads, weights, len(self.heads)).astype(float)

    @cached_property
    def _index(self) -> dict[str, tuple[Integers, Floats]]:
        """For each run of letters, the heads whose text has it, and its tf-idf weight in each."""
        documents = [
            dict.fromkeys(_runs(name_words(text.fields)), _SHARE_OF_FIELDS)
            | dict.fromkeys(_runs(name_words(text.about)), 1.0)
            for text in self.texts
        ]
        counts = Counter(run for document in documents for run in document)
        rarity = {run: math.log((len(documents) + 1) / (n + 0.5)) for run, n in counts.items()}
        index = defaultdict[str, dict[int, float]](dict)
        for head, document in enumerate(documents):
            length = math.hypot(*(share * rarity[run] for run, share in document.items()))
            for run, share in document.items():
                index[run][head] = self._description_prior * share * rarity[run] / length
        return {run: (np.array([*of]), np.array([*of.values()])) for run, of in index.items()}


def _text_of(name: str, signature: Signature) -> HeadText:
    about, fields = " ".join(name_words(read_head(name).label)), []
    if head := signature.heads.get(name):
        about = f"{about}. {head.description}" if head.description else about
        for key, field in sorted(head.fields.items()):
            if field.role != "position":
                fields.append(keys_of(key)[-1])
            if field.declared:
                fields += [
                    field.declared.description,
                    *map(" ".join, field.declared.choices.items()),
                ]
    return HeadText(about, ". ".join(fields))


def _unquoted(words: Words) -> Words:
    """Text in quotes is a value, whatever it says."""
    quoted = Spans(Written.of(words)).quoted
    if not quoted:
        return words
    return tuple(w for n, w in enumerate(words) if not any(a <= n < b for a, b in quoted))


def _runs(words: Sequence[str]) -> Iterator[str]:
    return chain.from_iterable(_runs_of(word, _TEXT_RUN) for word in words)


@lru_cache(maxsize=1 << 14)
def _runs_of(word: str, size: int) -> list[str]:
    marked = f"<{word}>"
    return [marked[n : n + size] for n in range(max(len(marked) - size, 0) + 1)]


@lru_cache(maxsize=1 << 14)
def _letter_cues(word: str) -> dict[int, str]:
    return {text_key(f"letters {run}"): word for size in _CUE_RUNS for run in _runs_of(word, size)}


def _cues(words: Words) -> dict[str, dict[int, str]]:
    """For each kind, the words by their keys. The empty word gives each head its bias."""
    pairs = [" ".join(pair) for pair in pairwise(("", *words, ""))]
    pairs += [f"{first} … {third}" for first, third in zip(words, words[2:], strict=False)]
    letters: dict[int, str] = {}
    for word in reversed(words):
        letters |= _letter_cues(word)
    return {
        "word": {text_key(f"word {word}"): word for word in ("", *words)},
        "pair": {text_key(f"pair {pair}"): pair.strip() for pair in pairs},
        "letters": letters,
    }


def _in_one_row(cues: Sequence[dict[int, str]]) -> _Cues:
    counts = np.array(list(map(len, cues)))
    keys = np.fromiter(chain.from_iterable(cues), np.uint64)
    words = list(chain.from_iterable(map(dict.values, cues)))
    return _Cues(keys, words, counts.cumsum() - counts, counts)

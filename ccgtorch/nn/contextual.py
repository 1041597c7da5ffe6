"""The built-in dense scorers: a span's vector, in context, times the embedding of its sign,
and the sentence's vector times that of a head."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence, pad_sequence

from ccgtorch.config.validation import build
from ccgtorch.errors import CcgtorchError
from ccgtorch.features.heads import HeadText
from ccgtorch.features.tensors import EdgeTensors, HeadTensors, ItemTensors, Tokens
from ccgtorch.nn.pretrained import FrozenEncoder
from ccgtorch.nn.scorer import LexicalScorer
from ccgtorch.nn.tables import KeyEmbedding
from ccgtorch.settings import BiLSTMSettings, EncoderSettings, SpanSettings

_PREFIX_LETTERS = 4
# A dense optimizer pays for every row, and these have few keys.
_ROWS = {
    "predicates": 8192,
    "template": 4096,
    "types": 4096,
    "category": 1024,
    "rules": 1024,
    "sign": 4096,
    "heads": 2048,
}
_WEIGHT_PACE = 10  # One number must move further in a step than each of a vector's many.


class _States(NamedTuple):
    """What a word adds to a span's vector as its start or its end, [sentences, words, size];
    and the vector that a form's features meet, [sentences, size]. `sums` are running sums over
    the words, and `unspoken` stands for them in an item with none.
    `pooled` is what heads meet, before any dropout."""

    starts: Tensor
    ends: Tensor
    whole: Tensor
    sums: Tensor
    unspoken: Tensor
    pooled: Tensor


class SpanScorer(LexicalScorer):
    """Embeddings start at zero, so they change nothing at first.
    Heads meet the last `pooled_width` values of a sentence's state."""

    def __init__(self, settings: SpanSettings, width: int, pooled_width: int) -> None:
        super().__init__()
        self._pooled_width = pooled_width
        self.settings, size = settings, settings.size
        self.dropout = nn.Dropout(settings.dropout)
        self.from_word = nn.Linear(width, (4 + settings.inside) * size, bias=False)
        self.from_sentence = nn.Linear(width, (2 + settings.inside) * size)
        self.parts = nn.ModuleDict(
            {
                part: KeyEmbedding((1 + settings.inside) * size, capacity=_ROWS.get(part))
                for part in settings.parts
            }
        )
        self.rules, self.form = KeyEmbedding(size, capacity=_ROWS["rules"]), KeyEmbedding(size)
        if settings.head_scale:
            self.heads = KeyEmbedding(pooled_width, capacity=_ROWS["heads"])

    def read(self, tokens: Tokens) -> tuple[Tensor, Tensor]:
        """The states of the words, [sentences, words, width], and of the sentences."""
        raise NotImplementedError

    def _kept_words(self, tokens: Tokens) -> Tensor:
        """[sentences, words, 1], false for padding and for words that are dropped out."""
        kept = tokens.mask
        if self.training:
            kept = kept & (torch.rand(kept.shape) >= self.settings.word_dropout)
        return kept[..., None]

    def encode(self, tokens: Tokens) -> _States:
        words, sentences = self.read(tokens)
        roles = words.new_zeros(*tokens.mask.shape, self.from_word.out_features)
        roles[tokens.mask] = self.from_word(self.dropout(words[tokens.mask]))
        first, last, before, after, *inside = roles.split(self.settings.size, -1)
        context, whole, *unspoken = self.from_sentence(self.dropout(sentences)).split(
            self.settings.size, -1
        )
        starts = first + nn.functional.pad(before[:, :-1], (0, 0, 1, 0))
        ends = last + nn.functional.pad(after[:, 1:], (0, 0, 0, 1))
        if self.settings.sentence:
            starts = starts + context[:, None]
        if inside:
            sums = nn.functional.pad(inside[0].cumsum(1), (0, 0, 1, 0))
        else:  # Older versions of torch cannot pad a tensor of no width.
            sums = first.new_zeros(len(first), first.shape[1] + 1, 0)
        silent = unspoken[0] if inside else whole[:, :0]
        pooled = sentences[:, -self._pooled_width :]
        return _States(starts, ends, whole.tanh(), sums, silent, pooled)

    def forward_heads(self, heads: HeadTensors) -> Tensor | None:
        if not self.settings.head_scale:
            return None
        rows, head = _distinct(heads.head)
        pooled = self.dropout(heads.states.pooled)
        products = _products(pooled, heads.sentence, self.heads(heads.key[rows]), head)
        return self.settings.scale * self.settings.head_scale * products

    def forward(self, items: ItemTensors) -> Tensor:
        rows, sign = _distinct(items.sign)
        signs = torch.stack([e(getattr(items, part)[rows]) for part, e in self.parts.items()])
        states, columns = items.states, (items.sentence, items.start, items.end, items.is_unspoken)
        rows, span = _distinct(_numbered(*columns))
        sentence, start, end, is_unspoken = (column[rows] for column in columns)
        inside = states.sums[sentence, end] - states.sums[sentence, start]
        inside = torch.where(is_unspoken[:, None], states.unspoken[sentence], inside)
        spans = torch.cat([_spans(states, sentence, start, end), inside], -1)
        return self.settings.scale * _products(spans, span, signs.sum(0), sign)

    def forward_edges(self, edges: EdgeTensors) -> Tensor | None:
        if not (self.settings.rules or self.settings.form):
            return None
        scores: Tensor = edges.states.whole.new_zeros(len(edges))
        if self.settings.rules:
            # Besides unary rules, these are the entries that take in skipped words on one side.
            unary = (((edges.tails > 0).sum(1) == 1) & ~edges.is_root).nonzero()[:, 0]
            rows, rule = _distinct(keys := edges.rule[unary])
            columns = edges.sentence[unary], edges.start[unary], edges.end[unary]
            firsts, span = _distinct(_numbered(*columns))
            spans = _spans(edges.states, *(column[firsts] for column in columns))
            scores = scores.index_add(
                0, unary, _products(spans, span, self.rules(keys[rows]), rule)
            )
        if self.settings.form:
            at_root = edges.is_root[edges.feature_edge]
            keys, edge = edges.features[at_root], edges.feature_edge[at_root]
            rows, feature = _distinct(keys)
            products = _products(
                edges.states.whole, edges.sentence[edge], self.form(keys[rows]), feature
            )
            scores = scores.index_add(0, edge, products)
        return self.settings.scale * scores


class BiLSTMScorer(SpanScorer):
    """Trained from scratch. A word that training never saw is read as a dropped word is."""

    def __init__(self, **options: Any) -> None:
        settings = build(BiLSTMSettings, options)
        super().__init__(settings, 2 * settings.hidden_size, 2 * settings.hidden_size)
        self.words = KeyEmbedding(settings.word_size)
        self.prefixes = KeyEmbedding(settings.word_size)
        self.lstm = nn.LSTM(
            settings.word_size, settings.hidden_size, batch_first=True, bidirectional=True
        )

    def read(self, tokens: Tokens) -> tuple[Tensor, Tensor]:
        prefixes = self.prefixes(tokens.keys_of(lambda word: word[:_PREFIX_LETTERS]))
        vectors = (self.words(tokens.keys) + prefixes) * self._kept_words(tokens)
        lengths = tokens.lengths.clamp(min=1)
        packed = pack_padded_sequence(vectors, lengths, batch_first=True, enforce_sorted=False)
        states, _ = pad_packed_sequence(self.lstm(packed)[0], batch_first=True)
        return states, states.sum(1) / lengths[:, None]


class EncoderScorer(SpanScorer):
    """Reads with a pretrained encoder. Unless it is tuned, it runs once for each sentence."""

    settings: EncoderSettings

    def __init__(self, **options: Any) -> None:
        settings = build(EncoderSettings, options)
        encoder = FrozenEncoder(settings.name, settings.layers, revision=settings.revision)
        super().__init__(settings, settings.width * encoder.layer_count, settings.width)
        self.encoder = encoder
        self._described: tuple[Sequence[HeadText], Tensor] | None = None
        if settings.description_weight:
            self.description_change = nn.Parameter(torch.zeros(()))
            self.centroids = KeyEmbedding(settings.width, capacity=_ROWS["heads"])
        if settings.tuned_layers:
            # What training adds to the pretrained weights, which is all that a model must save.
            weights = self.encoder.top_weights(settings.tuned_layers)
            self.changes = nn.ParameterList(map(torch.zeros_like, weights.values()))

    @classmethod
    def settled(
        cls, options: Mapping[str, Any], sentences: Sequence[tuple[str, ...]]
    ) -> dict[str, Any]:
        """The changes that make a saved model find the very same encoder from any folder."""
        names = [options["name"]] if options["name"] else options["candidates"]
        if not names:
            raise CcgtorchError("an encoder needs a 'name', or 'candidates' to choose from")
        *choosy, last = (FrozenEncoder(name, revision=options["revision"]) for name in names)
        encoder = next((each for each in choosy if each.reads(sentences)), last)
        found = {**encoder.pinned(), "width": options["width"] or encoder.width}
        return {key: value for key, value in found.items() if value != options[key]}

    def anticipate(self, sentences: Sequence[tuple[str, ...]], threads: int) -> None:
        if not self.settings.tuned_layers:
            self.encoder.anticipate(sentences, threads)

    def forward_heads(self, heads: HeadTensors) -> Tensor | None:
        learned, settings = super().forward_heads(heads), self.settings
        if not settings.description_weight:
            return learned
        pooled = nn.functional.normalize(heads.states.pooled)
        behind = _behind_the_nearest(pooled, self._text_vectors(heads.texts))
        if not self.training:  # A training sentence is a part of its own head's centroid.
            behind = behind + self._behind_by_centroid(pooled, heads.all_keys, behind)
        weight = settings.description_weight * (_WEIGHT_PACE * self.description_change).exp()
        described: Tensor = settings.scale * weight * behind[heads.sentence, heads.head]
        return described if learned is None else learned + described

    def head_loss(self, gold: HeadTensors) -> Tensor | None:
        """Draws each head's centroid toward its sentences. Unlike the logistic loss, this goes on
        after they are told apart, so a head with few pairs learns from each of them."""
        if not self.settings.description_weight:
            return None
        pooled = nn.functional.normalize(gold.states.pooled.detach())[gold.sentence]
        gaps: Tensor = self.centroids(gold.key) - pooled
        return gaps.square().sum(1) / 2

    @torch.no_grad()
    def _behind_by_centroid(self, pooled: Tensor, keys: Tensor, by_text: Tensor) -> Tensor:
        """[sentences, heads]. A head with no pairs has no centroid, and is judged by its text."""
        centroids = nn.functional.normalize(self.centroids(keys))
        common = nn.functional.normalize(centroids.sum(0), dim=0)
        particular = nn.functional.normalize(centroids - (centroids @ common)[:, None] * common)
        return torch.where(centroids.any(1), _behind_the_nearest(pooled, particular), by_text)

    @torch.inference_mode(False)
    def _text_vectors(self, texts: Sequence[HeadText]) -> Tensor:
        """[heads, width]: the mean direction of each head's text, with and without its fields'."""
        if not self._described or self._described[0] is not texts:
            short = self.encoder.text_vectors([text.about for text in texts])
            full = self.encoder.text_vectors([f"{text.about}. {text.fields}" for text in texts])
            self._described = texts, nn.functional.normalize(short + full)
        return self._described[1]

    def _encoded(self, sentences: Sequence[tuple[str, ...]]) -> list[Tensor]:
        if not self.settings.tuned_layers:
            return self.encoder(sentences)
        pretrained = self.encoder.top_weights(self.settings.tuned_layers).items()
        weights = {
            name: weight.add(change.to(weight.dtype), alpha=self.settings.tuning_rate)
            for (name, weight), change in zip(pretrained, self.changes, strict=True)
        }
        return self.encoder.states(sentences, weights)

    def read(self, tokens: Tokens) -> tuple[Tensor, Tensor]:
        states = pad_sequence(self._encoded(tokens.words), batch_first=True)
        if states.shape[-1] != self.from_word.in_features:
            width = states.shape[-1] // self.encoder.layer_count
            raise CcgtorchError(f"{self.encoder.name} needs the option width = {width}")
        states = states.to(self.from_word.weight.dtype)
        words = nn.functional.pad(states[:, 1:], (0, 0, 0, int(states.shape[1] == 1)))
        return words * self._kept_words(tokens), states[:, 0]


BUILT_IN_SCORERS: dict[str, type[BiLSTMScorer | EncoderScorer]] = {
    "bilstm": BiLSTMScorer,
    "encoder": EncoderScorer,
}


def _behind_the_nearest(sentences: Tensor, heads: Tensor) -> Tensor:
    """[sentences, heads]. Cosines say which head is nearest, and not how many the form has."""
    cosines = sentences @ heads.to(sentences.dtype).T
    return cosines - cosines.amax(1, keepdim=True)


def _distinct(keys: Tensor) -> tuple[Tensor, Tensor]:
    """One row for each distinct key, and each row's index among those."""
    _, rows, indices = np.unique(keys.numpy(), return_index=True, return_inverse=True)
    return torch.from_numpy(rows), torch.from_numpy(indices)


def _numbered(*columns: Tensor) -> Tensor:
    """One number for each combination of places in a batch."""
    return reduce(lambda number, column: number * 1024 + column, columns)


def _spans(states: _States, sentence: Tensor, start: Tensor, end: Tensor) -> Tensor:
    return (states.starts[sentence, start] + states.ends[sentence, end - 1]).tanh()


def _products(left: Tensor, left_rows: Tensor, right: Tensor, right_rows: Tensor) -> Tensor:
    """The dot product of each pair of rows."""
    # All products at once are cheaper, unless they outnumber the values that pairs would copy.
    if len(left) * len(right) <= len(left_rows) * left.shape[1]:
        return (left @ right.T).flatten().index_select(0, left_rows * len(right) + right_rows)
    return (left.index_select(0, left_rows) * right.index_select(0, right_rows)).sum(1)

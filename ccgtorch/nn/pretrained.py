"""A frozen pretrained encoder. It is no `Module`, so it is neither trained nor saved."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import torch
from torch import Tensor, nn

from ccgtorch.arrays import Floats
from ccgtorch.errors import CcgtorchError
from ccgtorch.grammar.signs import Words

_BATCH = 32
_CACHED_NUMBERS = 1 << 27  # 512 MB


class FrozenEncoder:
    """`name` is a model on the Hugging Face hub, or a folder. It is loaded on first use."""

    def __init__(
        self, name: str, layers: Sequence[int] = (-1,), capacity: int = _CACHED_NUMBERS
    ) -> None:
        self.name, self.layers = name, layers
        self._cache = OrderedDict[Words, Tensor]()
        self._room = capacity

    def __call__(self, sentences: Sequence[Words]) -> list[Tensor]:
        """For each sentence [1 + words, layers × width]: its own vector, then its words'."""
        found = {words: self._cache[words] for words in sentences if words in self._cache}
        for words in found:
            self._cache.move_to_end(words)
        for batch in self._batches(sentences):
            found.update(zip(batch, self._run(batch), strict=True))
            self._remember((words, found[words]) for words in batch)
        return [found[words] for words in sentences]

    def anticipate(self, sentences: Sequence[Words]) -> None:
        """Fills the cache, in batches that depend on these sentences alone."""
        for batch in self._batches(sentences):
            if self._room <= 0:
                break
            encoded = self._run(batch)
            self._remember(zip(batch, encoded, strict=True))
            if self._room < sum(states.numel() for states in encoded):
                break

    def word_vectors(self, words: Sequence[str]) -> Floats:
        """[words, width]: a unit vector for each word out of context."""
        vectors = torch.stack([states[0] for states in self([(word,) for word in words])])
        return nn.functional.normalize(vectors).double().numpy()

    def _batches(self, sentences: Sequence[Words]) -> list[list[Words]]:
        new = sorted((s for s in dict.fromkeys(sentences) if s not in self._cache), key=len)
        return [new[first : first + _BATCH] for first in range(0, len(new), _BATCH)]

    def _remember(self, encoded: Iterable[tuple[Words, Tensor]]) -> None:
        for words, states in encoded:
            self._cache[words] = states
            self._room -= states.numel()
        while self._room < 0:
            self._room += self._cache.popitem(last=False)[1].numel()

    # What is cached while parsing may be needed in training, which inference tensors would fail.
    @torch.inference_mode(False)
    @torch.no_grad()
    def _run(self, batch: Sequence[Words]) -> list[Tensor]:
        tokenizer, network = _load(self.name)
        pieces = tokenizer(
            # Bytes that were no UTF-8 reach here as surrogates, which the tokenizer refuses.
            [[w.encode(errors="replace").decode() for w in words] or [""] for words in batch],
            is_split_into_words=True,
            padding=True,
            truncation=True,
            return_tensors="pt",
        )
        hidden = network(**pieces, output_hidden_states=True).hidden_states
        if not all(-len(hidden) <= layer < len(hidden) for layer in self.layers):
            raise CcgtorchError(
                f"{self.name} has the layers 0 to {len(hidden) - 1}, not {list(self.layers)}"
            )
        # Layers differ in scale, and one learning rate must serve them all.
        states = torch.cat([_standardised(hidden[layer]) for layer in self.layers], -1)
        encoded = []
        for row, words in enumerate(batch):
            owners = torch.tensor([-1 if n is None else n for n in pieces.word_ids(row)])
            members = owners == torch.arange(len(words))[:, None]
            weights = torch.cat([pieces["attention_mask"][row, None], members]).float()
            encoded.append(weights @ states[row] / weights.sum(1, keepdim=True).clamp(min=1))
        return encoded


def _standardised(states: Tensor) -> Tensor:
    return nn.functional.layer_norm(states.float(), states.shape[-1:])


@lru_cache(maxsize=2)
def _load(name: str) -> tuple[Any, Any]:
    # Loading may draw random numbers, and when it happens must not matter to training.
    with torch.random.fork_rng(devices=[]):
        try:
            import transformers
        except ImportError:
            raise CcgtorchError(
                "a pretrained encoder needs the extra 'neural': "
                "run pip install '.[neural]' in ccgtorch's folder"
            ) from None
        logging = transformers.utils.logging
        bars = logging.is_progress_bar_enabled()
        try:
            logging.disable_progress_bar()
            return _fetch(transformers, name, local_files_only=True)
        except (OSError, ValueError):
            pass  # It is not on this machine yet.
        finally:
            if bars:
                logging.enable_progress_bar()
        try:
            return _fetch(transformers, name, local_files_only=False)
        except (OSError, ValueError) as error:
            cause = str(error).partition("\n")[0]
            raise CcgtorchError(f"cannot load the encoder '{name}': {cause}") from None


def _fetch(transformers: Any, name: str, *, local_files_only: bool) -> tuple[Any, Any]:
    # A saved model chooses the name, so neither pickles nor the repository's code may run.
    options = {"local_files_only": local_files_only, "trust_remote_code": False}
    network = transformers.AutoModel.from_pretrained(name, use_safetensors=True, **options)
    return transformers.AutoTokenizer.from_pretrained(name, **options), network.eval()

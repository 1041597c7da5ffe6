"""A frozen pretrained encoder. It is no `Module`, so it is neither trained nor saved."""

from __future__ import annotations

import re
from collections import OrderedDict
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from functools import lru_cache, partial
from pathlib import Path
from threading import Lock, get_ident
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ccgtorch.errors import CcgtorchError

Words = tuple[str, ...]

# Among a few sentences lengths differ more, and a large batch would be mostly padding.
_BATCH, _SMALL_BATCH = 32, 8
_USUAL_PIECES, _MOST_PIECES = 16, 512
_LEAST_WHOLE = 0.75
_UNUSED = re.compile("pooler|decoder")
_HUB_NAME = re.compile(r"\w[\w.-]*(/[\w.-]+)?")
_CACHED_NUMBERS = 1 << 27  # 512 MB
_TRAINING_SHARE = 3  # Training sentences may take so many times as much, beside that.
_BRIEFLY = Lock()  # For the caches and tokenizers, which threads share.
_THIRDS = (1 / 3, 2 / 3, 1)


class FrozenEncoder:
    """`name` is a model on the Hugging Face hub, or a folder. It is loaded on first use.
    With no `layers`, it reads those at a third, two thirds and the whole of its depth."""

    def __init__(self, name: str, layers: Sequence[int] = (-1,), revision: str = "") -> None:
        self.name, self.layers, self.revision = name, layers, revision
        self._cache = OrderedDict[Words, Tensor]()
        self._room, self._reserve = _CACHED_NUMBERS, _TRAINING_SHARE * _CACHED_NUMBERS

    def __deepcopy__(self, memo: object) -> FrozenEncoder:
        return self  # It never learns, so copies of a model share what it has encoded.

    def __call__(self, sentences: Sequence[Words]) -> list[Tensor]:
        """For each sentence [1 + words, layers × width]: its own vector, then its words'."""
        with _BRIEFLY:
            found = {words: self._cache[words] for words in sentences if words in self._cache}
            for words in found:
                self._cache.move_to_end(words)
        for batch in _batches((words for words in sentences if words not in found), _SMALL_BATCH):
            found.update(zip(batch, self._run(batch), strict=True))
            self._remember((words, found[words]) for words in batch)
        return [found[words] for words in sentences]

    def anticipate(self, sentences: Sequence[Words], threads: int = 1) -> None:
        """Fills the cache, in batches that depend on these sentences alone."""
        batches = _batches((words for words in sentences if words not in self._cache), _BATCH)
        rows = np.cumsum([sum(len(words) + 1 for words in batch) for batch in batches])
        needed = rows * self.width * self.layer_count if batches else rows
        granted = min(int(needed.max(initial=0)), self._reserve)
        self._room, self._reserve = self._room + granted, self._reserve - granted
        batches = batches[: np.searchsorted(needed, self._room, "right")]
        with ThreadPoolExecutor(threads) as pool:
            for batch, encoded in zip(batches, pool.map(self._run, batches), strict=True):
                self._remember(zip(batch, encoded, strict=True))

    @property
    def width(self) -> int:
        return int(_load(self.name, self.revision)[1].config.hidden_size)

    @property
    def layer_count(self) -> int:
        return len(self.layers or _THIRDS)

    def reads(self, sentences: Sequence[Words]) -> bool:
        """Whether most words are single pieces, as those of the encoder's own language are."""
        tokenizer = _load(self.name, self.revision)[0]
        words = [word for words in sentences for word in words if word.isalpha()]
        whole = {
            w
            for w in set(words)
            if len(pieces := tokenizer.tokenize(w)) == 1 and pieces[0] != tokenizer.unk_token
        }
        return sum(word in whole and word.isascii() for word in words) >= _LEAST_WHOLE * len(words)

    def pinned(self) -> dict[str, str]:
        """A folder's full path, or a hub model's name and the revision that is on this machine."""
        if Path(self.name).is_dir():
            return {"name": str(Path(self.name).resolve())}
        _load(self.name, self.revision)
        from huggingface_hub import try_to_load_from_cache

        found = try_to_load_from_cache(self.name, "config.json", revision=self.revision or None)
        return {
            "name": self.name,
            "revision": Path(found).parent.name if isinstance(found, str) else "",
        }

    def word_vectors(self, words: Sequence[str]) -> NDArray[np.float64]:
        """[words, width]: a unit vector for each word out of context."""
        vectors = torch.stack([states[0] for states in self([(word,) for word in words])])
        return nn.functional.normalize(vectors).double().numpy()

    def text_vectors(self, texts: Sequence[str]) -> Tensor:
        """[texts, width]: unit vectors from the last of the layers. They are not cached, so their
        rounding depends on these texts alone."""
        split = [tuple(text.split()) for text in texts]
        vectors = {
            words: states[0, -self.width :].clone()
            for batch in _batches(split, _SMALL_BATCH)
            for words, states in zip(batch, self._run(batch), strict=True)
        }
        return nn.functional.normalize(torch.stack([vectors[words] for words in split]))

    def _remember(self, encoded: Iterable[tuple[Words, Tensor]]) -> None:
        with _BRIEFLY:
            for words, states in encoded:
                self._room -= states.numel() * (words not in self._cache)
                self._cache[words] = states
            while self._room < 0:
                self._room += self._cache.popitem(last=False)[1].numel()

    # What is cached while parsing may be needed in training, which inference tensors would fail.
    @torch.inference_mode(False)
    @torch.no_grad()
    def _run(self, batch: Sequence[Words]) -> list[Tensor]:
        return self.states(batch, {})

    def top_weights(self, count: int) -> dict[str, Tensor]:
        """Those of the last `count` layers, by name."""
        network = _load(self.name, self.revision)[1]
        stacks = [
            (n, part) for n, part in network.named_modules() if isinstance(part, nn.ModuleList)
        ]
        if not stacks:
            raise CcgtorchError(f"{self.name} has no list of layers to be tuned")
        name, stack = max(stacks, key=lambda pair: len(pair[1]))
        if count > len(stack):
            raise CcgtorchError(f"{self.name} has {len(stack)} layers to tune, not {count}")
        return {
            key: weight
            for index in range(len(stack))[-count:]
            for key, weight in stack[index].named_parameters(f"{name}.{index}")
        }

    def states(self, batch: Sequence[Words], weights: dict[str, Tensor]) -> list[Tensor]:
        """As calling it gives, but never cached, and with these `weights` in place of its own."""
        tokenizer, network = _load(self.name, self.revision)
        with _BRIEFLY:
            pieces = tokenizer(
                # Bytes that were no UTF-8 reach here as surrogates, which the tokenizer refuses.
                [[w.encode(errors="replace").decode() for w in words] or ["."] for words in batch],
                is_split_into_words=True,
                padding=True,
                truncation=True,
                max_length=min(tokenizer.model_max_length, _MOST_PIECES),
                return_overflowing_tokens=True,  # A long sentence is read in several windows.
                return_tensors="pt",
            )
        sentence = pieces.pop("overflow_to_sample_mapping")
        inputs = {**pieces, "output_hidden_states": True}
        if weights:
            frame = _frame(network, get_ident())
            hidden = torch.func.functional_call(frame, weights, (), inputs).hidden_states
        else:
            network = _packed(network)
            with torch.inference_mode():
                hidden = network(**inputs).hidden_states
        if not all(-len(hidden) <= layer < len(hidden) for layer in self.layers):
            raise CcgtorchError(
                f"{self.name} has the layers 0 to {len(hidden) - 1}, not {list(self.layers)}"
            )
        # Layers differ in scale, and one learning rate must serve them all.
        layers = self.layers or [round(share * (len(hidden) - 1)) for share in _THIRDS]
        states = torch.cat([_standardised(hidden[layer]) for layer in layers], -1)
        encoded = []
        for index, words in enumerate(batch):
            rows = (sentence == index).nonzero()[:, 0]
            owners = [-1 if n is None else n for row in rows.tolist() for n in pieces.word_ids(row)]
            members = torch.tensor(owners) == torch.arange(len(words))[:, None]
            shares = torch.cat([pieces["attention_mask"][rows].view(1, -1), members]).float()
            sums = shares @ states[rows].flatten(0, 1)
            encoded.append(sums / shares.sum(1, keepdim=True).clamp(min=1))
        return encoded


def _batches(sentences: Iterable[Words], size: int) -> list[list[Words]]:
    ordered = sorted(dict.fromkeys(sentences), key=len)
    return [ordered[first : first + size] for first in range(0, len(ordered), size)]


@lru_cache(maxsize=16)
def _frame(network: nn.Module, thread: int) -> nn.Module:
    """Swapping in other weights must not reach any other thread."""
    return _sharing_weights(network)


def _sharing_weights(network: nn.Module) -> nn.Module:
    return deepcopy(network, {id(weight): weight for weight in network.parameters()})


@lru_cache(maxsize=4)
def _packed(network: nn.Module) -> Any:
    """The same network for x86, with no gradients. Its weights are laid out for oneDNN once,
    where a plain `Linear` does so in every call, which is most of a short sentence's cost."""
    is_x86 = torch.backends.cpu.get_cpu_capability().startswith("AVX")
    if not (is_x86 and torch.backends.mkldnn.is_available()):
        return network
    packed = _sharing_weights(network)
    for layer in packed.modules():
        if type(layer) is nn.Linear and layer.weight.dtype == torch.float32:
            weight = torch.ops.mkldnn._reorder_linear_weight(layer.weight, _USUAL_PIECES)
            layer.forward = partial(_packed_linear, weight, layer.bias)  # type: ignore[method-assign]
    return packed


def _packed_linear(weight: Tensor, bias: Tensor | None, states: Tensor) -> Any:
    return torch.ops.mkldnn._linear_pointwise(states.float(), weight, bias, "none", [], "")


def _standardised(states: Tensor) -> Tensor:
    return nn.functional.layer_norm(states.float(), states.shape[-1:])


@lru_cache(maxsize=4)
def _load(name: str, revision: str = "") -> tuple[Any, Any]:
    if not (Path(name).is_dir() or _HUB_NAME.fullmatch(name)):
        raise CcgtorchError(
            f"cannot load the encoder '{name}': there is no such folder; "
            "if a saved model's encoder has moved, put a copy or a link there"
        )
    # Loading may draw random numbers, and when it happens must not matter to training.
    with torch.random.fork_rng(devices=[]):
        try:
            import transformers
            from safetensors import SafetensorError
        except ImportError:
            raise CcgtorchError(
                "a pretrained encoder needs the extra 'neural': "
                "run pip install '.[neural]' in ccgtorch's folder"
            ) from None
        faults = OSError, ValueError, RuntimeError, SafetensorError
        logging = transformers.utils.logging
        bars = logging.is_progress_bar_enabled()
        try:
            logging.disable_progress_bar()
            return _fetch(transformers, name, revision, local_files_only=True)
        except faults:
            pass  # It is not on this machine yet.
        finally:
            if bars:
                logging.enable_progress_bar()
        try:
            return _fetch(transformers, name, revision, local_files_only=False)
        except faults as error:
            cause = str(error).partition("\n")[0]
            raise CcgtorchError(f"cannot load the encoder '{name}': {cause}") from None


def _fetch(
    transformers: Any, name: str, revision: str, *, local_files_only: bool
) -> tuple[Any, Any]:
    # A saved model chooses the name, so neither pickles nor the repository's code may run.
    options = {
        "local_files_only": local_files_only,
        "trust_remote_code": False,
        "revision": revision or "main",
    }
    logging = transformers.utils.logging
    verbosity = logging.get_verbosity()
    logging.set_verbosity_error()  # It would list a head that we do not use.
    try:
        network, report = transformers.AutoModel.from_pretrained(
            name, use_safetensors=True, output_loading_info=True, **options
        )
    finally:
        logging.set_verbosity(verbosity)
    if missing := sorted(key for key in report["missing_keys"] if not _UNUSED.search(key)):
        raise ValueError(f"it lacks weights, such as {missing[0]}")
    tokenizer = transformers.AutoTokenizer.from_pretrained(name, add_prefix_space=True, **options)
    # Where its files are missing, a tokenizer is made that knows only the special pieces.
    if 2 * len(tokenizer) < network.config.vocab_size:
        raise ValueError("its tokenizer is missing")
    tokenizer.pad_token = tokenizer.pad_token or tokenizer.eos_token
    tokenizer.padding_side = "right"
    network = network.get_encoder() if network.config.is_encoder_decoder else network
    return tokenizer, network.eval().requires_grad_(False)

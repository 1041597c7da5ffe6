"""Words whose skipping means much the same in any domain."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass

from ccgtorch.bundled import DATA


@dataclass(frozen=True)
class WordLists:
    """A model keeps those that it was calibrated with."""

    negations: frozenset[str]
    opposites: frozenset[str]
    fillers: frozenset[str]
    reversals: frozenset[str]
    inquiries: frozenset[str]
    reports: frozenset[str]
    bounds: frozenset[str]
    pronouns: frozenset[str]

    @classmethod
    def bundled(cls) -> WordLists:
        text = (DATA / "confidence" / "words.toml").read_text(encoding="utf-8")
        return cls(
            **{kind: frozenset(words.split()) for kind, words in tomllib.loads(text).items()}
        )

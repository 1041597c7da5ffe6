"""What a new model starts from: a corpus, and the user's lexicons and types."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from pathlib import Path

from ccgtorch.bundled import data_file
from ccgtorch.context.references import REFERENCES
from ccgtorch.context.resolver import Resolver
from ccgtorch.corpora.corpus import Corpus
from ccgtorch.corpora.lexicon_files import read_lexicon
from ccgtorch.corpora.review import like_variables
from ccgtorch.induction.acquisition import FUNCTION_WORD, GIVEN, NAME, Acquisition
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.vocabulary import Vocabulary
from ccgtorch.model import assembly
from ccgtorch.model.config import Config
from ccgtorch.model.learner import Learner
from ccgtorch.nn.weighted_ccg import WeightedCCG

File = str | Path


class Sources:
    """Reads the files once: for the `blueprint` of a model, and then for its first entries."""

    def __init__(
        self,
        config: Config,
        corpus: Corpus,
        entities: File | None,
        lexicon: File | None,
        types: File | None,
        signatures: File | None,
        encoding: str | None,
    ) -> None:
        self._config, self._corpus = config, corpus
        _warn_of_unbound_names(corpus)
        notation, tokenizer = corpus.notation.copy(), config.tokenizer
        self._names, self._given = (
            read_lexicon(f, notation, tokenizer, encoding) if f else [] for f in (entities, lexicon)
        )
        entries = [*self._names, *self._given]
        ontology = assembly.make_ontology(corpus, entries, types, signatures, encoding)
        references = REFERENCES if config.context.enabled else ()
        self._vocabulary = Vocabulary([*(example.form for example in corpus), *references])
        pairs = [Pair(tokenizer(example.sentence), example.form) for example in corpus]
        self.blueprint = assembly.make_blueprint(
            config, notation, tokenizer, ontology, self._vocabulary, pairs
        )

    def seed(self, ccg: WeightedCCG, pairs: Sequence[Pair]) -> Learner:
        """Gives `ccg` its first entries, and returns what will add to them from the `pairs`."""
        config, vocabulary = self._config, self._vocabulary
        if resolver := Resolver.of(ccg):
            pairs = resolver.likely_meanings(pairs, [e.context for e in self._corpus])
        acquisition = Acquisition(ccg.lexicon, config.lexicon, pairs)
        acquisition.seed(self._names, NAME)
        acquisition.seed(self._given, GIVEN)
        if self.blueprint.number_types:
            acquisition.share_names()
        if config.lexicon.function_words:
            path = data_file(config.lexicon.function_words)
            acquisition.seed(vocabulary.function_words(path, config.tokenizer), FUNCTION_WORD)
        return assembly.make_learner(config, self.blueprint, ccg, acquisition, vocabulary)


def _warn_of_unbound_names(corpus: Corpus) -> None:
    for constant, example in like_variables(corpus):
        logging.getLogger(__name__).warning(
            "%s: no lambda binds %s, so it is taken for a constant; quote it if it is one",
            example.location,
            constant.name,
        )

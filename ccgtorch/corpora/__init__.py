"""Reading what users bring: corpora, lexicons, types and signatures."""

from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.corpora.lexicon_files import read_lexicon, read_templates
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.corpora.type_files import read_signatures, read_types

__all__ = [
    "Corpus",
    "Example",
    "Tokenizer",
    "read_lexicon",
    "read_signatures",
    "read_templates",
    "read_types",
]

"""Reading what users bring: corpora, lexicons, types and signatures."""

from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.corpora.lexicon_files import read_lexicon
from ccgtorch.corpora.options import FileOptions
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.corpora.type_files import read_ontology, read_signatures
from ccgtorch.corpora.validation import Validator

__all__ = [
    "Corpus",
    "Example",
    "FileOptions",
    "Tokenizer",
    "Validator",
    "read_lexicon",
    "read_ontology",
    "read_signatures",
]

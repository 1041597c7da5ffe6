"""What is recorded beside a saved model."""

from ccgtorch import Corpus

RECORD = "record.json"


def corpus_of(record):
    return Corpus.from_pairs(record["pairs"])


def answers(model, sentences):
    """Each sentence's best meanings: form, score and probability."""
    if model.config.context.enabled:
        results = list(map(model.dialogue(k=2).parse, sentences))
    else:
        results = model.parse(sentences, k=2)
    return [[[str(p), p.score, p.probability] for p in result.parses] for result in results]

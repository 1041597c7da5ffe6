"""What makes two runs the same run: for resuming one, and for ranks that share one."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

import torch

from ccgtorch.bundled import data_file
from ccgtorch.ccg.lexicon import ANY_TEMPLATE
from ccgtorch.config.config import Config
from ccgtorch.config.user_code import named_code
from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.model.model import Model


def fingerprint(model: Model, corpus: Corpus, dev: Corpus | None) -> str:
    """Of the pairs, the first entries and the types."""
    lexicon, ontology = model.grammar.lexicon, model.grammar.domain.signature.ontology
    templates = lexicon.inventory.template_keys.values.tolist()
    constants = lexicon.inventory.constants_keys.values.tolist()
    content = [
        [
            [
                (
                    e.sentence,
                    _meaning(e),
                    str(e.now),
                    e.reply_to,
                    *(form.key for form in e.context[-1:]),
                )
                for e in part
            ]
            for part in (corpus, dev or ())
        ],
        [
            (x.words, constants[x.constants], x.template != ANY_TEMPLATE and templates[x.template])
            for x in lexicon.lexemes
        ],
        [templates[template] for template in lexicon.templates],
        [(rule.name, rule.target.meaning.key) for rule in model.grammar.domain.rules],
        ontology.parents,
        {name: list(map(str, listed)) for name, listed in ontology.signatures.items()},
    ]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _meaning(example: Example) -> int | str:
    return example.form.key if example.has_form else repr(example.answer)


def versions(config: Config) -> dict[str, str]:
    """What the ranks of a job must have alike, besides their settings and their pairs."""
    settings = config.genlex
    code = [Path(name.rpartition(":")[0]) for name in named_code(config.as_dict())]
    files = [*map(data_file, settings.templates + settings.statement_templates), *code]
    source = sorted(Path(__file__).parents[1].rglob("*.py"))
    return {
        "ccgtorch": f"{metadata.version('ccgtorch')} ({_digest(source)})",
        "torch": torch.__version__.partition("+")[0],
        **{file.name: _digest([file]) for file in files if file.is_file()},
    }


def _digest(files: Iterable[Path]) -> str:
    content = b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return hashlib.sha256(content).hexdigest()[:8]

"""Options that several subcommands share."""

from __future__ import annotations

import argparse
import sys
import tomllib
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from ccgtorch.cli import inputs
from ccgtorch.cli.startup import freeze_heap
from ccgtorch.cores import usable_cores
from ccgtorch.errors import CcgtorchError

if TYPE_CHECKING:
    from ccgtorch.config.config import Config
    from ccgtorch.corpora.corpus import Corpus, Example
    from ccgtorch.model.model import Model
    from ccgtorch.parsing.parser import Parser

Answering = TypeVar("Answering", "Model", "Parser")

_TRAINING_FLAGS = ("loss", "optimizer", "lr", "epochs", "seed")


def path_ending_in(*suffixes: str) -> Callable[[str], str]:
    """So that a slip such as `--report test.csv` replaces no data."""

    def checked(name: str) -> str:
        if not name.lower().endswith(suffixes):
            cause = f"expected a name that ends in {suffixes[0]}, not '{name}'"
            raise argparse.ArgumentTypeError(cause)
        return name

    return checked


def positive(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) < 2**31:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, not '{text}'")
    return int(text)


def probability(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (value := float(text)) <= 1:
            return value
    raise argparse.ArgumentTypeError(f"expected a number from 0 to 1, not '{text}'")


def setting(text: str) -> tuple[str, Any]:
    """`KEY=VALUE`. A value that is not TOML is text, so that names need no quotes."""
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not '{text}'")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=positive, metavar="N", help="default: one for each core")


def add_settings(parser: argparse.ArgumentParser, example: str) -> None:
    parser.add_argument(
        "--set",
        type=setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"change a setting, as in {example}; may be repeated",
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        metavar="NAME|FILE.toml",
        help="the system; default: `default`, `context` or `answers`, as the records need",
    )


def add_system(parser: argparse.ArgumentParser, needs_files: bool = True) -> None:
    """The options that say what to train."""
    add = parser.add_argument
    inputs.add_sources(parser, needs_files)
    add_model(parser)
    add("--loss", metavar="NAME", help="log_likelihood, perceptron or margin")
    add("--optimizer", metavar="NAME", help="any optimizer in torch.optim")
    add("--lr", type=float, metavar="X", help="the learning rate")
    add("--epochs", type=int, metavar="N", help="passes over the pairs")
    add("--seed", type=int, metavar="N", help="decides the order of the pairs")
    add_threads(parser)
    add_settings(parser, "search.beam=100")
    inputs.add_layout(parser)


def overrides_from(arguments: argparse.Namespace) -> dict[str, Any]:
    flags = {name: getattr(arguments, name) for name in _TRAINING_FLAGS}
    overrides = {f"training.{name}": value for name, value in flags.items() if value is not None}
    if getattr(arguments, "precision", None) is not None:
        overrides["confidence.precision"] = arguments.precision
    if arguments.split_characters:
        overrides["tokenizer.split_characters"] = True
    return overrides | dict(arguments.set)


def system_for(arguments: argparse.Namespace, corpus: Sequence[Example] = ()) -> str:
    if arguments.model:
        return str(arguments.model)
    if not all(example.has_form for example in corpus) and not _suits_selections(arguments, corpus):
        return "answers"
    return "context" if any(example.context for example in corpus) else "default"


def _suits_selections(arguments: argparse.Namespace, corpus: Sequence[Example]) -> bool:
    """Not if a lexicon or types are given, since those are for forms in logic."""
    from ccgtorch.supervision.questions import suit_selections

    has_files = arguments.entities or arguments.lexicon or arguments.types or arguments.signatures
    database = inputs.database(arguments)
    return database is not None and not has_files and suit_selections(corpus, database)


def config_and_pairs(
    arguments: argparse.Namespace, dev: str | None = None
) -> tuple[Config, Corpus]:
    from ccgtorch.config.config import Config

    if not (arguments.files or arguments.database or arguments.schema):
        raise CcgtorchError("give a file of pairs, or else --schema or --database")
    usual, overrides = system_for(arguments), overrides_from(arguments)
    corpus = inputs.training_pairs(arguments, Config.load(usual, overrides), dev)
    system = system_for(arguments, corpus)
    if system != usual:
        print(f"The records suit the system `{system}`; --model chooses another", file=sys.stderr)
    return Config.load(system, overrides), corpus


def new_model(arguments: argparse.Namespace, config: Config, corpus: Corpus) -> Model:
    from ccgtorch.model.model import Model

    files = {
        name: getattr(arguments, name)
        for name in ("entities", "lexicon", "types", "signatures", "schema")
    }
    files |= {"encoding": arguments.encoding, "database": inputs.database(arguments)}
    model = Model.from_config(config, corpus, **files)
    model.threads = getattr(arguments, "threads", None) or model.threads
    return model


def add_directory(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", help="a folder that `train` wrote, or its file")
    add_trust(parser)


def add_trust(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trust-code", action="store_true", help="import the Python code that the model names"
    )


def add_saved_model(parser: argparse.ArgumentParser) -> None:
    add_directory(parser)
    add_answering(parser)


def add_answering(parser: argparse.ArgumentParser) -> None:
    """The options that change a parser for one run."""
    parser.add_argument(
        "--min-confidence",
        type=probability,
        metavar="P",
        help="give no answer whose confidence is below P; default: the model's own",
    )
    parser.add_argument("--entities", metavar="FILE", help="further names, for this run alone")
    parser.add_argument("--schema", metavar="FILE", help="a JSON Schema, in place of the model's")
    add_threads(parser)
    add_settings(parser, "search.skipping=never")


def using_files(
    model: Answering, arguments: argparse.Namespace, entities: str | None = None
) -> Answering:
    database = inputs.database(arguments)
    encoding = getattr(arguments, "encoding", None)
    if not (entities or arguments.schema or database):
        return model
    return model.using(
        entities=entities, schema=arguments.schema, encoding=encoding, database=database
    )


def load_parser(arguments: argparse.Namespace) -> Parser:
    """Torch is imported only for a model with a dense scorer."""
    from ccgtorch.parsing.parser import DenseModelError, Parser

    try:
        return Parser.load(arguments.directory, trust_code=arguments.trust_code)
    except DenseModelError:
        import torch

        from ccgtorch.model.model import Model

        torch.set_num_threads(getattr(arguments, "threads", None) or usable_cores())
        return Model.load(arguments.directory, trust_code=arguments.trust_code).parser


def saved_parser(arguments: argparse.Namespace) -> Parser:
    parser = load_parser(arguments)
    parser.adjust(dict(arguments.set))
    return ready_parser(parser, arguments)


def ready_parser(parser: Parser, arguments: argparse.Namespace) -> Parser:
    parser = using_files(parser, arguments, arguments.entities)
    arguments.opened = parser.database
    parser.threads = arguments.threads or parser.threads
    freeze_heap()
    return parser

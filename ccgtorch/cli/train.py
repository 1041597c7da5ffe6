"""Learn a parser from files of sentences and logical forms."""

from __future__ import annotations

import argparse

from ccgtorch.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="where the model goes")
    parser.add_argument("--dev", metavar="FILE", help="pairs to score after each epoch")
    options.add_system(parser)
    parser.add_argument("--resume", action="store_true", help="carry on from DIR's checkpoint")
    parser.add_argument("--overwrite", action="store_true", help="replace the run that DIR holds")


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.corpora.corpus import Corpus
    from ccgtorch.training.run import train

    config = options.config_from(arguments)
    corpus = Corpus.read(*arguments.files)
    model = options.new_model(arguments, config, corpus)
    dev = model.read(arguments.dev) if arguments.dev else None
    train(
        model,
        corpus,
        arguments.out,
        dev=dev,
        resume=arguments.resume,
        overwrite=arguments.overwrite,
        progress=True,
    )
    print(f"Trained on {len(corpus)} pairs. The model is in {arguments.out}")

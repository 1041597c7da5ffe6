"""Measures the `context` system on dialogues, and prints the tables of docs/context.md."""

from __future__ import annotations

import argparse
import statistics
import sys
import tempfile
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

import torch
from atis_dialogues import FOLLOW_UPS, OPENING, Deriver, Turn, as_corpus, real_interactions
from mspars_dialogues import read_items
from reproduce import corpus_folder

import ccgtorch
from ccgtorch import CcgtorchError, Config, Corpus, Example, Model, Result
from ccgtorch.cli.options import add_settings, positive
from ccgtorch.corpora.corpus import dialogues_of
from ccgtorch.corpora.metrics import same_meaning
from ccgtorch.training.cross_validation import dealt_folds, hold_out

Rows = dict[str, list[bool]]  # For each row of a table, whether each turn is right.


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", choices=["atis", "mspars"], help="default: both")
    add("--corpora", type=Path, metavar="DIR", help="default: as `ccgtorch data download` finds")
    add("--split", choices=["dev", "test"], default="test", help="tune on dev only")
    add("--dialogues", type=positive, metavar="N", help="how many to train on; default: all")
    add("--folds", type=positive, default=2, metavar="N", help="for MSParS")
    add("--fold-epochs", type=positive, default=2, metavar="N", help="for MSParS")
    add("--seed", type=int, default=0, metavar="N", help="decides the derived dialogues")
    add("--runs", type=positive, default=3, metavar="N", help="trainings, each with the next seed")
    add("--out", type=Path, metavar="DIR", help="where to keep the first ATIS model")
    add_settings(parser, "context.beam=20")
    arguments = parser.parse_args(argv)
    torch.set_num_threads(1)
    try:
        withhold_nothing = {"confidence.enabled": False}
        config = Config.load("context", withhold_nothing | dict(arguments.set))
        seeds = range(config.training.seed, config.training.seed + arguments.runs)
        configs = [config.updated({"training.seed": seed}) for seed in seeds]
        if arguments.only != "mspars":
            _atis(configs, arguments)
        if arguments.only != "atis":
            epochs = {"training.epochs": arguments.fold_epochs}
            _mspars([config.updated(epochs) for config in configs], arguments)
    except CcgtorchError as error:
        print(f"dialogues: {error}", file=sys.stderr)
        return 2
    return 0


def _trained(config: Config, corpus: Corpus, names: Path, types: Path | None = None) -> Model:
    model = Model.from_config(config, corpus, entities=names, types=types)
    model.threads = 1
    ccgtorch.train(model, corpus, progress=True)
    return model


def _atis(configs: Sequence[Config], arguments: argparse.Namespace) -> None:
    folder = corpus_folder("atis", arguments.corpora)
    names, types = folder / "np-list.lex", folder / "atis.types"
    source = Corpus.read(folder / "train.ccg")
    notation = source.notation
    held_out = Corpus.read(folder / f"{arguments.split}.ccg", notation=notation)

    def derived(split: Corpus, most: int | None = None) -> list[list[Turn]]:
        deriver = Deriver(split, names, notation, arguments.seed)
        dialogues = deriver.dialogues(most or len(split))
        return dialogues if most else dialogues + deriver.left_over(dialogues)

    learned, scored = derived(source, arguments.dialogues), derived(held_out)
    training, corpus = as_corpus(learned, notation), as_corpus(scored, notation)
    models = [_trained(config, training, names, types) for config in configs]
    if arguments.out:
        models[0].save(arguments.out)

    kinds = [turn.kind for turns in scored for turn in turns]
    columns: dict[str, Collection[str]] = {"all": set(kinds), "follow-ups": FOLLOW_UPS}
    columns |= {kind: [kind] for kind in (*OPENING, *FOLLOW_UPS)}
    print(f"\nDerived from ATIS: {len(learned)} training dialogues of {len(training)} turns,")
    print(f"and {len(scored)} {arguments.split} dialogues.\n")
    windows = range(configs[0].context.window + 1)
    _table([_by_window(model, corpus, windows) for model in models], kinds, columns)

    if arguments.split == "test":
        _real(
            models, real_interactions(corpus_folder("atis-dialogues", arguments.corpora), notation)
        )


def _real(models: Sequence[Model], real: Corpus) -> None:
    print("\nThe real ATIS interactions.\n")
    kinds = ["later" if example.context else "first" for example in real]
    columns = {"all": set(kinds), "first": ["first"], "later": ["later"]}
    windows = [0, models[0].config.context.window]
    _table([_by_window(model, real, windows) for model in models], kinds, columns)
    answers = zip(*(model.parser.parse_examples(real) for model in models), strict=True)
    for number, (example, results) in enumerate(zip(real, answers, strict=True), start=1):
        wrong = Counter(str(result) for result in results if not _is_right(result, example))
        if wrong:
            print(f"\nTurn {number}: {example.sentence}")
            print(f"  gold: {real.notation.write(example.form)}")
        for answer, runs in wrong.most_common():
            print(f"  in {runs} of {len(models)} runs: {answer}")


def _is_right(result: Result, example: Example) -> bool:
    return result.form is not None and same_meaning(result.form, example.form)


def _mspars(configs: Sequence[Config], arguments: argparse.Namespace) -> None:
    items = read_items(corpus_folder("mspars", arguments.corpora) / "MSParS.dev")
    corpus = Corpus.from_dialogues(item.turns for item in items)
    kind_of = {
        corpus[indices[0]].dialogue: item.kind
        for indices, item in zip(dialogues_of(corpus), items, strict=True)
    }
    folds = dealt_folds(corpus, arguments.folds)
    runs: list[Rows] = [{} for _ in configs]
    with tempfile.TemporaryDirectory() as scratch:
        names = Path(scratch, "names.lex")
        names.write_text("\n".join(name for item in items for name in item.names), "utf-8")
        for index in range(len(folds)):
            training, held_out = hold_out(folds, index)
            for config, rows in zip(configs, runs, strict=True):
                found = _by_window(_trained(config, training, names), held_out, [0, 1])
                for label, right in found.items():
                    rows.setdefault(label, []).extend(right)
    kinds = [kind_of[e.dialogue] if e.context else "first" for fold in folds for e in fold]
    seconds = sorted(set(kind_of.values()))
    columns: dict[str, Collection[str]] = {"all": set(kinds), "first": ["first"], "second": seconds}
    columns |= {kind.removeprefix("multi-turn-"): [kind] for kind in seconds}
    print(f"\nMSParS: {len(items)} two-turn items, in {len(folds)} folds.\n")
    _table(runs, kinds, columns)


def _by_window(model: Model, corpus: Corpus, windows: Sequence[int]) -> Rows:
    """Whether each turn is right: for each window, and for the last with gold forms as context."""
    rows, trained_with = {}, model.config.context.window
    for window, gold in [*((window, False) for window in windows), (windows[-1], True)]:
        model.adjust({"context.window": window})
        results = model.parser.parse_examples(corpus, gold_context=gold)
        label = f"M = {window}, gold context" if gold else f"M = {window}"
        rows[label] = [
            _is_right(result, example) for example, result in zip(corpus, results, strict=True)
        ]
    model.adjust({"context.window": trained_with})
    return rows


def _table(runs: Sequence[Rows], kinds: Sequence[str], columns: dict[str, Collection[str]]) -> None:
    indices = [[p for p, kind in enumerate(kinds) if kind in among] for among in columns.values()]
    lines = [
        ["", *columns],
        ["---"] * (1 + len(columns)),
        ["turns", *(str(len(p)) for p in indices)],
    ]
    for label in runs[0]:
        shares = [
            [100 * sum(rows[label][p] for p in places) / max(len(places), 1) for rows in runs]
            for places in indices
        ]
        cells = [f"{statistics.mean(column):.1f}" for column in shares]
        if len(runs) > 1:
            cells[0] += f" ± {statistics.stdev(shares[0]):.1f}"
        lines.append([label, *cells])
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), flush=True)


if __name__ == "__main__":
    sys.exit(main())

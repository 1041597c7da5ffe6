"""Measures answers from the geography database, and prints the table of docs/results.md."""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from reproduce import corpus_folder
from script import exit_status

import ccgtorch
from ccgtorch import Accuracy, Config, Corpus, Database, Example, Model
from ccgtorch.cli.options import add_settings, add_threads, positive
from ccgtorch.corpora.answers import Expected

_DEFINITIONS = Path(__file__).with_name("geography.definitions")
_KEYS = Path(__file__).with_name("geography-keys.definitions")
_FEW_FORMS, _FOLDS = 60, 3
_ROWS = {
    "gold": "the gold forms",
    "forms": "trained on all the forms",
    "mixed": f"{_FEW_FORMS} forms, and answers for the rest",
    "answers": "the database and the answers alone",
    "keyed": "the same, with a key for the rivers",
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", choices=list(_ROWS), action="append", help="default: all")
    add("--corpora", type=Path, metavar="DIR", help="default: as `ccgtorch data download` finds")
    add("--fold", type=int, choices=range(_FOLDS), help="score this third of train, and not test")
    add("--seeds", type=positive, default=3, metavar="N", help="default: 3")
    add("--errors", action="store_true", help="list the wrong answers, but never those of test")
    add_threads(parser)
    add_settings(parser, "answers.slack=2")
    return exit_status("answers", partial(_run, parser.parse_args(argv)), "rows")


class Geography:
    """The forms and the SQL were written apart, and are paired by their sentences."""

    def __init__(self, corpora: Path | None, fold: int | None) -> None:
        database = corpus_folder("geo-database", corpora)
        self.folder = corpus_folder("geo880", corpora)
        self.plain = Database(database / "geography.sqlite")
        self.defined = Database(database / "geography.sqlite", _DEFINITIONS)
        self.keyed = Database(database / "geography.sqlite", _KEYS)
        self.forms = Corpus.read(*sorted(self.folder.glob("fold*.ccg")))
        read = partial(Corpus.read, database=self.plain, skip_bad=True)
        self.questions = list(read(database / "geo_sql_question_based_train.tsv"))
        if fold is None:
            scored = list(read(database / "geo_sql_question_based_test.tsv"))
        else:
            scored = self.questions[fold::_FOLDS]
            self.questions = _without(self.questions, scored)
            self.forms = Corpus(_without(self.forms, scored), self.forms.notation)
        self.scored = [example for example in scored if Expected(example.answer).table]

    def model(self, row: str, config: Config) -> tuple[Model, Corpus]:
        if row in ("answers", "keyed"):
            database = self.plain if row == "answers" else self.keyed
            corpus = Corpus(self.questions, Corpus.from_answers([]).notation)
            return Model.from_config(config, corpus, database=database), corpus
        corpus, names, types = self.forms, self.folder / "np-list.lex", self.folder / "geo.types"
        if row == "mixed":
            few = corpus[:_FEW_FORMS]
            rest = _without(self.questions, few)
            corpus = Corpus([*few, *rest], Corpus.read(self.folder / "fold0.ccg").notation)
        model = Model.from_config(
            config, corpus, entities=names, types=types, database=self.defined
        )
        return model, corpus

    def agreement(self, forms: Corpus, questions: Sequence[Example], listed: bool) -> Accuracy:
        answers = {_words(example): Expected(example.answer) for example in questions}
        paired, right = [example for example in forms if _words(example) in answers], 0
        for example in paired:
            ours, theirs = self.defined.answer(example.form), answers[_words(example)]
            if ours is not None and theirs.matches(ours):
                right += 1
            elif listed:
                first = [sorted(table or (), key=str)[:3] for table in (ours, theirs.table)]
                print(f"{example.sentence}\n  form {first[0]}\n  SQL  {first[1]}")
        return Accuracy(len(paired), len(paired), right)


def _words(example: Example) -> tuple[str, ...]:
    return tuple(example.sentence.replace("'", "").replace(" s ", "s ").split())


def _without(examples: Sequence[Example], others: Sequence[Example]) -> list[Example]:
    taken = set(map(_words, others))
    return [example for example in examples if _words(example) not in taken]


def _run(arguments: argparse.Namespace) -> bool:
    data = Geography(arguments.corpora, arguments.fold)
    for row in arguments.only or _ROWS:
        if row != "gold":
            _measure(row, data, arguments)
            continue
        print(f"gold, training questions: {data.agreement(data.forms, data.questions, True)}")
        if arguments.fold is None:
            forms = Corpus.read(data.folder / "test.ccg", notation=data.forms.notation)
            print(f"gold, test questions: {data.agreement(forms, data.scored, False)}")
    return True


def _measure(row: str, data: Geography, arguments: argparse.Namespace) -> None:
    config = Config.load("default" if row == "forms" else "answers", dict(arguments.set))
    counts, started = Counter[str](), time.process_time()
    for seed in range(arguments.seeds):
        model, corpus = data.model(row, config.updated({"training.seed": seed}))
        model.threads = arguments.threads or model.threads
        ccgtorch.train(model, corpus)
        for example, result in zip(
            data.scored, model.parser.parse_examples(data.scored), strict=True
        ):
            is_right = model.parser.judge.is_right(example, result.best)
            if result.best and result.confidence >= model.min_confidence:
                outcome = "right" if is_right else "wrong"
            else:
                outcome = "withheld"
            counts.update({"accuracy": is_right, outcome: 1})
            if arguments.errors and arguments.fold is not None and outcome != "right":
                doubt = f"{outcome} at {result.confidence:.2f} {result.objection or result.reason}"
                print(example.sentence, str(example.answer)[:80], result, doubt, sep="\n  ")
    total = arguments.seeds * len(data.scored)
    shares = (100 * counts[name] / total for name in ("accuracy", "right", "wrong", "withheld"))
    seconds = (time.process_time() - started) / arguments.seeds
    cells = _ROWS[row], *(f"{share:.1f}" for share in shares), f"{seconds:.0f}"
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    sys.exit(main())

"""Read files of pairs without training, and report what is in them and what looks wrong."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from ccgtorch.cli import inputs, options
from ccgtorch.display import counted, printable
from ccgtorch.errors import CcgtorchError

if TYPE_CHECKING:
    from ccgtorch.ccg.signs import Entry
    from ccgtorch.corpora import Corpus, Example, Tokenizer
    from ccgtorch.logic.signature import Signature
    from ccgtorch.values.readers import Readers

_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_sources(parser)
    options.add_model(parser)
    parser.add_argument("--all", action="store_true", help=f"list more than {_SHOWN} of each kind")
    parser.add_argument("--json", action="store_true", help="print the report as one object")
    inputs.add_layout(parser, skipping=False)


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.config.config import Config
    from ccgtorch.corpora import Tokenizer, read_signatures
    from ccgtorch.corpora.error_summary import summarize_errors

    tokenizer = Tokenizer(split_characters=arguments.split_characters)
    if arguments.signatures and not arguments.types:
        read_signatures(arguments.signatures, arguments.encoding)
    max_words = Config.load(arguments.model or "default").search.max_words
    corpus, remarks = inputs.validated_pairs(arguments, tokenizer, max_words)
    entries, faults = inputs.lexicons(arguments, corpus.notation.copy(), tokenizer)
    errors = list(map(str, (*corpus.skipped, *faults)))
    report = _report(arguments, corpus, entries, tokenizer) | {
        "remarks": remarks,
        "trial": _trial(arguments, corpus) if corpus and not errors else None,
        "bad_records": errors,
    }
    if arguments.json:
        print(json.dumps(report))
    elif corpus.refusals and not corpus:
        print(f"No pairs, and {counted(len(corpus.refusals), 'request')} to refuse")
    elif corpus:
        print(printable("\n".join(_lines(report, None if arguments.all else _SHOWN))), flush=True)
    if errors:
        listed = summarize_errors([*corpus.skipped, *faults], len(corpus))
        raise CcgtorchError(f"{listed}\n{counted(len(errors), 'bad record')}")


def _report(
    arguments: argparse.Namespace, corpus: Corpus, entries: Sequence[Entry], tokenizer: Tokenizer
) -> dict[str, Any]:
    from ccgtorch.corpora.corpus import NO_FORM
    from ccgtorch.corpora.review import Review, like_variables
    from ccgtorch.diagnostics.signatures import fields_by_head, orders, shown_places
    from ccgtorch.logic.terms import constants_of

    def shown(example: Example) -> dict[str, str]:
        form = corpus.notation.write(example.form)
        return {"location": str(example.location), "sentence": example.sentence, "form": form}

    signature, readers = _signature(arguments, corpus, entries, tokenizer)
    values = (placed for example in corpus for placed in signature.values(example.form))
    open_values = {value for part, value in values if signature.is_open(part)}
    review = Review(corpus, tokenizer)
    layout = corpus.notation.layout
    listed = [constant for entry in entries for constant in constants_of(entry.sign.meaning)]
    by_type: dict[str, list[str]] = {}
    for constant in review.constants():
        by_type.setdefault(str(constant.type), []).append(constant.name)
    return {
        "files": review.sizes(),
        "columns": corpus.columns,
        "pairs": len(corpus),
        "sentences": len(set(review.words)),
        "forms": len(set(review.forms) - {NO_FORM}),
        "words": len({word for words in review.words for word in words}),
        "longest_sentence": max(map(len, review.words), default=0),
        "constants": len(review.constants()),
        "entries": len(entries),
        "signatures": dict(sorted(by_type.items(), key=lambda item: (len(item[0]), item[0]))),
        "notation": layout.syntax if layout else "logic",
        "order": orders(signature),
        "records": fields_by_head(signature),
        "values": [place._asdict() for place in shown_places(signature, readers)],
        "seen_once": [
            {
                "constant": repr(rarity.constant),
                "location": str(rarity.example.location),
                "resembles": rarity.resembles,
            }
            for rarity in review.rarities(listed)
            if rarity.constant not in open_values
        ],
        "like_variables": [
            {"constant": constant.name, "location": str(example.location)}
            for constant, example in like_variables(corpus)
        ],
        "conflicts": [list(map(shown, examples)) for examples in review.conflicts()],
        "overlaps": list(map(asdict, review.overlaps())),
    }


def _trial(arguments: argparse.Namespace, corpus: Corpus) -> dict[str, Any]:
    """What `train` would make of a sample of the pairs."""
    from ccgtorch.config.config import Config
    from ccgtorch.corpora.corpus import all_have_forms
    from ccgtorch.training.unlearned import CONTRADICTED, foreseen, verdict

    system = options.system_for(arguments, corpus)
    overrides = {"tokenizer.split_characters": True} if arguments.split_characters else {}
    model = options.new_model(arguments, Config.load(system, overrides), corpus)
    lost, tried = foreseen(model, corpus)
    outcome = verdict(model, lost, tried) if lost else f"all {tried} can be learned."
    if lost and not all_have_forms(corpus):
        outcome = (
            f"{len(lost)} of {tried} pairs are out of reach at first. For example:\n  {lost[0]}\n"
            "Training often reaches such a question once it has learned shorter ones."
        )
    return {
        "system": system,
        "tried": tried,
        "unlearned": list(map(str, lost)),
        "verdict": outcome,
        "would_stop": model.supervision.is_hopeless(
            sum(pair.reason != CONTRADICTED for pair in lost), tried, epoch=1, is_last=False
        ),
    }


def _signature(
    arguments: argparse.Namespace, corpus: Corpus, entries: Sequence[Entry], tokenizer: Tokenizer
) -> tuple[Signature, Readers]:
    """Those that `default` would find, with any readers of the user's."""
    from ccgtorch.config.config import Config
    from ccgtorch.corpora.corpus import with_forms
    from ccgtorch.corpora.json_schemas import JsonSchema
    from ccgtorch.corpora.tokenizer import are_unspaced
    from ccgtorch.grammars.domain import Domain
    from ccgtorch.grammars.tree_grammar import TreeGrammar

    if are_unspaced(tokenizer(example.sentence) for example in corpus[:200]):
        tokenizer = replace(tokenizer, split_characters=True)
    schema = JsonSchema.read(arguments.schema, arguments.encoding) if arguments.schema else None
    schema = schema or corpus.tools
    domain = Domain(corpus.notation, tokenizer, json_schema=schema)
    readers = Config.load(arguments.model or "default").values.readers
    config = Config.load("default", {"values.readers": readers})
    said = TreeGrammar.as_said(Config.load("context"), with_forms(corpus))
    domain = domain.with_usage(
        config, with_forms(corpus), said, entries, bool(corpus.notation.layout)
    )
    return domain.signature, domain.readers(config)


def _suggestion(rarity: dict[str, str]) -> str:
    name = rarity["resembles"]
    if not name:
        return ""
    same = rarity["constant"].startswith(f"{name}:")
    return " (it has another type elsewhere)" if same else f" (did you mean {name}?)"


def _place_line(place: dict[str, Any]) -> str:
    if place["reads"]:
        return f"{place['place']}: open, {' and '.join(place['reads'])}"
    return f"{place['place']}: closed, {counted(place['values'], 'value')}"


def _lines(report: dict[str, Any], most: int | None) -> Iterator[str]:
    def cut(items: list[str], most: int | None = most) -> list[str]:
        if most is None or len(items) <= most:
            return items
        return [*items[:most], f"and {len(items) - most} more (--all lists them)"]

    for file, size in report["files"].items():
        yield "; ".join([f"{file}: {counted(size, 'pair')}", *report["columns"].get(file, ())])
    yield (
        "different sentences {sentences}, forms {forms}, words {words}, constants {constants}; "
        "words in the longest sentence {longest_sentence}".format_map(report)
    )
    if report["entries"]:
        yield f"lexical entries {report['entries']}"
    yield from report["remarks"]
    if report["notation"] == "logic" and report["signatures"]:
        yield "\nSignatures (e is a thing, i a number, t true or false, <a,b> takes a, gives b)"
        for type, names in report["signatures"].items():
            yield f"  {type}: {', '.join(cut(names))}"
    if report["records"]:
        yield "\nRecords (a field with ? is optional, and one with + or * may be repeated)"
        heads = [
            f"{head}: {', '.join(fields) or 'no fields'}"
            for head, fields in report["records"].items()
        ]
        yield from (f"  {line}" for line in cut(heads))
    if report["order"]:
        yield "\nOrder of arguments (--ordered and --unordered override it)"
        for head, verdict in report["order"].items():
            order = "unordered" if verdict["order"] == "unordered" else "ordered"
            yield f"  {head}: {order}, for {verdict['reason']}"
    if report["values"]:
        yield "\nValues (an open field also takes new ones from the sentence)"
        places = list(map(_place_line, report["values"]))
        yield from (f"  {line}" for line in cut(places, most and 2 * most))
    sections = {
        "Constants seen only once": [
            "{location}: {constant}".format_map(rarity) + _suggestion(rarity)
            for rarity in report["seen_once"]
        ],
        "Constants that look like variables, such as x": [
            "{location}: {constant}".format_map(stray) for stray in report["like_variables"]
        ],
        "Sentences with different forms": [
            uses[0]["sentence"] + "".join("\n    {location}: {form}".format_map(u) for u in uses)
            for uses in report["conflicts"]
        ],
        "Overlap between files": [
            f"{o['first']} and {o['second']} share {counted(o['sentences'], 'sentence')}, "
            f"{o['pairs']} with the same form"
            for o in report["overlaps"]
        ],
    }
    if len(report["files"]) < 2:
        del sections["Overlap between files"]
    for title, items in sections.items():
        yield f"\n{title}: {len(items) or 'none'}"
        yield from (f"  {item}" for item in cut(items))
    if trial := report["trial"]:
        yield "\nA trial of `{system}` on {tried} of the pairs: {verdict}".format_map(trial)
        if trial["would_stop"]:
            yield "`train` would stop."

"""Turns published corpora into the files that a user would bring: pairs, and a list of names.

    python train/tasks.py pizza runs/pizza-data

Only the spelling of a form is changed, never its structure. TOPv2's trees lose the words outside
their innermost slots, as they do when ccgtorch reads them.
"""

from __future__ import annotations

import argparse
import csv
import json
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import sgd
from script import exit_status

from ccgtorch.corpora import benchmarks
from ccgtorch.corpora.text import read_text
from ccgtorch.logic.notation.trees.carrier_words import without_carrier_words

Rows = list[tuple[str, Any]]


class Files(NamedTuple):
    train: Rows
    test: Rows
    names: Rows
    tools: Sequence[Any] = ()
    now: str = ""
    turns: Mapping[str, Sequence[Mapping[str, Any]]] = {}
    """For the rows of each split, the `dialogue` and what they `reply_to`."""
    near_misses: Sequence[str] = ()


def _table(path: Path) -> list[list[str]]:
    return [line.split("\t") for line in read_text(path).split("\n") if line.strip()]


def _pairs(path: Path) -> Rows:
    return [(row[0], row[1]) for row in _table(path)]


def _pizza(folder: Path) -> Files:
    """The published training set is synthetic, so the 348 dev orders serve instead."""

    def orders(split: str) -> Rows:
        lines = read_text(folder / f"PIZZA_{split}.json").splitlines()
        return [(r[f"{split}.SRC"], r[f"{split}.EXR"]) for r in map(json.loads, lines)]

    def as_form(entity: str) -> str:
        head, _, inside = entity.strip().removesuffix(")").partition("(")
        return f"({head.upper()} {' '.join(inside.replace(',', ' ').split())} )"

    listed = [row for path in sorted(folder.glob("catalogs/*.txt")) for row in _pairs(path)]
    return Files(orders("dev"), orders("test"), [(n.strip(), as_form(e)) for n, e in listed])


def _cogs(folder: Path) -> Files:
    """Every tenth sentence of the generalisation set is the test."""

    def as_call(form: str) -> str:
        text = form.replace("nmod . ", "nmod_").replace(" ", "").replace(",", ", ")
        while (star := text.rfind("*")) >= 0:
            depth, end = 0, star + 1
            while end < len(text) and (depth or text[end] not in ",)"):
                depth, end = depth + (text[end] == "(") - (text[end] == ")"), end + 1
            text = f"{text[:star]}the({text[star + 1 : end]}){text[end:]}"
        return text

    def calls(name: str) -> Rows:
        rows = _table(folder / name)
        return [(words, words if kind == "primitive" else as_call(z)) for words, z, kind in rows]

    return Files(calls("train.tsv"), calls("gen.tsv")[::10], [])


def _atis_funql(folder: Path) -> Files:
    return Files(
        _pairs(folder / "atis_funql_train.tsv"), _pairs(folder / "atis_funql_test.tsv"), []
    )


def _overnight(domain: str, folder: Path) -> Files:
    lines = read_text(folder / f"{domain}_lexicon.txt").split("\n")
    names = [(name, form) for name, _, form in (x.partition(" :- NP : ") for x in lines) if form]
    return Files(
        _pairs(folder / f"{domain}_train.tsv"), _pairs(folder / f"{domain}_test.tsv"), names
    )


def _call(intent: str, slots: Sequence[tuple[str, str]]) -> dict[str, Any]:
    """A slot that is filled twice holds a list."""
    arguments: dict[str, Any] = {}
    for slot, _ in slots:
        values = [text.strip() for other, text in slots if other == slot]
        arguments[slot] = values if len(values) > 1 else values[0]
    return {"name": intent, "arguments": arguments}


def _snips(limit: int, folder: Path) -> Files:
    """The first `limit` requests of each intent."""

    def calls(split: str, most: int | None) -> Iterator[tuple[str, Any]]:
        for path in sorted(folder.glob(f"{split}_*.json")):
            [(intent, requests)] = json.loads(path.read_text(encoding="utf-8")).items()
            for parts in (request["data"] for request in requests[:most]):
                slots = [(part["entity"], part["text"]) for part in parts if "entity" in part]
                sentence = re.sub(r"\s+", " ", "".join(part["text"] for part in parts)).strip()
                yield sentence, _call(intent, slots)

    return Files(list(calls("train", limit)), list(calls("validate", None)), [])


def _mtop(language: str, folder: Path) -> Files:
    """The mirror has only parts of the evaluation sets, and the larger one serves for training."""

    def trees(name: str) -> Rows:
        records = json.loads((folder / name).read_text(encoding="utf-8"))
        return [(r["question"][language], r["mr"]["slot_intent"][language]) for r in records]

    return Files(trees("test.json"), trees("dev.json"), [])


def _top(train: str, folder: Path) -> Files:
    """Every fifth sentence of the test set is the test."""

    def trees(split: str) -> Rows:
        _, *rows = _table(folder / f"reminder_{split}.tsv")
        _, sentences, forms = zip(*rows, strict=True)
        return list(zip(sentences, without_carrier_words(forms, sentences), strict=True))

    return Files(trees(train), trees("test")[::5], [])


def hwu_requests(limit: int, folder: Path) -> Files:
    """The first `limit` requests of each intent. A slot is marked as in `at [time : six]`."""
    marked = re.compile(r"\[(?P<slot>\w+) : (?P<text>[^\]]+)\]")

    def calls(split: str, most: int | None) -> Iterator[tuple[str, Any]]:
        for path in sorted((folder / split).glob("*.csv")):
            rows = list(csv.DictReader(read_text(path).splitlines(), delimiter=";"))
            for request in (row["answer_annotation"] for row in rows[:most]):
                sentence = " ".join(marked.sub(r"\g<text>", request).split())
                yield sentence, _call(path.stem, marked.findall(request))

    return Files(list(calls("train", limit)), list(calls("test", None)), [])


def _hwu_open(folder: Path) -> Files:
    """Every fourth tool is taken away, so that its test requests are near misses."""
    files = hwu_requests(20, folder)
    gone = sorted({form["name"] for _, form in files.test})[::4]
    train, test = ([row for row in rows if row[1]["name"] not in gone] for rows in files[:2])
    return Files(train, test, [], near_misses=[s for s, form in files.test if form["name"] in gone])


def _sgd(limit: int, folder: Path) -> Files:
    """The first `limit` requests of each tool. Those after its first 35 are the test."""
    tools = list(sgd.tools(folder))
    train = [pair for tool in tools for pair in tool.requests[:limit]]
    test = [pair for tool in tools for pair in tool.requests[35:]]
    return Files(train, test, [], [tool.definition for tool in tools], sgd.NOW)


def _hotels(folder: Path) -> Files:
    """The slots of the requests that have any. Ten folds train, and the last eight test."""

    def value(slot: dict[str, Any]) -> Any:
        match slot.get("value"):
            case {"year": year, "month": month, "day": day}:
                return f"{year}-{month:02}-{day:02}"
            case {"hour": hour, "minute": minute}:
                return f"{hour:02}:{minute:02}"
            case {"amount": number} | (int() | float() as number):
                return number
        return slot["text"]

    def slots(folds: range) -> Iterator[tuple[str, Any]]:
        for fold in folds:
            for request in json.loads(read_text(folder / f"fold{fold}.json")):
                if request.get("slots"):
                    yield request["text"], {k: value(v) for k, v in request["slots"].items()}

    return Files(list(slots(range(10))), list(slots(range(12, 20))), [], now="2022-03-15T09:00:00")


def _woz(folder: Path) -> Files:
    """A turn's form is all that the user has asked for so far."""
    rows: dict[str, Rows] = {"train": [], "test": []}
    turns: dict[str, list[dict[str, Any]]] = {"train": [], "test": []}
    for split in rows:
        dialogues = json.loads((folder / f"woz_{split}_en.json").read_text(encoding="utf-8"))
        for number, dialogue in enumerate(dialogues):
            for turn in (turn for turn in dialogue["dialogue"] if turn["transcript"].strip()):
                wishes = [act["slots"][0] for act in turn["belief_state"] if act["act"] == "inform"]
                arguments = {slot.replace(" ", "_"): value for slot, value in wishes}
                sentence = " ".join(turn["transcript"].split())
                rows[split].append((sentence, {"name": "find", "arguments": arguments}))
                turns[split].append(
                    {"dialogue": number, "reply_to": turn["system_transcript"].strip()}
                )
    return Files(rows["train"], rows["test"], [], turns=turns)


def _geo_split(name: str, folder: Path) -> Files:
    """The names are the places that any form has."""
    records = map(json.loads, read_text(folder / "all.jsonl").splitlines())
    pairs = {record["qid"]: (record["query"], record["funql"]) for record in records}
    split = json.loads(read_text(folder / f"{name}.json"))
    place = re.compile(r"(?:state|river|place|city)id\('([^']+)'(?:, ?_)?\)")
    names = {(found[1], found[0]) for _, form in pairs.values() for found in place.finditer(form)}
    train, test = ([pairs[key] for key in split[part]] for part in ("train", "test"))
    return Files(train, test, sorted(names))


# Each task's benchmark, and what converts that.
TASKS: dict[str, tuple[str, Callable[[Path], Files]]] = {
    "pizza": ("pizza", _pizza),
    "cogs": ("cogs", _cogs),
    "atis-funql": ("atis-funql", _atis_funql),
    **{
        f"overnight-{domain}": ("overnight", partial(_overnight, domain))
        for domain in ("basketball", "calendar", "recipes")
    },
    **{f"snips-{limit}": ("snips", partial(_snips, limit)) for limit in (70, 300)},
    **{f"mtop-{language}": ("mtop", partial(_mtop, language)) for language in ("en", "de")},
    "top-reminder": ("topv2", partial(_top, "train_25spis")),
    "top-reminder-full": ("topv2", partial(_top, "train")),
    "hwu-20": ("hwu64", partial(hwu_requests, 20)),
    "hwu-open": ("hwu64", _hwu_open),
    **{f"sgd-{limit}": ("sgd", partial(_sgd, limit)) for limit in (25, 3, 0)},
    "hotels": ("nlupp-hotels", _hotels),
    "woz": ("woz", _woz),
    "geo-template": ("geo880-splits", partial(_geo_split, "template_1")),
    "geo-length": ("geo880-splits", partial(_geo_split, "length")),
}


def write(task: str, source: Path, target: Path) -> Path:
    """Writes `train.jsonl`, `test.jsonl`, and `names.tsv` or `tools.json` if the task has one."""
    files = TASKS[task][1](source)
    target.mkdir(parents=True, exist_ok=True)
    now = {"now": files.now} if files.now else {}
    for name, pairs in (("train", files.train), ("test", files.test)):
        turns = files.turns.get(name, [{}] * len(pairs))
        records = (
            json.dumps({"sentence": sentence, "form": form, **now, **turn}, ensure_ascii=False)
            for (sentence, form), turn in zip(pairs, turns, strict=True)
        )
        (target / f"{name}.jsonl").write_text("".join(f"{r}\n" for r in records), encoding="utf-8")
    if files.names:
        rows = (f"{name}\t{form}\n" for name, form in [("name", "constant"), *files.names])
        (target / "names.tsv").write_text("".join(rows), encoding="utf-8")
    if files.tools:
        (target / "tools.json").write_text(json.dumps(files.tools, indent=1) + "\n", "utf-8")
    if files.near_misses:
        (target / "near-misses.txt").write_text("\n".join(files.near_misses) + "\n", "utf-8")
    return target


def _run(arguments: argparse.Namespace) -> bool:
    benchmark = benchmarks.find(TASKS[arguments.task][0])
    print(benchmark.notice, file=sys.stderr)
    print(write(arguments.task, benchmark.download(), arguments.folder))
    return True


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("folder", type=Path)
    sys.exit(exit_status("tasks", partial(_run, parser.parse_args()), "files"))

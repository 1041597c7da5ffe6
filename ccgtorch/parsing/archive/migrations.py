"""From each saved format to the next. Nothing else knows how an older format looked."""

from __future__ import annotations

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from ccgtorch.ccg.morphology.paradigms import Licence
from ccgtorch.ccg.rules import UnaryRule
from ccgtorch.ccg.syntax import read_category
from ccgtorch.ccg.templates import instantiate
from ccgtorch.ccg.training_words import TrainingWords
from ccgtorch.ccg.unit_grammar import ValueSigns
from ccgtorch.chart.feature_groups import WeightTable, index_of
from ccgtorch.confidence.word_statistics import WordStatistics
from ccgtorch.corpora.tokenizer import split_ranges
from ccgtorch.grammars.state import plain, restore_coder, restore_sign
from ccgtorch.keys import TextKeys, text_key
from ccgtorch.logic.notation import read_type
from ccgtorch.logic.ontology import Ontology
from ccgtorch.logic.records import FIELD, MEMBER
from ccgtorch.logic.signature import (
    ROOT,
    Encoding,
    Field,
    Head,
    Leaf,
    Order,
    Place,
    Reader,
    Signature,
    ValueType,
)
from ccgtorch.logic.signature.names import keys_of, object_head, read_head
from ccgtorch.logic.signature.whole_forms import SEVERAL_USES
from ccgtorch.logic.types import PROPERTY, REPEATED_FIELD
from ccgtorch.parsing.memory import Memory
from ccgtorch.plain import to_plain
from ccgtorch.values.moments import ISO_DATE
from ccgtorch.values.numbers import unit_of

Data = dict[str, Any]

_FEWEST_ROWS = 1 << 17  # Tables of format 1 had no room to spare.
_LONGEST_NAME = 6  # Words.
_RELATION_FIELDS = ("name", "sorts", "source", "columns", "select", "is_keyed", "is_year")

# The settings that format 1 lacked, with the values that give its behaviour.
_FORMAT_1_LACKED: dict[str, Data] = {
    "search": {"whole_forms": False},
    "lexicon": {"sharing_cost": 0.0},
    "guessing": {"similar_names": False},
    "features": {"capacity": 0},
    "genlex": {"slack": 0.0, "derived_templates": False},
    "answers": {
        "templates": ["genlex/queries.templates"],
        "beams": [100, 600],
        "slack": 1.0,
        "word_prior": -2.0,
        "constant_prior": -0.3,
        "spelling_prior": 3.0,
    },
    "schema": {
        "enabled": False,
        "unspoken_prior": -1.0,
        "dropout": 0.0,
        "rule_prior": -3.0,
        "least_prior": -2.5,
        "lexical": {},
        "sentence": {},
    },
    "values": {"enabled": False, "copy_prior": -1.0, "feature_value": 0.5, "spans_per_word": 6},
    "splitting": {"when": "always", "slack": 0.0},
    "context": {"nested": False},
    "confidence": {"enabled": False, "recall_loss": 0.003, "tolerance": 0.0},
    "training": {
        "recency": 0.0,
        "max_batches": 0,
        "max_steps": 0,
        "induction_share": 1.0,
        "induce_from": "all",
        "look_ahead": False,
        "skip_below": 0.0,
        "timeout": 0.0,
    },
}

_NO_QUERIES: Data = {
    "enabled": False,
    "grammar": "queries/english.toml",
    "feature_value": 0.2,
    "encoder": "",
    "lexical": {},
}

# Formats 1 and 2 saved only those options of a built-in scorer that the user gave.
_SPAN_OPTIONS: Data = {
    "size": 64,
    "parts": ["predicates", "template", "types", "category"],
    "dropout": 0.3,
    "word_dropout": 0.1,
    "scale": 1.0,
    "sentence": True,
    "rules": True,
    "form": True,
    "inside": False,
    "head_scale": 0.0,
}
_FORMAT_2_OPTIONS: dict[str, Data] = {
    "bilstm": {**_SPAN_OPTIONS, "word_size": 64, "hidden_size": 64},
    "encoder": {
        **_SPAN_OPTIONS,
        "name": "sentence-transformers/all-MiniLM-L6-v2",
        "width": 384,
        "layers": [0, -1],
        "candidates": [],
        "revision": "",
        "tuned_layers": 0,
        "tuning_rate": 0.1,
        "description_weight": 0.0,
    },
}

# A model of format 2 was calibrated with these, and did not hold them.
_FORMAT_2_LISTS = {
    "negations": (
        "not no never none nothing nobody without except excluding neither nor cannot don't "
        "doesn't didn't isn't aren't wasn't weren't haven't hasn't hadn't ain't won't wouldn't "
        "can't couldn't shouldn't mustn't needn't dont doesnt didnt isnt arent wasnt havent wont "
        "wouldnt cant couldnt shouldnt nicht nie niemals kein keine keinen keinem keiner ohne "
        "ausser pas jamais sans sauf aucun aucune nunca sin excepto ningún ninguna non mai senza "
        "tranne nessun nessuna "
    ),
    "reversals": "",
    "inquiries": "",
    "opposites": "un non non- dis de in im il ir",
    "fillers": (
        "please kindly thanks thank hi hello hey ok okay um uh just can could would will you i "
        "i'd me us want like need to for the a an some bitte danke hallo mal doch kannst könntest "
        "können du sie ich mir möchte der die das den ein eine merci bonjour s'il te vous plaît "
        "peux-tu pouvez-vous je voudrais veux moi le la les un une por favor gracias hola puedes "
        "podrías quiero el los las una per favore grazie ciao puoi vorrei mi il lo "
    ),
}


def migrate(content: Data, version: int) -> None:
    """Brings what a model file or a checkpoint of that format holds up to today's, in place."""
    for step in _STEPS[version - 1 :]:
        step(content)


def _snapshots(content: Data) -> list[Data]:
    """A checkpoint may hold the model of its best epoch too."""
    best = content.get("loop", {}).get("best")
    return [content["model"], best] if best else [content["model"]]


def from_format_1(content: Data) -> None:
    no_values = {"fields": [], "symbols": [], "convention": ["", "en"], "common": []}
    for snapshot in _snapshots(content):
        _settings_from_format_1(snapshot["config"])
        # Further pairs alone would rule out what it has learned, so it keeps no nesting.
        snapshot["blueprint"] |= dict.fromkeys(("schema", "json_schema", "nesting", "catalog"))
        snapshot["blueprint"]["values"] = dict(no_values)


def _settings_from_format_1(config: Data) -> None:
    for section, lacked in _FORMAT_1_LACKED.items():
        config[section] = deepcopy(lacked) | config.get(section, {})
    for scorer in config["scorers"].values():
        scorer["alone"] = False
    if config["morphology"]["templates"] == "english/base.templates":
        # The model holds its templates. This is for whoever trains anew with its settings.
        config["morphology"]["templates"] = "english/word-classes.templates"


def from_format_2(content: Data) -> None:
    for snapshot in _snapshots(content):
        for name, scorer in snapshot["config"]["scorers"].items():
            unsaid = _FORMAT_2_OPTIONS.get(scorer["module"] or name, {})
            if unsaid and scorer["options"].pop("steps", False):
                _drop_step_scorer(
                    name, snapshot["weights"], content.get("loop", {}).get("weights", {})
                )
            scorer["options"] = deepcopy(unsaid) | scorer["options"]
        del snapshot["config"]["training"]["skip_below"]
        snapshot["config"]["training"]["max_gradient_norm"] = 0.0
        snapshot["config"]["features"] |= {"form_functions": {}, "admission": 0.0}
        snapshot["config"]["values"]["readers"] = {}
        snapshot["config"]["schema"] |= {"heads": 0, "head_value": 1.0, "description_prior": 2.0}
        snapshot["config"]["schema"] |= {"declared_fields": False, "field_prior": 0.0}
        snapshot["config"]["queries"] = deepcopy(_NO_QUERIES)
        _grammar_from_format_2(snapshot)
        snapshot["weights"] = _weights_from_format_2(snapshot["weights"])
        enabled = snapshot["config"]["confidence"]["enabled"]
        snapshot["config"]["confidence"] = {"enabled": enabled, "precision": 0.0}
        if calibration := snapshot.get("calibration"):
            snapshot["calibration"] = _calibration_from_format_2(calibration)
    if loop := content.get("loop"):
        # Its tables and its first entries differ from today's, so the optimizers start afresh,
        # and its inputs cannot be checked.
        loop["weights"] = _weights_from_format_2(loop["weights"])
        loop["progress"] = None
        content["inputs"] = None


def _drop_step_scorer(name: str, *states: Data) -> None:
    """A built-in scorer could also score the steps of trees. That gained nothing, and is gone."""
    parts = tuple(f"ccg.scorers.{name}.{part}." for part in ("steps", "from_split"))
    for weights in states:
        for key in [key for key in weights if key.startswith(parts)]:
            del weights[key]


def _grammar_from_format_2(snapshot: Data) -> None:
    domain, lexicon = snapshot.pop("blueprint"), snapshot.pop("lexicon")
    # Its words were learned with emoticons dropped, and with emoji left as they were typed.
    snapshot["config"]["tokenizer"] = domain.pop("tokenizer") | {"emoji": False}
    snapshot["config"]["rules"]["files"] = []
    _hash_words(domain)
    for relations in (domain["catalog"] or {}).values():
        relations[:] = [dict(zip(_RELATION_FIELDS, row, strict=False)) for row in relations]
    for lexeme in lexicon["lexemes"]:  # A range such as `5-7` was one word.
        lexeme[0] = [word for whole in lexeme[0] for word in split_ranges(whole).split(" ")]
    snapshot["memory"] = _take_remembered(lexicon).sealed
    kind = "trees" if domain["schema"] else "templates"
    snapshot["grammar"] = {
        "kind": kind,
        "domain": _domain_from_format_2(domain),
        "lexicon": lexicon,
    }


def _domain_from_format_2(old: Data) -> Any:
    coder = restore_coder(old["unary_rules"]["symbols"])
    rules = [
        UnaryRule(name, read_category(source), restore_sign(target, coder), standard, raises)
        for name, source, target, standard, raises in old["unary_rules"]["rules"]
    ]
    coder = restore_coder(old["licences"]["symbols"])
    licences = [
        Licence(word_class, restore_sign(base, coder), restore_sign(template, coder))
        for word_class, base, template in old["licences"]["licences"]
    ]
    layout, units = old["notation"].get("layout"), old["schema"]
    signature = _encodings(layout, old["notation"]["constants"]) if layout else Signature()
    signature = _with_nesting(signature, old["nesting"] or {})
    signature, value_signs = _with_values(signature, old["values"], old["notation"]["constants"])
    if units:
        del units["single"]
        units["value_signs"] = value_signs
    if layout:
        objects = layout["objects"] | {"key_order": layout["labels"].get("{}", [])}
        layout = {"syntax": layout["syntax"], "habits": layout["habits"], "objects": objects}
    overloads = {
        name: [tuple(map(read_type, overload)) for overload in listed]
        for name, listed in old["ontology"]["signatures"].items()
    }
    signature = replace(signature, ontology=Ontology(old["ontology"]["parents"], overloads))
    notation = {"first_of_kind": {}, "forgotten": [], "layout": layout, "signature": signature}
    return plain(
        {
            "notation": old["notation"] | notation,
            "unary_rules": rules,
            "binary_rules": [],
            "morphology": {"licences": licences, "table": old["analyses"]},
            "number_convention": old["values"]["convention"],
            "common_words": old["values"]["common"],
            "function_words": {},
            "cues": {},
            "spellings": {},
            "request_time": "",
            "idle": None,
            "layout": None,
            "language": None,
            "units": units,
            "json_schema": json.dumps(old["json_schema"]) if old["json_schema"] else None,
            **{part: old[part] for part in ("words", "number_types", "catalog")},
        }
    )


def _encodings(layout: Data, constants: list[Any]) -> Signature:
    """A layout had a table for each part of an encoding, and the heads were its `labels`."""
    types = {(name, read_type(type)) for name, type, _ in constants}
    names = {name for name, _ in types}
    records = dict(layout["records"])
    if layout["bare_records"]:
        records |= {name: False for name, type in types if type is PROPERTY}
    keywords = {
        name: Field(repeated=type is REPEATED_FIELD, inherits=layout["echoes"].get(name, {}))
        for name, type in types
        if type in (FIELD, REPEATED_FIELD) and name != MEMBER.name and not name.isdecimal()
    }
    heads = {}
    for name in names & {*layout["labels"], *records}:
        if name == "{}" and name not in records:
            continue  # Under this label was the order of all keys.
        is_intent = layout["syntax"] == "top" and name.upper().startswith("IN:")
        usual: Order = "unordered" if is_intent else "positional"
        order, reason = layout["verdicts"].get(name, (usual, ""))
        labels, defaults = layout["labels"].get(name, []), layout["defaults"].get(name, {})
        encoding = Encoding(
            order,
            reason,
            is_record=name in records,
            brackets=records.get(name, True),
            is_phrase=name in layout["phrases"],
            defaults={key: Leaf(*leaf) for key, leaf in defaults.items()},
            usual_order=tuple(labels),
        )
        heads[name] = Head(0, {label: Field() for label in labels if label in keywords}, encoding)
    usual_order = tuple(layout["labels"].get("", ()))
    return Signature(heads, keywords, usual_order=usual_order, has_records=True)


def _with_nesting(signature: Signature, nesting: dict[str, dict[str, int]]) -> Signature:
    """It counted what stood under each head, `.keyword` and the root `""`, with `=` before a leaf.

    It told neither the position of an argument, nor what a keyword held under each head. So no
    head's field gets enough uses to make a rule of its own.
    """
    named = [
        head for head in signature.heads if read_head(head).kind == "call" or read_head(head).tag
    ]
    heads = {read_head(head).label.strip(): head for head in named}
    uses, fields = Counter[str](), dict(signature.fields)

    def fill(place: Place, children: dict[str, int], owner: str) -> None:
        held, names = Counter[str](), Counter[str]()
        for child, count in children.items():
            encoding = signature.encoding(child.removeprefix("="))
            if child.startswith("=") and not (encoding and encoding.is_record):
                names[child.removeprefix("=")] += count
            elif child == "{}":
                held[object_head(owner)] += count
            elif not child.startswith("."):
                held[heads.get(child, child.removeprefix("="))] += count
        field = fields.get(place, Field("position"))
        fields[place] = replace(field, heads=dict(held), names=dict(names))
        if place.head is not None or place == ROOT:
            uses.update(held)

    for parent, children in nesting.items():
        if not parent.startswith("."):
            fill(Place(heads.get(parent, parent), "1") if parent else ROOT, children, "")
    for name in signature.keywords:
        holders = [place for place in signature.fields if place.field == name]
        for place in holders[:2]:  # The keyword itself, and its first head.
            fill(place, nesting.get(f".{keys_of(name)[-1]}", {}), name)
    for place in signature.fields:
        if place.head is not None:
            count = nesting.get(read_head(place.head).label, {}).get(f".{place.field}", 0)
            shared = Place(None, place.field)
            fields[shared] = replace(fields[shared], uses=fields[shared].uses + count)
            fields[place] = replace(fields[place], uses=min(count, SEVERAL_USES))
    counted = {name: replace(signature.heads.get(name, Head()), uses=uses[name]) for name in uses}
    signature = replace(signature, heads=signature.heads | counted, shows_whole_forms=bool(nesting))
    return signature.with_fields(fields)


def _with_values(
    signature: Signature, values: Data, constants: list[Any]
) -> tuple[Signature, list[ValueSigns]]:
    coder, fields = restore_coder(values["symbols"]), dict(signature.fields)
    arities = {name: len(read_type(type).parameters) for name, type, _ in constants}
    signs = defaultdict[tuple[Place, Any], list[Any]](list)
    for old in values["fields"]:
        readers = tuple(
            Reader(kind, ISO_DATE if kind == "date" else how) for kind, how in old["readers"]
        )
        is_prose = old["longest"] > _LONGEST_NAME  # Its copies could go on past a full stop.
        value_type = ValueType(
            old["kind"], read_type(old["type"]), readers, old["longest"], is_prose=is_prose
        )
        for place in _places(signature, old["place"][0], old["place"][1], arities):
            field = fields.get(place, Field("member" if place.field == MEMBER.name else "position"))
            fields[place] = replace(field, types=(*field.types, value_type))
            signs[place, value_type.type] += [restore_sign(t, coder) for t in old["templates"]]
    value_signs = [ValueSigns(*key, tuple(templates)) for key, templates in signs.items()]
    return signature.with_fields(fields), value_signs


def _places(
    signature: Signature, head: str, position: int, arities: dict[str, int]
) -> Iterator[Place]:
    """A place was an argument of a constant. That could be a keyword, or the link of a list."""
    name = read_head(head)
    if not signature.has_records:
        yield Place(head, str(position + 1)) if head else ROOT
    elif name.kind == "sequence":
        yield Place(name.label, MEMBER.name)
    elif name.kind == "list" and name.label in signature.keywords:
        yield Place(None, name.label)
    elif name.kind == "list" and name.label:
        yield from (Place(name.label, str(n + 1)) for n in range(max(arities[name.label], 1)))
    elif name.kind == "list":
        yield ROOT
    elif head in signature.keywords and position == 1:
        yield Place(None, head)
    elif head == MEMBER.name or head.isdecimal():
        yield from (Place(record, head) for record in signature.heads if arities.get(record) == 1)
    else:
        yield Place(head, str(position + 1))


def _weights_from_format_2(weights: Data) -> Data:
    """The features of context had a table of their own."""
    renamed = {name.removeprefix("ccg.scorers."): array for name, array in weights.items()}
    keys, rows = [], [np.zeros(1, renamed["sparse.offsets.weight"].dtype)]
    capacity = _FEWEST_ROWS
    for table in ("sparse.offsets", "context.offsets"):
        if f"{table}.weight" in renamed:
            saved_keys, saved = renamed.pop(f"{table}._extra_state"), renamed.pop(f"{table}.weight")
            found = WeightTable(index_of(saved_keys.view(np.uint64)), saved)
            keys.append(saved_keys)
            rows.append(found.weights(saved_keys.view(np.uint64)).astype(saved.dtype))
            capacity = max(capacity, len(saved), sum(map(len, rows)))
    filled = np.concatenate(rows)
    padded = np.pad(filled, (0, capacity - len(filled)))
    return {"sparse.weight": padded, "sparse._extra_state": np.concatenate(keys), **renamed}


def _hash_words(domain: Data) -> None:
    listed = domain.pop("skippable_words")
    domain["words"] = to_plain(TrainingWords().joined(listed, listed))
    domain["values"]["common"] = to_plain(TextKeys().joined(domain["values"]["common"]))


def _take_remembered(lexicon: Data) -> Memory:
    """Pairs that were kept whole used to be lexemes."""
    coder, kept, signs = restore_coder(lexicon["symbols"]), [], {}
    for lexeme in lexicon["lexemes"]:
        words, symbols, template, _, origin = lexeme
        if origin == "remembered":
            constants = tuple(coder.symbols[symbol] for symbol in symbols)
            sign = instantiate(restore_sign(lexicon["templates"][template], coder), constants)
            signs[tuple(words)] = sign
        else:
            kept.append(lexeme)
    lexicon["lexemes"] = kept
    return Memory().with_signs(signs)


def _calibration_from_format_2(old: Data) -> Data:
    """Its confidence was a product of three chances. The regression for a right answer remains,
    and takes in the chances that a skipped word was harmless. The threshold stays as it was."""
    weights = {name: weight for name, weight in old["right"].items() if name != "invented"}
    harm = {name: math.log(max(chance, 1e-6)) for name, chance in old["harmless"].items()}
    weights["unknown_skipped"] += harm.get("new_word", 0) / math.log(2)
    weights["meaning_skipped"] += harm.get("sure_meaning_skipped", 0)
    weights |= {name: harm.get(name, 0.0) for name in ("name_skipped", "refused_word")}
    total, given, right = (old["held_out"][name] for name in ("total", "parsed", "correct"))
    experience = {
        "statistics": to_plain(_hashed_usage(old["usage"])),
        "habits": {"counts": {}},
        "lists": {kind: words.split() for kind, words in _FORMAT_2_LISTS.items()},
    }
    return {
        "experience": experience,
        "weights": weights,
        "threshold": old["threshold"],
        "held_out": {"total": total, "best": right, "right": right, "wrong": given - right},
        "shows_precision": False,
    }


def _hashed_usage(usage: Data) -> WordStatistics:
    meanings = {
        text_key(word): {text_key(name): strength for name, strength in names.items()}
        for word, names in usage["meanings"].items()
    }
    return WordStatistics(
        dict(zip(usage["sentences"], usage["forms"], strict=True)),
        {text_key(ngram): count for ngram, count in usage["counts"].items()},
        meanings,
        TextKeys().joined(unit_of(word) for word in usage["counts"] if " " not in word),
    ).refusing(map(tuple, usage["outside"]))


_STEPS: list[Callable[[Data], None]] = [from_format_1, from_format_2]

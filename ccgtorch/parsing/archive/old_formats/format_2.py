"""From format 2 to format 3."""

from __future__ import annotations

import json
import math
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from ccgtorch.ccg.morphology.paradigms import Licence
from ccgtorch.ccg.rules import UnaryRule
from ccgtorch.ccg.syntax import read_category
from ccgtorch.ccg.templates import instantiate
from ccgtorch.ccg.training_words import TrainingWords
from ccgtorch.chart.feature_groups import WeightTable, index_of
from ccgtorch.confidence.word_statistics import WordStatistics
from ccgtorch.corpora.tokenizer import split_ranges
from ccgtorch.grammars.state import plain, restore_coder, restore_sign
from ccgtorch.keys import TextKeys, text_key
from ccgtorch.logic.notation import read_type
from ccgtorch.logic.ontology import Ontology
from ccgtorch.logic.signature import (
    Signature,
)
from ccgtorch.parsing.archive.old_formats.content import Data, snapshots
from ccgtorch.parsing.archive.old_formats.format_2_signature import (
    signature_of_layout,
    with_nesting,
    with_values,
)
from ccgtorch.parsing.memory import Memory
from ccgtorch.plain import to_plain
from ccgtorch.values.numbers import unit_of

_FEWEST_ROWS = 1 << 17  # Tables of format 1 had no room to spare.
_RELATION_FIELDS = ("name", "sorts", "source", "columns", "select", "is_keyed", "is_year")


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
    **dict.fromkeys(("reversals", "inquiries", "reports", "bounds", "pronouns"), ""),
    "opposites": "un non non- dis de in im il ir",
    "fillers": (
        "please kindly thanks thank hi hello hey ok okay um uh just can could would will you i "
        "i'd me us want like need to for the a an some bitte danke hallo mal doch kannst könntest "
        "können du sie ich mir möchte der die das den ein eine merci bonjour s'il te vous plaît "
        "peux-tu pouvez-vous je voudrais veux moi le la les un une por favor gracias hola puedes "
        "podrías quiero el los las una per favore grazie ciao puoi vorrei mi il lo "
    ),
}


def from_format_2(content: Data) -> None:
    for snapshot in snapshots(content):
        for name, scorer in snapshot["config"]["scorers"].items():
            unsaid = _FORMAT_2_OPTIONS.get(scorer["module"] or name, {})
            if unsaid and scorer["options"].pop("steps", False):
                loop_weights = content.get("loop", {}).get("weights", {})
                _drop_step_scorer(name, snapshot["weights"], loop_weights)
            scorer["options"] = deepcopy(unsaid) | scorer["options"]
        _settings_from_format_2(snapshot["config"])
        _grammar_from_format_2(snapshot)
        snapshot["weights"] = _weights_from_format_2(snapshot["weights"])
        if calibration := snapshot.get("calibration"):
            snapshot["calibration"] = _calibration_from_format_2(calibration)
    if loop := content.get("loop"):
        # Its tables and its first entries differ from today's, so the optimizers start afresh,
        # and its inputs cannot be checked.
        loop["weights"] = _weights_from_format_2(loop["weights"])
        loop["progress"], loop["trials"] = None, []
        content["inputs"] = None


def _settings_from_format_2(config: Data) -> None:
    del config["training"]["skip_below"]
    config["training"]["max_gradient_norm"] = 0.0
    config["features"]["form_functions"] = {}
    config["values"]["readers"] = {}
    config["schema"] |= {"heads": 0, "head_value": 1.0, "description_prior": 2.0}
    config["schema"] |= {"declared_fields": False, "field_prior": 0.0}
    config["queries"] = deepcopy(_NO_QUERIES)
    config["confidence"] = {"enabled": config["confidence"]["enabled"], "precision": 0.0}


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
    signature = signature_of_layout(layout, old["notation"]["constants"]) if layout else Signature()
    signature = with_nesting(signature, old["nesting"] or {})
    signature, value_signs = with_values(signature, old["values"], old["notation"]["constants"])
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

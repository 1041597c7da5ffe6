"""A meaning's score, taken apart into features that are named in words."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np
import torch

from ccgtorch.chart.codec import ROOT_RULE, STEP_FEATURES
from ccgtorch.chart.forest import Forest
from ccgtorch.context.forest import ResolvedForest
from ccgtorch.context.resolver import Resolver
from ccgtorch.display import shortened
from ccgtorch.grammar.inventory import SKIP
from ccgtorch.grammar.items import READ, LexicalItems, cues
from ccgtorch.grammar.signs import UNSPOKEN, Sign, Words
from ccgtorch.grammar.templates import instantiate
from ccgtorch.inference.distribution import ParseDistribution
from ccgtorch.keys import Keys, mix_arrays, text_key
from ccgtorch.logic.terms import constants_of
from ccgtorch.model.model import Model
from ccgtorch.model.scorers import SPARSE
from ccgtorch.nn.features import CONTEXT_WINDOWS, Steps
from ccgtorch.nn.log_linear import LogLinear
from ccgtorch.nn.span_features import SpanFeatures
from ccgtorch.nn.weighted_ccg import WeightedCCG
from ccgtorch.values.readers import ALL_VARIANTS

Weighted = Iterator[tuple[str, float]]

_NOISE = 1e-4
_PLACES = {
    "previous": "just after",
    "next": "just before",
    "earlier": "somewhere after",
    "later": "somewhere before",
}
_FORM_WORDING = {
    r"argument (.+) (\d+) \(variable\)": r"argument \2 of \1 is a variable or a formula",
    r"argument (.+?) (\d+) (.+)": r"argument \2 of \1 is \3",
    r"argument_type (.+) (\d+) (.+)": r"argument \2 of \1 has type \3",
    r"repeated_member (\w+)": r"an “\1” has one member twice",
    r"repeated_predicate (\w+) (.+)": r"an “\1” has \2 twice",
    r"shared_variable (\w+) (.+) (\d+) (.+)": r"\2 \1 \4 share argument \3",
}


@torch.no_grad()
def contributions(
    model: Model, parses: ParseDistribution, root: int, score: float
) -> dict[str, float]:
    """The features of a root's best derivation, with weights that add up to the root's `score`."""
    ccg = model.ccg
    sparse, forest, edges = model.sparse_scorer, parses.forest, parses.best_edges(root)
    used = forest.edge_item[edges]
    items, weights = forest.items.select(used[used >= 0]), defaultdict[str, float](float)
    for name, weight in (
        *_of_items(model, items.select(items.lexeme != READ)),
        *_of_values(model, items.select(items.lexeme == READ)),
        *_of_schema(model, forest, edges),
        *_of_rules(ccg, sparse, forest, edges),
        *_of_steps(sparse, forest, edges),
        *_of_form(sparse, forest, edges),
        *_of_resolution(model.resolver, forest, edges),
    ):
        weights[name] += weight
    own = float(parses.scores[edges].sum())
    others = ", ".join(name for name in ccg.scorers if name != SPARSE)
    weights[f"the other scorers ({others})"] = own - sum(weights.values())
    weights["other derivations of the same form"] = score - own
    return {name: weight for name, weight in weights.items() if abs(weight) > _NOISE}


def _of_items(model: Model, items: LexicalItems) -> Weighted:
    sparse, described = (
        model.sparse_scorer,
        [_properties(model, items, r) for r in range(len(items))],
    )
    yield from _of_cues(
        sparse, items, lambda feature, row: _joined(feature, described[row], items.words(row))
    )
    for properties, prior in zip(described, items.prior.tolist(), strict=True):
        yield f"prior of {properties['entry']}", prior
    for feature, value in sparse.features_of(items).items():
        for line, row, weight in _weights(
            sparse, sparse.users.lexical_keys([feature], items)[feature].keys()
        ):
            words = items.sentences[items.sentence[row]]
            context = _context(words, int(items.start[row]), int(items.end[row]), line)
            yield _joined(feature, described[row] | context, items.words(row)), value * weight


def _of_cues(
    sparse: LogLinear, items: LexicalItems, subject: Callable[[str, int], str]
) -> Weighted:
    for feature, (keys, value) in sparse.cue_features(items).items():
        for row in np.flatnonzero(items.template != SKIP).tolist():
            own = cues(items.sentences[items.sentence[row]])
            bag = mix_arrays(keys[row : row + 1], np.array(list(map(text_key, own)), np.uint64))
            for _, column, weight in _weights(sparse, bag[None]):
                yield (
                    f"{subject(feature, row)}, in a sentence with “{own[column]}”",
                    value * weight,
                )


def _of_values(model: Model, items: LexicalItems) -> Weighted:
    """The features of the values that are copied or read from the sentence."""
    if not len(items):
        return
    sparse, variants = model.sparse_scorer, {text_key(name): name for name in ALL_VARIANTS}
    signs = [_properties(model, items, row)["sign"] for row in range(len(items))]
    for sign, prior in zip(signs, items.prior.tolist(), strict=True):
        yield f"prior of the value {sign}", prior
    yield from _of_cues(sparse, items, lambda _, row: f"the value {signs[row]}")
    for row, text, keys in SpanFeatures(items).named(variants):
        yield (
            f"the value {signs[row]} {text}",
            sparse.span_value * float(sparse.offsets(keys).sum()),
        )


def _properties(model: Model, items: LexicalItems, row: int) -> dict[str, str]:
    ccg, inventory, words = model.ccg, items.inventory, items.words(row)

    def written(sign: Sign) -> str:
        return f"{sign.category} : {model.notation.show(sign.meaning)}"

    phrase = _quoted(words)
    if items.lexeme[row] >= 0 and (own := ccg.lexicon.lexemes[items.lexeme[row]].words) != words:
        phrase += f" (as {_quoted(own)})"
    known = {"phrase": phrase, "prefix": f"words that start like {_quoted(words[:1])}"}
    if items.template[row] == SKIP:
        general = ("base", "category", "constant", "constants", "types", "predicates", "sign")
        known |= dict.fromkeys(general, "a skipped word") | {"template": "skipping a word"}
        return known | {"entry": f"skipping {phrase}", "lexeme": f"the skipped word {phrase}"}
    template = inventory.templates[items.template[row]]
    constants = items.constants_of(row)
    sign = instantiate(template, constants)
    names = ", ".join(constant.name for constant in constants)
    predicates = sorted(c.name for c in constants_of(sign.meaning) if c.shape.parameters)
    return known | {
        "entry": f"entry {phrase} :- {written(sign)}",
        "lexeme": f"lexeme {phrase} :- [{names}]",
        "sign": written(sign),
        "template": f"template {written(template)}",
        "base": f"the base of template {written(template)}",
        "category": f"category {sign.category}",
        "constants": f"constants [{names}]",
        "constant": f"a constant of [{names}]",
        "types": f"constants of types [{', '.join(str(c.type) for c in constants)}]",
        "predicates": f"predicates [{', '.join(predicates)}]" if predicates else "no predicate",
    }


def _context(words: Words, start: int, end: int, line: int) -> dict[str, str]:
    """A property with a window has a line of keys for each word in it."""
    context = {}
    for name, (first, last) in CONTEXT_WINDOWS.items():
        step = min(first + line, last)
        index = start + step if step < 0 else end - 1 + step
        context[name] = f"{_PLACES[name]} {_word(words, index)}"
    return context


def _of_rules(
    ccg: WeightedCCG, sparse: LogLinear, forest: Forest, edges: Sequence[int]
) -> Weighted:
    scores = sparse.score_rules(ccg.parser.grammar.rules).tolist()
    for rule in forest.edge_rule[edges].tolist():
        if rule < len(scores):  # The rest are steps of resolution.
            yield f"rule {forest.rule_names[rule]}", scores[rule]


def _of_steps(sparse: LogLinear, forest: Forest, edges: Sequence[int]) -> Weighted:
    steps = Steps(forest)
    own = np.flatnonzero(np.isin(steps.edges, edges))
    for feature, value in sparse.steps.items():
        keys = sparse.users.step_keys([feature], steps, forest)[feature].keys()[:, own]
        for line, column, weight in _weights(sparse, keys):
            edge = int(steps.edges[own[column]])
            node, rule = int(forest.edge_tails[edge, 0]), int(forest.edge_rule[edge])
            words = forest.sentences[int(forest.node_sentence[node])]
            start, end = int(forest.node_start[node]), int(forest.node_end[node])
            category = forest.sign(node).category if forest.node_category_key[node] else "(none)"
            properties = {
                "rule": "a whole parse" if rule == ROOT_RULE else f"rule {forest.rule_names[rule]}",
                "category": f"from category {category}",
                "type": "asking for this type of thing",
                "previous": f"just after {_word(words, start - 1)}",
                "first": f"starting with {_word(words, start)}",
                "opening": f"with {_word(words, min(start + line, end))} near its start",
            }
            yield _joined(feature, properties, words[start:end]), value * weight


def _of_form(sparse: LogLinear, forest: Forest, edges: Sequence[int]) -> Weighted:
    edge = next(edge for edge in edges if forest.edge_rule[edge] == ROOT_RULE)
    first, end = forest.feature_offsets[edge : edge + 2].tolist()
    weights = sparse.offsets(forest.feature_keys[first:end]) * sparse.settings.form_value
    for name, weight in zip(forest.feature_names(edge), weights.tolist(), strict=True):
        worded = (m.expand(w) for p, w in _FORM_WORDING.items() if (m := re.fullmatch(p, name)))
        yield f"in the form, {next(worded, name)}", weight


def _of_schema(model: Model, forest: Forest, edges: Sequence[int]) -> Weighted:
    """The steps in which a head takes a dependent."""
    sparse, offsets = model.sparse_scorer, forest.feature_offsets.tolist()
    for edge in edges if model.blueprint.schema else ():
        if forest.edge_item[edge] >= 0 or not forest.edge_tails[edge, 1]:
            continue
        rule = forest.rule_names[int(forest.edge_rule[edge])]
        if rule == "skip":
            continue
        head, other = forest.edge_tails[edge].tolist()[:: 1 if rule[0] == ">" else -1]
        taker, taken = (model.notation.show(forest.meaning(node)) for node in (head, other))
        step = f"{shortened(taker, 40)} takes {shortened(taken, 40)}"
        words = forest.sentences[int(forest.node_sentence[other])]
        start, end = int(forest.node_start[other]), int(forest.node_end[other])
        near = {
            "word before": start - 1,
            "first word": start,
            "last word": end - 1,
            "word after": end,
        }
        keys = forest.feature_keys[offsets[edge] : offsets[edge + 1]]
        yield f"{step}: prior", float(forest.edge_prior[edge])
        for key, weight in zip(keys.tolist(), sparse.offsets(keys).tolist(), strict=True):
            name = STEP_FEATURES[key >> 60 & 15]
            name += f" is {_word(words, near[name])}" if name in near else ""
            yield f"{step}: {name}", weight * sparse.settings.form_value


def _of_resolution(resolver: Resolver | None, forest: Forest, edges: Sequence[int]) -> Weighted:
    if resolver and isinstance(forest, ResolvedForest):
        for step in filter(None, map(forest.steps.get, edges)):
            yield "prior of a step of resolution", resolver.scorer.settings.step_prior
            for name in chain.from_iterable(step.features):
                yield f"in resolution, {name}", resolver.scorer.weigh([(name,)])[0]


def _weights(sparse: LogLinear, keys: Keys) -> Iterator[tuple[int, int, float]]:
    for (line, column), weight in np.ndenumerate(sparse.offsets(keys).numpy()):
        if weight:
            yield line, column, float(weight)


def _joined(feature: str, properties: dict[str, str], words: Words) -> str:
    """A feature's description. A user's own property has none, and is shown by its name."""
    parts = feature.split("+")
    return ", ".join(properties.get(part) or f"{part} of {_quoted(words)}" for part in parts)


def _word(words: Words, index: int) -> str:
    if 0 <= index < len(words):
        return _quoted(words[index : index + 1])
    return "the start" if index < 0 else "the end"


def _quoted(words: Words) -> str:
    return f"“{' '.join(words)}”" if words else UNSPOKEN

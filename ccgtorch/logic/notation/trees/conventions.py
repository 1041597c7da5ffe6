"""Infers from a corpus of trees how each of its heads is encoded."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

from ccgtorch.logic.notation.trees import order
from ccgtorch.logic.notation.trees.encoding import Codec, has_field, is_run
from ccgtorch.logic.notation.trees.layout import Layout
from ccgtorch.logic.notation.trees.nodes import Node
from ccgtorch.logic.notation.trees.order import Use, Verdict
from ccgtorch.logic.signature import Encoding, Field, Head, Leaf, Signature
from ccgtorch.logic.signature.names import EMPTY_OBJECT, EMPTY_VALUES, read_head

Pairs = Sequence[tuple[Node, str]]
"""Trees with their sentences."""

_Uses = Mapping[str, Sequence[Use]]

_FALSE = {Node("symbol", "false"), Node("symbol", "False")}
_WORDS = {"true", "false", "True", "False", *EMPTY_VALUES}
_FEWEST_INHERITED, _FEWEST_BARE_HEADS = 5, 3


def with_conventions(
    signature: Signature,
    layout: Layout,
    pairs: Pairs,
    orders: Mapping[str, bool],
    names: Container[str] = (),
) -> Signature:
    """Only new heads and keywords are judged, and none of the `names` that were read before becomes
    a head, so no form changes its meaning.

    `orders` says of some heads, or with "*" of all, whether their arguments are ordered.
    """
    phrases = {}
    if layout.syntax == "sexpr":
        written = _new_uses(pairs, signature).items()
        phrases = {
            head: Head(encoding=Encoding(is_phrase=True))
            for head, uses in written
            if _are_phrases(uses)
        }
    codec = Codec(layout, signature.with_encodings(Signature(phrases)))
    regular = [(codec.regular(node), sentence) for node, sentence in pairs]
    roots, uses = [node for node, _ in regular], _new_uses(regular, signature)
    calls = [node for root in roots for node in root.walk() if not node.is_leaf]
    verdicts = _verdicts(uses, layout, codec, orders)
    by_head = defaultdict[str, list[Node]](list)
    for call in calls:
        by_head[call.text].append(call)
    records = {head for head in uses if _is_record(head, by_head[head])}
    old_records = {name for name in signature.heads if codec.encoding(name).is_record}
    bare = _bare_records(roots, calls, records | old_records)
    symbols = {node.text for root in roots for node in root.walk() if node.kind == "symbol"}
    encodings = {
        name: Encoding(is_record=True, brackets=False)
        for name in sorted(bare)
        if name in symbols and name not in names
    }
    for head in uses:
        group = by_head[head]
        verdict = verdicts.get(head, Verdict(codec.encoding(head).order, ""))
        is_written_bare = head in symbols or head in bare
        is_chain = verdict.order == "sequence" or read_head(head).kind == "list"
        encodings[head] = Encoding(
            verdict.order,
            verdict.reason,
            follows_sentence=is_chain and order.always_follow_sentence(uses[head]),
            is_record=head in records,
            brackets=not (head in records and is_written_bare)
            or any(not call.children for call in group),
            is_phrase=head in phrases,
            defaults=_defaults(group) if head in records else {},
            usual_order=order.usual_order(_labels(call, verdict.order) for call in group),
        )
    orders_of = {head: (encodings.get(head) or codec.encoding(head)).order for head in by_head}
    usual = order.usual_order(_labels(call, orders_of[call.text]) for call in calls)
    heads = {name: Head(encoding=encoding) for name, encoding in encodings.items()}
    for head, encoding in encodings.items():
        if encoding.order == "unordered":
            pairs_of_names = order.precedence(uses[head], (*encoding.usual_order, *usual))
            heads[head] = Head(encoding=replace(encoding, precedence=pairs_of_names))
    known = {label for name in signature.heads for label in codec.encoding(name).usual_order}
    keywords = {name: field for name, field in _keywords(calls).items() if name not in known}
    return signature.with_encodings(Signature(heads, keywords, usual_order=usual, has_records=True))


def _new_uses(pairs: Pairs, signature: Signature) -> dict[str, list[Use]]:
    uses = defaultdict[str, list[Use]](list)
    for root, sentence in pairs:
        for node in root.walk():
            if not node.is_leaf and not signature.encoding(node.text):
                uses[node.text].append(Use(node.arguments, sentence))
    return uses


def _are_phrases(uses: Sequence[Use]) -> bool:
    """Whether a head takes runs of words that its sentences have, as `(TITLE the big sleep)`."""
    runs = [use for use in uses if len(use.arguments) > 1]
    said = [" ".join(w.text for w in u.arguments).casefold() in u.sentence.casefold() for u in runs]
    worded = any(all(word.kind == "symbol" for word in use.arguments) for use in runs)
    return worded and all(is_run(use.arguments) for use in runs) and 2 * sum(said) > len(runs)


def _verdicts(
    uses: _Uses, layout: Layout, codec: Codec, orders: Mapping[str, bool]
) -> dict[str, Verdict]:
    """For each head that takes several arguments, whether their order counts, and why."""
    several = [head for head in uses if any(len(use.arguments) > 1 for use in uses[head])]
    verdicts: dict[str, Verdict] = {}
    for head in several:
        if read_head(head).kind == "list":
            if order.are_sorted(use.arguments for use in uses[head]):
                verdicts[head] = Verdict("unordered", "its lists are always sorted")
        elif not layout.is_intent(head):
            verdicts[head] = order.verdict(head, uses[head])
        elif any(part.is_leaf for use in uses[head] for part in use.arguments):
            verdicts[head] = Verdict("sequence", "it holds the words of the sentence")
    found = {head: (verdicts.get(head) or codec.encoding(head)).order for head in uses}
    members = {
        part.text
        for head in uses
        for use in uses[head]
        for part in use.arguments
        if found[head] == "unordered" and part.kind == "call"
    }
    for head in several:
        rows = [{part.text for part in use.arguments if not part.is_leaf} for use in uses[head]]
        sizes = [len(use.arguments) for use in uses[head]]
        are_distinct = list(map(len, rows)) == sizes
        if found[head] == "positional" and are_distinct and len(set().union(*rows) & members) > 1:
            verdicts[head] = Verdict("unordered", "its arguments are unordered elsewhere")
            found[head] = "unordered"
    for head in uses:
        is_ordered = orders.get(head, orders.get("*") if head in several else None)
        if is_ordered is None or read_head(head).kind != "call":
            continue
        if not is_ordered:
            found[head] = "unordered"
        elif found[head] == "unordered":
            varies = len({len(use.arguments) for use in uses[head]}) > 1
            found[head] = "sequence" if varies else "positional"
        verdicts[head] = Verdict(found[head], "an option says so")
    return verdicts


def _is_record(head: str, calls: Sequence[Node]) -> bool:
    return read_head(head).kind == "object" or any(call.fields for call in calls)


def _labels(call: Node, call_order: str) -> list[str]:
    """The heads of a call's members, and its keywords."""
    members = call.arguments if call_order == "unordered" else ()
    return [part.text for part in members if not part.is_leaf] + [key for key, _ in call.fields]


def _bare_records(
    roots: Sequence[Node], calls: Sequence[Node], records: Container[str]
) -> set[str]:
    """The names in each place where several bare names are heads that take keywords elsewhere.

    In such a place a name is a record that happens to have no fields, so any of them may take some.
    """
    symbols = defaultdict[tuple[str, int], set[str]](set)
    heads = defaultdict[tuple[str, int], set[str]](set)
    places = [(("", 0), root) for root in roots]
    for call in calls:
        places += [((call.text, number), part) for number, part in enumerate(call.arguments, 1)]
        places += [((key, 0), part) for key, part in call.fields]
    for place, part in places:
        if part.kind == "symbol" and part.text not in _WORDS:
            symbols[place].add(part.text)
        elif part.kind == "call" and part.text in records:
            heads[place].add(part.text)
    bare = set[str]()
    for place, found in symbols.items():
        if sum(name in records for name in found) >= _FEWEST_BARE_HEADS:
            bare |= found | heads[place]
    return bare


def _paths(fields: Sequence[tuple[str, Node]]) -> Iterator[str]:
    """Each field, after the objects that it is in."""
    for key, _ in fields:
        for at, letter in enumerate(key):
            if letter == "." and '"' not in key[:at]:
                yield key[:at]
        yield key


def _defaults(calls: Sequence[Node]) -> dict[str, Leaf]:
    """The fields that all these calls have, with the empty value that each has most."""
    defaults = {}
    for path in dict.fromkeys(_paths(calls[0].fields)):
        if not all(has_field(call.fields, path) for call in calls):
            continue
        values = Counter(value for call in calls for key, value in call.fields if key == path)
        unsaid = [
            value
            for value, count in values.most_common()
            if _is_empty(value) or (value in _FALSE and count >= 0.7 * len(calls))
        ]
        if unsaid:
            defaults[path] = Leaf(
                "string" if unsaid[0].kind == "string" else "symbol", unsaid[0].text
            )
        elif read_head(calls[0].text).kind == "object" and not values:
            defaults[path] = Leaf("symbol", EMPTY_OBJECT)
    return defaults


def _is_empty(value: Node) -> bool:
    return value == Node("string") or (value.kind == "symbol" and value.text in EMPTY_VALUES)


def _keywords(calls: Sequence[Node]) -> dict[str, Field]:
    """Which keywords come several times in one call, and what the records in each inherit.

    In `order(currency=eur, items=[item(currency=eur)])`, an item has the currency of its order.
    """
    uses, repeated = Counter[str](), set[str]()
    equal = defaultdict[tuple[str, str, str], list[Node]](list)
    for call in calls:
        keys = Counter(key for key, _ in call.fields)
        repeated.update(key for key, count in keys.items() if count > 1)
        for owner, held in call.fields:
            for record in held.arguments if held.kind == "list" else [held]:
                uses[owner] += 1
                for key, value in record.fields:
                    for outer, other in call.fields:
                        if other == value:
                            equal[owner, key, outer].append(value)
    inherits = defaultdict[str, dict[str, str]](dict)
    for (owner, key, outer), values in equal.items():
        if len(values) >= max(_FEWEST_INHERITED, 0.9 * uses[owner]) and len(set(values)) > 2:
            inherits[owner].setdefault(key, outer)
    return {name: Field(repeated=name in repeated, inherits=inherits[name]) for name in uses}

"""Follow-ups over calls. A turn says a head and some fields, and one step completes it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ccgtorch.ccg.items import LexicalItems
from ccgtorch.ccg.signs import Words
from ccgtorch.chart.forest import Forest
from ccgtorch.context.calls import Argument, Call, as_call, earlier_calls, said_form
from ccgtorch.context.features import Features
from ccgtorch.context.forest import ResolvedForest
from ccgtorch.context.resolver import Resolver
from ccgtorch.context.search import Analysis, Step
from ccgtorch.context.sets import Context
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.inference.scored_forest import RankedRoot, ScoredForest
from ccgtorch.logic.signature.names import keys_of, name_words
from ccgtorch.logic.terms import Constant, Term

KEEP, UPDATE, DROP, AFRESH = "keep", "update", "drop", "afresh"


class _Move(NamedTuple):
    """A said form and an earlier call. Each of the `free` arguments is either copied or dropped."""

    root: RankedRoot
    said: Term
    features: Features
    earlier: Call | None = None
    free: tuple[Argument, ...] = ()
    copies: tuple[Features, ...] = ()
    drops: tuple[Features, ...] = ()


class CallResolver(Resolver):
    failure = ""

    def start(
        self, items: LexicalItems, contexts: Sequence[Context], k: int
    ) -> Callable[[], ScoredForest]:
        charts = self.ccg.start(items)
        if not any(contexts):
            return charts.scored
        golds = [None] * len(contexts)
        beam = max(self.settings.training_beam, k)
        return lambda: self.ccg.score(self._completed(charts.scored(), contexts, golds, beam))

    def forest(
        self, items: LexicalItems, forms: Sequence[Term], contexts: Sequence[Context]
    ) -> Forest:
        said = list(map(said_form, items.sentences, forms, map(self._window, contexts)))
        charts = self.ccg.start(items, said)
        if not any(contexts):
            return charts.forest()
        return self._completed(charts.scored(), contexts, forms, self.settings.training_beam)

    def _completed(
        self,
        parses: ScoredForest,
        contexts: Sequence[Context],
        golds: Sequence[Term | None],
        beam: int,
    ) -> Forest:
        chart = parses.forest
        aimed_at = set(chart.gold_roots.tolist())
        analyses, missed = [], []
        for index, roots in enumerate(parses.ranked_roots(self.ccg.search.decoding)):
            words = chart.sentences[index]
            context = self._window(contexts[index])
            gold = golds[index]
            if context:
                roots = [r for rank, r in enumerate(roots) if rank < beam or r.node in aimed_at]
                moves = [
                    m for r in roots for m in self._moves(r, chart.meaning(r.node), words, context)
                ]
                found = list(self._analyses(moves, gold))
            else:
                found = [Analysis(r.node, chart.meaning(r.node), r.score) for r in roots]
            analyses.append(found)
            missed.append(gold is not None and bool(chart.missed_gold[index]))
        return ResolvedForest(chart, analyses, golds, missed, self.settings.step_prior)

    def _moves(
        self, root: RankedRoot, said: Term, words: Words, context: Context
    ) -> Iterator[_Move]:
        call = as_call(said)
        earlier = earlier_calls(context, call.head) if call else {}
        if call is None or not earlier:
            yield _Move(root, said, (AFRESH,))
            return
        head = self.ccg.grammar.domain.signature.heads.get(call.head.name)
        names = {argument.name for argument in call.arguments}
        last = next(iter(earlier.values()))
        yield _Move(root, said, _step_features(AFRESH, call, last, words))
        for distance, other in earlier.items():
            unsaid = [each for each in other.arguments if each.name not in names]
            free = tuple(each for each in unsaid if head and each.name in head.fields)
            if free or other.head == call.head:
                features = _step_features(f"follow {min(distance, 2)}", call, other, words)
                copies = tuple(
                    (f"copy {each.name}", f"copy {each.name} to {call.head.name}") for each in free
                )
                drops = tuple(_drop_features(each, call, words) for each in free)
                yield _Move(root, said, features, other, free, copies, drops)

    def _analyses(self, moves: Sequence[_Move], gold: Term | None) -> Iterator[Analysis]:
        """For each move: its best drops, each set that differs in one, and the gold form's."""
        groups = list(
            dict.fromkeys(group for move in moves for group in (*move.copies, *move.drops))
        )
        weights = dict(zip(groups, self._weigh(groups), strict=True))
        wanted = as_call(gold) if gold else None
        for move in moves:
            indices = range(len(move.free))
            best = frozenset(n for n in indices if weights[move.drops[n]] > weights[move.copies[n]])
            choices = [best, *(best ^ {n} for n in indices)]
            if wanted:
                choices.append(
                    frozenset(n for n in indices if move.free[n] not in wanted.arguments)
                )
            for dropped in dict.fromkeys(choices):
                step = _step(move, dropped)
                yield Analysis(move.root.node, step.form, move.root.score, (step,))


def _step(move: _Move, dropped: frozenset[int]) -> Step:
    call = as_call(move.said)
    if call is None or move.earlier is None:
        return Step(AFRESH, move.said, (move.features,))
    kept = [argument for n, argument in enumerate(move.free) if n not in dropped]
    form = call.with_arguments([*call.arguments, *kept])
    if dropped:
        rule = DROP
    elif form == move.earlier.with_arguments(move.earlier.arguments):
        rule = KEEP
    else:
        rule = UPDATE
    groups = [move.drops[n] if n in dropped else move.copies[n] for n in range(len(move.free))]
    return Step(rule, form, (move.features, *groups))


def _step_features(kind: str, call: Call, earlier: Call, words: Words) -> Features:
    """The words tell a follow-up from a new request. What a said argument does to the earlier
    call, and whether the other speaker has named its field, tells whether it was meant."""
    kind += " with the same head" if call.head == earlier.head else " with another head"
    before = {each.name: each for each in earlier.arguments}
    asked = Written.of(words).reply_to
    features = [kind, f"{kind} saying {min(len(call.arguments), 2)} fields"]
    features += [f"{kind}, from {earlier.head.name} to {call.head.name}"]
    features += [f"{kind} for the word {word}" for word in dict.fromkeys(words)]
    for argument in call.arguments:
        name, old = argument.name, before.get(argument.name)
        change = "adds" if old is None else "repeats" if old == argument else "replaces"
        features += [f"{change} a field", f"{change} {name}"]
        if isinstance(argument.value, Constant):
            features.append(f"{change} a field with {argument.value.name}")
        if _is_named(name, asked):
            features.append(f"{change} a field that the other speaker named")
    return tuple(features)


def _drop_features(argument: Argument, call: Call, words: Words) -> Features:
    name = argument.name
    named = "named" if _is_named(name, words) else "unnamed"
    return (
        f"drop a field that is {named}",
        f"drop {name} from {call.head.name}",
        *(f"drop {name} for {other.name}" for other in call.arguments),
        *(f"drop {name} for the word {word}" for word in dict.fromkeys(words)),
        *(f"drop a field that is {named}, for the word {word}" for word in dict.fromkeys(words)),
    )


def _is_named(field: str, words: Words) -> bool:
    return not set(name_words(keys_of(field)[-1])).isdisjoint(words)

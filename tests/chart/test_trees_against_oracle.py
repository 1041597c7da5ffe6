"""With the grammar of trees too, the unpruned kernel builds what the exhaustive parser lists."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccgtorch import Corpus, Model
from ccgtorch.ccg.inventory import Inventory
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.lexicon import Lexicon
from ccgtorch.ccg.signs import Entry
from ccgtorch.chart._kernel import StepWeights
from ccgtorch.chart.codec import BUILT_IN_RULES, LEXICAL_RULE
from ccgtorch.chart.parser import Beam, ChartParser
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.types import E
from tests import tree_oracle
from tests.forests import unpack
from tests.grammars import examples
from tests.support import add_entry

CORPORA = {
    "records": [
        ("mocha", "brew(kind=mocha, cups=1)"),
        ("two teas", "brew(kind=tea, cups=2)"),
        ("two mochas", "brew(kind=mocha, cups=2)"),
        ("sweet tea", "brew(kind=tea, cups=1, sugar=true)"),
        *[("bake hot", "bake(heat=high, fan=on)"), ("grill hot", "bake(heat=high, grill=on)")] * 8,
        ("bake hot long", "bake(heat=high, fan=on, time=long)"),
        *[("bake gently long", "bake(heat=low, time=long, lid=on)")] * 6,
    ],
    "nested records": [
        ("ship oak", "ship(box=crate(wood=oak))"),
        ("ship elm bag", "ship(box=bag(wood=elm))"),
        ("ship fast", "ship(speed=fast)"),
    ],
    "members": [
        ("ham", "(ORDER (TOPPING HAM))"),
        ("ham egg", "(ORDER (TOPPING HAM) (TOPPING EGG))"),
        ("egg ham", "(ORDER (TOPPING HAM) (TOPPING EGG))"),
        ("no egg", "(ORDER (NOT (TOPPING EGG)))"),
        ("big no ham", "(ORDER (NOT (TOPPING HAM)) (SIZE BIG))"),
    ],
    "calls": [
        ("oldest owl", "oldest(owl)"),
        ("oldest prey owl", "oldest(prey(owl))"),
        ("prey oldest bat", "prey(oldest(bat))"),
        ("bat prey", "prey(bat)"),
        ("owl but bat", "but(owl, bat)"),
        ("bat but owl", "but(bat, owl)"),
        ("count bat", "count(bat)"),
        ("count oldest owl", "count(oldest(owl))"),
        ("count oldest prey elk", "count(oldest(prey(elk)))"),
        ("count prey oldest bat", "count(prey(oldest(bat)))"),
        ("swap owl bat elk", "swap(owl, bat, elk)"),
        ("swap elk owl bat", "swap(elk, owl, bat)"),
    ],
}
UNPRUNED = Beam(width=100_000)
SKIP_COST = 0.75


@cache
def learned(name):
    """The rules, and each distinct form with the leaves of a derivation of it."""
    notation = Notation()
    sentences, texts = zip(*CORPORA[name], strict=True)
    notation.read_all(texts, "tree", sentences)  # Or plain nested calls would be logic.
    corpus = Corpus.from_pairs(CORPORA[name], notation)
    model = Model.from_config("default", corpus)
    model.induce(corpus)
    pairs = list({example.form: example for example in corpus}.values())
    parses = model.parser.ccg.score(model(pairs).packed)
    forest = parses.forest
    assert forest.has_gold.all()
    forms = []
    for root in forest.gold_roots.tolist():
        edges = [edge for edge in parses.best_edges(root) if forest.edge_rule[edge] == LEXICAL_RULE]
        nodes = sorted(forest.edge_head[edges].tolist(), key=forest.node_start.item)
        leaves = [(forest.sign(n), forest.node_start[n] < forest.node_end[n]) for n in nodes]
        forms.append((forest.meaning(root), leaves))
    assert model.grammar.kind == "trees"
    return model.grammar.chart.rules, model.grammar.domain.signature.ontology, forms


class Case:
    """The signs of one form and a few others, on words or on none, with random scores."""

    def __init__(self, name, random):
        rules, ontology, forms = learned(name)
        least_prior = random.choice([rules.policy.least_unspoken_prior] * 3 + [-1.0])
        self.rules = replace(rules, policy=replace(rules.policy, least_unspoken_prior=least_prior))
        self.form, leaves = random.choice(forms)
        others = [sign for _, signs in forms for sign, _ in signs]
        others += [rules.root_sign(form) for form, _ in forms[:2] if form.shape is E]
        spoken, unspoken = [], []
        for sign, has_words in leaves:
            if random.random() < 0.15:
                has_words = not has_words
            (spoken if has_words and len(spoken) < 4 else unspoken).append(sign)
        if not spoken or (len(spoken) < 4 and random.random() < 0.4):
            spoken.append(random.choice(others))
        if random.random() < 0.6:
            random.shuffle(spoken)
        words = [f"w{place}" for place in range(len(spoken))]
        entries = [Entry((word,), sign) for word, sign in zip(words, spoken, strict=True)]
        entries += [Entry((), sign) for sign in unspoken]
        for width in (random.randint(0, 2), random.randint(0, 2)):
            start = random.randrange(len(words))
            entries.append(Entry(tuple(words[start : start + width]), random.choice(others)))
        self.skip_cost = random.choice([None, SKIP_COST])
        if self.skip_cost and len(words) < 4:
            words.insert(random.randint(0, len(words)), "zzz")
        self._score(words, dict.fromkeys(entries), ontology, random)

    def _score(self, words, entries, ontology, random):
        inventory, sentences = Inventory(), Sentences([tuple(words)])
        lexicon = Lexicon(inventory)
        for entry in entries:
            add_entry(lexicon, entry, 0.0, "given")
        items = lexicon.lookup(sentences)
        if unspoken := lexicon.unspoken(sentences):
            items += unspoken.before_each_word()
        self.items = replace(items, prior=np.array([random.randint(-8, 8) / 4 for _ in items.end]))
        self.rule_scores = {rule.name: random.randint(-4, 4) / 4 for rule in self.rules.combinators}
        self.ontology, self.chart = ontology, ChartParser(self.rules, ontology, inventory)

    def forget_reach(self):
        slots = type(self.rules.slots)(replace(slot, reach=0.0) for slot in self.rules.slots)
        self.rules = replace(self.rules, slots=slots)
        self.chart = ChartParser(self.rules, self.ontology, self.items.inventory)

    def listed(self, largest=None):
        """What the oracle lists, or None if that is too much."""
        items = self.items
        signs = map(items.inventory.sign, items.template.tolist(), items.constants.tolist())
        spans = items.start.tolist(), items.end.tolist()
        plain = list(map(tree_oracle.Item, *spans, signs, items.prior.tolist()))
        length = len(items.sentences[0])
        try:
            return tree_oracle.derivations(
                length,
                plain,
                self.rules,
                self.rule_scores,
                self.skip_cost,
                largest,
            )
        except tree_oracle.TooManyError:
            return None

    def built(self, gold=None):
        items = self.items
        if self.skip_cost:
            items += LexicalItems.skips(items.sentences, items.inventory, self.skip_cost)
        rule_scores = [0.0] * len(BUILT_IN_RULES) + list(self.rule_scores.values())
        forest = self.chart.start(
            items, items.prior, rule_scores, StepWeights(), [UNPRUNED], [gold], gold_only=bool(gold)
        )()
        scores = forest.edge_prior + np.array(rule_scores)[forest.edge_rule]
        scores += np.append(forest.items.prior, 0.0)[forest.edge_item]
        return [(found.tree, found.score(scores)) for found in unpack(forest)]


def assert_same(built, listed):
    assert Counter(tree for tree, _ in built) == Counter(tree for tree, _ in listed)
    assert dict(built) == pytest.approx(dict(listed), abs=1e-9)


def shares_a_node(derivations):
    """Then a reach is measured in the node's first derivation, whichever that is."""
    parts = {part for tree, _ in derivations for step in tree.steps() for part in step.children}
    built = [part.sign for part in parts if part.children]
    return len(set(built)) < len(built) or any(p.sign in built for p in parts if not p.children)


def kinds_of_step(derivations):
    for tree, _ in derivations:
        for step in tree.steps():
            yield step.rule
            for side, child in zip(("head", "dependent"), step.children, strict=False):
                if child.span and child.span[0] == child.span[1]:
                    yield f"unspoken {side}"


COVERED = {
    "records": {">+ F", "<+ F", "unspoken head", "unspoken dependent"},
    "nested records": {">+ F", "<+ F", "unspoken head"},
    "members": {">+ NP", "<+ NP", "unspoken head"},
    "calls": {">", "<", ">2", "<2", ">3", "<3", ">B", "<B", "unspoken head", "unspoken dependent"},
}


@pytest.mark.parametrize("name", CORPORA)
def test_same_derivations_and_scores(name):
    used = set()
    learned(name)

    @examples(60)
    @given(st.randoms(use_true_random=True))
    def check(random):
        case = Case(name, random)
        listed = case.listed()
        if listed and shares_a_node(listed):
            case.forget_reach()
            listed = case.listed()
        if listed is not None:
            assert_same(case.built(), listed)
            used.update(kinds_of_step(listed))

    check()
    assert used >= COVERED[name]


@pytest.mark.parametrize("name", CORPORA)
def test_parsing_toward_a_form_loses_none_of_its_derivations(name):
    compared = []
    learned(name)

    @examples(25)
    @given(st.randoms(use_true_random=True))
    def check(random):
        case = Case(name, random)
        listed = case.listed(largest=tree_oracle.size(case.form)) or []
        forms = list(dict.fromkeys(t.form for t, _ in listed if t.form == t.sign.meaning))
        for form in random.sample(forms, min(len(forms), 3)):
            assert_same(case.built(form), [(t, s) for t, s in listed if t.sign.meaning == form])
            compared.append(form)

    check()
    assert len(compared) >= 20


def test_an_entry_for_a_whole_form_may_have_skipped_words_beside_it(tmp_path):
    (tmp_path / "given.lex").write_text("help :- S : (ORDER (HELP MENU))")
    corpus = Corpus.from_pairs(CORPORA["members"])
    model = Model.from_config("default", corpus, lexicon=tmp_path / "given.lex")
    alone, *padded = model.parse(["help", "help please", "oh help me"])
    assert "HELP" in str(alone.best.form)
    assert all(result.best and result.best.form == alone.best.form for result in padded)

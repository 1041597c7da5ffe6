"""The public forest and what is read off it, against the listed derivations."""

import math
import pickle
from collections import defaultdict

import pytest
import torch

from ccgtorch import Config, Model, train
from ccgtorch.ccg.rules import UnaryRule
from tests.context.figure import CORPUS, untrained
from tests.forests import best_marks, unpack
from tests.support import Toy, owls
from tests.systems import UNCALIBRATED
from tests.test_grammar_contract import FORM_SAMPLES


def trained(kind, **settings):
    corpus = FORM_SAMPLES[kind].corpus()
    config = Config.load("default", UNCALIBRATED | {"training.epochs": 1, **settings})
    model = Model.from_config(config, corpus)
    train(model, corpus)
    return model


def chains():
    """Unary steps lead back to the category that they started from."""
    toy = Toy()
    rules = [
        UnaryRule("wild", toy.sign("N : λx.owl(x)").category, toy.sign("N : λf.λx.f(x) ∧ wild(x)"))
    ]
    return Toy("owls :- N : λx.owl(x)\nold :- N/N : λf.f", unary=rules, roots=["N"])


@pytest.fixture(scope="module", params=["plain", "skipping", "templates", "trees", "context"])
def parses(request, tmp_path_factory):
    if request.param == "context":
        model = untrained(tmp_path_factory.mktemp("context"))
        model.adjust({"search.beam": 4})
        found = model(CORPUS[1:3])
    elif request.param in FORM_SAMPLES:
        model = trained(request.param)
        model.adjust({"search.beam": 6, "search.margin": 20})
        found = model(["so owl will feed bat", "", "owl will feed wash bat"])
    else:
        skipping = request.param == "skipping"
        first = "the very old owls near mice now" if skipping else "old owls near old mice"
        found = owls().parse(first, "near", "owls", skipping=skipping)
    assert 2 < found.count.sum() < 20_000
    generator = torch.Generator().manual_seed(0)
    scores = torch.randn(len(found.scores), generator=generator, dtype=torch.float64)
    return found.with_scores(scores.requires_grad_())


def listed(parses, sentence):
    scores = parses.scores.detach().numpy()
    return sorted(unpack(parses.packed, sentence), key=lambda d: -d.score(scores))


def leaves(tree):
    if not tree.children:
        return [(tree.span, tree.sign)]
    return [leaf for child in tree.children for leaf in leaves(child)]


def check_drawing(derivation, unpacked):
    assert derivation.edges == unpacked.edges
    drawn = [((s.start, s.end), s.sign) for s in derivation.steps() if s.rule == "lex"]
    assert drawn == [(span, sign) for span, sign in leaves(unpacked.tree) if span[0] < span[1]]
    top = unpacked.tree.children[0] if unpacked.tree.rule == "resolved" else unpacked.tree
    assert derivation.sign == top.sign
    assert derivation.category in str(derivation)


def test_the_best_derivations_are_the_first_of_all(parses):
    for sentence, best in enumerate(parses.best_derivations(150)):
        expected = listed(parses, sentence)[:150]
        for derivation, unpacked in zip(best, expected, strict=True):
            check_drawing(derivation, unpacked)
            assert derivation.score == pytest.approx(unpacked.score(parses.scores).item())
        for derivation in best[:1]:
            copy = pickle.loads(pickle.dumps(derivation))
            assert (copy, copy.score, copy.svg()) == (
                derivation,
                derivation.score,
                derivation.svg(),
            )


def test_ties_and_forbidden_edges_list_each_derivation_once(parses):
    scores = torch.zeros_like(parses.scores)
    banned = next(best for best in parses.best_derivations() if best)[0].edges[0]
    scores[banned] = -math.inf
    for sentence, best in enumerate(parses.with_scores(scores).best_derivations(300)):
        allowed = {d.edges for d in listed(parses, sentence) if banned not in d.edges}
        assert len({d.edges for d in best} & allowed) == len(best) == min(300, len(allowed))


def test_a_sample_is_drawn_as_the_derivation_that_it_marks(parses):
    every = [{d.edges: d for d in listed(parses, s)} for s in range(len(parses.forest))]
    for sample in parses.sample((20,), generator=torch.Generator().manual_seed(1)):
        found = parses.derivations(sample)
        assert {e for d in found if d for e in d.edges} == set(sample.nonzero()[:, 0].tolist())
        for derivation, of_sentence in zip(found, every, strict=True):
            assert (derivation is None) == (not of_sentence)
            if derivation:
                check_drawing(derivation, of_sentence[derivation.edges])
    best = [d and d.edges for d in parses.derivations(best_marks(parses))]
    assert best == [found[0].edges if found else None for found in parses.best_derivations()]


def test_what_is_no_sample_is_refused():
    parses = owls().parse("old owls near mice")
    top_alone = best_marks(parses) * parses.edges.is_root
    for marks in (parses.marginals(), top_alone):
        with pytest.raises(ValueError, match="no sample"):
            parses.derivations(marks)


def check_spans(parses):
    packed, expected, roots = parses.packed, defaultdict(float), defaultdict(float)
    labels = [parses.forest.category(node) for node in range(len(parses.forest.nodes))]
    for sentence in range(len(parses.forest)):
        found = unpack(packed, sentence)
        if not found:
            continue
        chances = torch.stack([d.score(parses.scores) for d in found]).softmax(0)
        members = defaultdict(list)
        for number, derivation in enumerate(found):
            roots[derivation.root] += chances[number].item()
            nodes = packed.edge_head[list(derivation.edges)].tolist()
            for span in {(packed.node_start[n], packed.node_end[n], labels[n]) for n in nodes}:
                if span[2] and span[0] < span[1]:
                    members[span].append(number)
        for span, numbers in members.items():
            expected[sentence, *span] = chances[numbers].sum()
    spans = parses.span_marginals(differentiable=True)
    columns = spans.sentence.tolist(), spans.start.tolist(), spans.end.tolist(), spans.labels
    rows = list(zip(*columns, strict=True))
    assert sorted(rows) == sorted(expected)
    pair = spans.probability, torch.stack([expected[row] for row in rows])
    torch.testing.assert_close(*pair)
    probe = torch.arange(len(rows)).double().cos()
    gradients = (torch.autograd.grad(x @ probe, parses.scores, retain_graph=True) for x in pair)
    torch.testing.assert_close(*gradients)
    assert not parses.span_marginals().probability.requires_grad
    chances = [roots[root] for root in parses.forest.roots.tolist()]
    assert parses.root_probabilities().tolist() == pytest.approx(chances)


def test_span_marginals_and_their_gradients(parses):
    check_spans(parses)


def test_a_category_that_comes_twice_over_a_span_counts_once():
    parses = chains().parse("old owls")
    assert parses.count > 1
    check_spans(parses)
    spans = parses.span_marginals()
    assert spans.probability.tolist() == pytest.approx([1, 1, 1])


def test_the_tensors_are_enough_for_an_inside_pass(parses):
    forest, inside = parses.forest, defaultdict(float, {0: 1.0})
    edges = zip(forest.edges.head.tolist(), forest.edges.tails.tolist(), strict=True)
    for (head, (left, right)), score in zip(edges, parses.scores.tolist(), strict=True):
        inside[head] += math.exp(score) * inside[left] * inside[right]
    totals = torch.zeros(len(forest)).double()
    values = torch.tensor([inside[root] for root in forest.roots.tolist()], dtype=torch.float64)
    totals.index_add_(0, forest.root_sentence, values)
    torch.testing.assert_close(totals.log(), parses.log_partition)
    assert torch.equal(forest.nodes.start[forest.edges.head], forest.edges.start)
    assert forest.root_forms == tuple(map(forest.form, forest.roots))


def test_lexical_edges_have_no_children_whatever_they_skip(parses):
    forest, edges = parses.forest, parses.edges
    is_lexical = edges.item >= 0
    assert torch.equal(edges.arity == 0, is_lexical)
    assert torch.equal(edges.split[is_lexical], edges.end[is_lexical])
    for edge in is_lexical.nonzero()[:, 0]:
        entry, head = forest.entry(edges.item[edge]), edges.head[edge]
        assert (entry.category, entry.form) == (forest.category(head), forest.form(head))
        assert forest.rule(edge) == ("skip" if edges.is_skip[edge] else "lex")
        assert " ".join(entry.words) in " ".join(forest.words(head))


def test_every_key_can_be_read(parses):
    forest, edges, items = parses.forest, parses.edges, parses.forest.items
    for edge in range(0, len(edges), 3):
        assert forest.describe(edges.rule[edge]) == forest.rule(edge)
        assert forest.describe(edges.category[edge]) == (
            forest.category(edges.head[edge]) or "none"
        )
    columns = [edges.meaning, edges.features, edges.children, items.tokens.keys[items.tokens.mask]]
    columns += [items.phrase, items.constants, items.lexeme, items.template, items.category]
    for column in (*columns, items.types, items.predicates, items.sign):
        assert all(map(forest.describe, column.unique()))
    with pytest.raises(KeyError):
        forest.describe(12345)
    with pytest.raises(IndexError):
        forest.entry(-1)


def test_keys_in_words():
    forest = owls().parse("the mice", skipping=True).forest
    texts = [str(forest.entry(item)) for item in range(len(forest.items))]
    assert sorted(texts) == ["mice :- N : λx.mouse(x)", "the (skipped)"]
    columns = forest.items.lexeme, forest.items.category, forest.items.types
    row = texts.index("mice :- N : λx.mouse(x)")
    assert [forest.describe(keys[row]) for keys in columns[1:]] == ["N", "[<e,t>]"]
    assert forest.describe(columns[0][row]).startswith("mice :- [")


@pytest.mark.parametrize("kind", FORM_SAMPLES)
@pytest.mark.parametrize("skipping", ["always", "second_pass"])
def test_a_plain_sentence_has_the_meanings_that_parse_gives(kind, skipping):
    model = trained(kind)
    model.adjust({"search.skipping": skipping})
    sentences = ["owl will feed bat", "so fox will wash elk", "", "owl " * 500]
    parses = model(sentences)
    forest, chances = parses.forest, parses.root_probabilities()
    assert chances.requires_grad and not forest.has_gold.any()
    assert (parses.count > 0).tolist() == [True, True, False, False]
    roots = zip(forest.root_sentence.tolist(), forest.root_forms, strict=True)
    found = dict(zip(roots, chances.tolist(), strict=True))
    for sentence, result in enumerate(model.parse(sentences[:2], k=3, min_confidence=0)):
        assert result.parses
        for parse in result.parses:
            assert found[sentence, parse.form] == pytest.approx(parse.probability, abs=1e-5)


def test_a_batch_with_no_parse_has_nothing():
    parses = owls().parse("near")
    assert parses.best_derivations(3) == [[]]
    assert parses.derivations(parses.sample()) == [None]
    assert not len(parses.span_marginals()) and not len(parses.root_probabilities())

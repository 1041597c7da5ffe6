"""Every query of a distribution, against a sum over its listed derivations."""

import math
from collections import defaultdict

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from ccgtorch.nn.distribution import ParseDistribution
from ccgtorch.nn.semirings import LOG, MAX
from tests.forests import best_marks, unpack
from tests.grammars import ALL_RULES, cases, examples
from tests.support import OWL_PAIRS, Toy, owls


@st.composite
def distributions(draw):
    """A batch whose middle sentence has no parse. Every edge has a score of its own."""
    case = draw(cases(3))
    forest = case.toy(**ALL_RULES).forest(case.sentence, "", f"{case.sentence} w0")
    generator = torch.Generator().manual_seed(draw(st.integers(0, 99)))
    scores = torch.randn(len(forest.edge_head), generator=generator, dtype=torch.float64)
    return ParseDistribution(forest, scores)


def scored(parses, sentence):
    return [(d, d.score(parses.scores).item()) for d in unpack(parses.packed, sentence)]


def log_sum(scores):
    return torch.tensor(list(scores), dtype=torch.float64).logsumexp(0).item()


@examples(30)
@given(distributions())
def test_totals_and_marginals(parses):
    marginals, best = torch.zeros_like(parses.scores), torch.zeros_like(parses.scores)
    for sentence in range(len(parses.forest)):
        found = dict(scored(parses, sentence))
        log_z, top = log_sum(found.values()), max(found.values(), default=-math.inf)
        assert parses.count[sentence] == len(found)
        assert parses.log_partition[sentence].item() == pytest.approx(log_z, abs=1e-12)
        assert parses.total(MAX)[sentence].item() == pytest.approx(top, abs=1e-12)
        for derivation, score in found.items():
            marginals[list(derivation.edges)] += math.exp(score - log_z)
            best[list(derivation.edges)] += score == top
    torch.testing.assert_close(parses.marginals(), marginals, rtol=0, atol=1e-12)
    assert torch.equal(best_marks(parses), best)


@examples(30)
@given(distributions(), st.sampled_from([LOG, MAX]))
def test_the_inside_pass_is_the_same_with_and_without_gradients(parses, semiring):
    scores = parses.scores.index_fill(0, torch.arange(len(parses.scores))[2::7], -math.inf)
    plain, traced = (
        ParseDistribution(parses.packed, scores.clone().requires_grad_(traces)).inside(semiring)
        for traces in (False, True)
    )
    assert traced.requires_grad
    torch.testing.assert_close(plain, traced.detach(), rtol=0, atol=1e-12)


@examples(30)
@given(distributions(), st.sampled_from(["derivation", "sum"]))
def test_ranking_of_meanings(parses, decoding):
    for sentence, ranked in enumerate(parses.detached.ranked_roots(decoding)):
        found, by_root = scored(parses, sentence), defaultdict(dict)
        for derivation, score in found:
            by_root[derivation.root][derivation] = score
        total = max if decoding == "derivation" else log_sum
        expected = sorted(by_root, key=lambda root: -total(by_root[root].values()))
        assert [root.node for root in ranked] == expected
        for root in ranked:
            of_root = by_root[root.node]
            share = math.exp(log_sum(of_root.values()) - log_sum(score for _, score in found))
            assert (root.score, root.probability) == pytest.approx((total(of_root.values()), share))
            best = max(of_root, key=of_root.get)
            assert sorted(parses.detached.best_edges(root.node)) == sorted(best.edges)
            assert parses.detached.derivation(root.node).sign == best.tree.sign


def test_a_tie_gives_one_tree_and_never_a_blend():
    toy = Toy("very :- N/N : λf.f\nowl :- N : λx.owl(x)", roots=["N"])
    parses = toy.parse("very very very owl", golds=["λx.owl(x)"])
    valid = [sorted(derivation.edges) for derivation in unpack(parses.packed)]
    marginals = best_marks(parses)
    assert len(valid) == 5
    assert set(marginals.tolist()) == {0, 1}
    assert marginals.nonzero().flatten().tolist() in valid
    assert (
        sorted(parses.detached.best_edges(parses.detached.ranked_roots("derivation")[0][0].node))
        in valid
    )
    assert parses.detached.best_gold_edges(ties=False).tolist() in valid
    assert parses.detached.best_gold_edges(ties=True).tolist() == list(range(len(marginals)))


def test_thirty_modifiers_are_counted_without_being_listed():
    toy = Toy("very :- N/N : λf.f\nowl :- N : λx.owl(x)", roots=["N"])
    parses = toy.parse("very " * 30 + "owl")
    catalan = math.comb(60, 30) // 31
    assert parses.count.item() == catalan
    assert parses.log_partition.item() == pytest.approx(math.log(catalan))
    # An edge for each span and split, one for each word, and the root's.
    assert len(parses.packed.edge_head) == math.comb(32, 3) + 31 + 1


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_decoding_needs_no_autograd(mode):
    def queries():
        parses = owls().parse("old owls near mice", "near")
        ranked = parses.detached.ranked_roots("derivation")
        return ranked, parses.detached.derivation(ranked[0][0].node), parses.marginals().tolist()

    expected = queries()
    with mode():
        assert queries() == expected


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
@pytest.mark.parametrize(
    "look",
    [
        lambda parses: parses.sample(),
        lambda parses: parses.log_partition,
        lambda parses: parses.total(MAX),
        lambda parses: parses.entropy(),
        lambda parses: parses.edges.tokens.lengths,
    ],
)
def test_a_look_without_autograd_leaves_the_later_gradient_whole(mode, look):
    def gradient(look):
        forest = owls().forest("old owls near mice")
        scores = torch.linspace(0, 1, len(forest.edge_head)).double().requires_grad_()
        parses = ParseDistribution(forest, scores)
        with mode():
            look(parses)
        edges = parses.edges
        loss = parses.log_partition + parses.total(MAX) + parses.entropy()
        loss = loss * edges.tokens.lengths + (scores * edges.arity).sum()
        return torch.autograd.grad(loss.sum(), scores)[0].tolist()

    assert gradient(look) == pytest.approx(gradient(lambda parses: None), rel=1e-12)


def test_entropy_can_be_logged_after_a_backward_pass():
    parses = owls().parse(*OWL_PAIRS, golds=list(OWL_PAIRS.values()))
    before = parses.entropy().tolist()
    parses.log_partition.sum().backward()
    assert parses.entropy().tolist() == before


def test_a_look_without_gradients_does_not_spoil_the_loss():
    parses = owls().parse(*OWL_PAIRS, golds=list(OWL_PAIRS.values()))
    with torch.no_grad():
        parses.detached.ranked_roots("derivation")
    assert parses.log_partition.requires_grad


def test_an_edge_scored_minus_infinity_is_left_out():
    forest = owls().forest("owls")
    scores = torch.tensor([-math.inf, 2, 0, 0], dtype=torch.float64)
    parses = ParseDistribution(forest, scores)
    assert (parses.log_partition.item(), parses.count.item()) == (2, 1)
    assert len(parses.detached.ranked_roots("derivation")[0]) == 1
    assert sorted(parses.marginals().tolist()) == [0, 0, 1, 1]


@examples(30)
@given(distributions())
def test_entropy_log_prob_and_the_gradients_of_marginals(parses):
    scores = parses.scores.clone().requires_grad_()
    parses, probe = ParseDistribution(parses.packed, scores), scores.detach().cos()
    entropies, expectation = [], scores.sum() * 0
    for sentence in range(len(parses.forest)):
        found = unpack(parses.packed, sentence)
        log_ps = (
            torch.stack([d.score(scores) for d in found]).log_softmax(0) if found else scores[:0]
        )
        entropies.append(-(log_ps.exp() * log_ps).sum())
        for derivation, log_p in list(zip(found, log_ps, strict=True)):
            expectation = expectation + log_p.exp() * derivation.score(probe)
        for derivation, log_p in list(zip(found, log_ps, strict=True))[:3]:
            marked = torch.zeros_like(probe).index_fill(0, torch.tensor(derivation.edges), 1)
            torch.testing.assert_close(parses.log_prob(marked)[sentence], log_p)
            forms = parses.forms(marked)
            assert forms[sentence] == parses.packed.meaning(derivation.root)
            same = log_ps[[other.root == derivation.root for other in found]].logsumexp(0)
            torch.testing.assert_close(parses.log_prob(forms)[sentence], same)
            assert parses.log_prob(forms)[1] == parses.log_prob(marked)[1] == -math.inf
    pairs = [
        (parses.entropy(), torch.stack(entropies)),
        (parses.marginals(differentiable=True) @ probe, expectation),
    ]
    for ours, enumerated in pairs:
        torch.testing.assert_close(ours, enumerated)
        gradients = (
            torch.autograd.grad(x.sum(), scores, retain_graph=True) for x in (ours, enumerated)
        )
        torch.testing.assert_close(*gradients)
    assert not parses.marginals().requires_grad


def test_samples_follow_the_enumerated_probabilities():
    parses = owls().parse("old owls near mice", "near", "owls")
    samples = parses.sample((2, 1500), generator=torch.Generator().manual_seed(0))
    assert parses.log_prob(samples).shape == (2, 1500, 3)
    for sentence in (0, 2):
        found, total = scored(parses, sentence), 0
        for derivation, score in found:
            share = samples[..., list(derivation.edges)].prod(-1).mean().item()
            expected = math.exp(score - log_sum(s for _, s in found))
            assert share == pytest.approx(expected, abs=4 * math.sqrt(expected / 3000))
            total += share
        assert total == pytest.approx(1)
    assert parses.forms(parses.sample())[1] is None


def test_the_default_log_prob_is_that_of_the_gold_form():
    toy = owls()
    parses = toy.parse("owls", "owls", golds=["λx.owl(x)", "λx.mouse(x)"])
    assert parses.log_prob().tolist() == pytest.approx([-math.log1p(math.exp(-0.5)), -math.inf])

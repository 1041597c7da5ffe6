import math
from collections import Counter

import pytest
import torch

from ccgtorch.nn import EdgeScorer, KeyEmbedding, log_likelihood_loss, margin_loss, perceptron_loss
from ccgtorch.nn.distribution import ParseDistribution
from tests.forests import unpack
from tests.support import OWL_PAIRS, Toy, owls

LOSSES = [log_likelihood_loss, perceptron_loss, margin_loss]
SENTENCES, GOLDS = list(OWL_PAIRS), list(OWL_PAIRS.values())


def gradient(toy, loss):
    [weights] = toy.model.parameters()
    return torch.autograd.grad(loss, weights)[0]


def test_values_against_enumeration():
    parses = owls().parse(*SENTENCES, golds=GOLDS)
    for sentence in range(len(SENTENCES)):
        found = unpack(parses.packed, sentence)
        gold, wrong = (
            [d.score(parses.scores).item() for d in found if d.is_gold is side]
            for side in (True, False)
        )
        share = sum(map(math.exp, gold)) / sum(map(math.exp, gold + wrong))
        gap = max(wrong) - max(gold)
        assert [
            log_likelihood_loss(parses, reduction="none")[sentence].item(),
            perceptron_loss(parses, reduction="none")[sentence].item(),
            margin_loss(parses, 0.8, reduction="none")[sentence].item(),
        ] == pytest.approx([-math.log(share), max(gap, 0), max(gap + 0.8, 0)])


@pytest.mark.parametrize("loss", LOSSES)
def test_edge_gradients_against_finite_differences(loss):
    forest = owls().forest(*SENTENCES[:2], "near", golds=GOLDS)
    generator = torch.Generator().manual_seed(0)
    scores = torch.randn(len(forest.edge_head), generator=generator, dtype=torch.float64)
    assert loss(ParseDistribution(forest, scores)) > 0
    assert torch.autograd.gradcheck(
        lambda scores: loss(ParseDistribution(forest, scores)), scores.requires_grad_()
    )


@pytest.mark.parametrize("loss", LOSSES)
def test_weight_gradients_against_finite_differences(loss):
    features = {
        "lexical": {"entry": 1.0, "lexeme": 0.5, "template": 0.25},
        "standard_rules": 0.5,
        "form": ["argument", "shared_variable"],
        "form_value": 2.0,
    }
    toy = owls(features=features, relaxed_application=True)
    forest = toy.forest(SENTENCES[1], "owls old", golds=[GOLDS[1], GOLDS[0]])
    [weights] = toy.model.parameters()
    rows = range(1, len(toy.model.weights.sparse.get_extra_state()) + 1)
    weights.data[rows] = torch.arange(len(rows)).double().square().sin() / 10
    exact = gradient(toy, loss(toy.model.distribution(forest)))
    assert exact.count_nonzero() > 3
    for row in rows:
        values = []
        for step in (1e-6, -2e-6, 1e-6):
            weights.data[row] += step
            values.append(loss(toy.model.distribution(forest)).item())
        assert exact[row].item() == pytest.approx((values[0] - values[1]) / 2e-6, abs=1e-7)


@pytest.mark.parametrize("loss", LOSSES)
def test_batching_changes_no_loss(loss):
    toy = owls(search={"beam": 30})
    parses = toy.parse(*SENTENCES, golds=GOLDS)
    alone = [loss(toy.parse(sentence, golds=[gold])).item() for sentence, gold in OWL_PAIRS.items()]
    assert parses.forest.has_gold.all()
    assert loss(parses, reduction="none").tolist() == pytest.approx(alone)
    assert loss(parses).item() == pytest.approx(sum(alone))
    assert loss(parses, reduction="mean").item() == pytest.approx(sum(alone) / 3)
    assert min(alone) >= 0


@pytest.mark.parametrize("loss", LOSSES)
def test_an_unreachable_form_adds_no_gradient(loss):
    toy = owls()
    without = gradient(toy, loss(toy.parse(SENTENCES[1], golds=[GOLDS[1]])))
    parses = toy.parse("old mice", SENTENCES[1], "zzz", golds=[GOLDS[0], GOLDS[1], GOLDS[0]])
    assert parses.forest.has_gold.tolist() == [False, True, False]
    assert without.any()
    torch.testing.assert_close(gradient(toy, loss(parses)), without, rtol=0, atol=1e-12)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("batch", [[], ["zzz"], ["mice"]], ids=str)
def test_a_batch_with_nothing_to_learn_has_a_zero_gradient(loss, batch):
    toy = owls()
    value = loss(toy.parse(*batch, golds=["λx.mouse(x)"] * len(batch)))
    assert value == 0
    assert not gradient(toy, value).any()


def test_an_sgd_step_on_the_perceptron_loss_is_the_papers_update():
    """w + f(x, y*) - f(x, y'), of ZC07's figure 4, with features counted by the oracle."""
    toy = Toy(
        r"""
        old :- N/N : λf.λx.f(x) ∧ old(x) @ 0.1
        old :- N\N : λf.λx.f(x) ∧ former(x) @ 0.9
        owls :- N : λx.owl(x) @ 0.2
        owls :- N : λx.bird(x) @ 0.5
        big :- N/N : λf.λx.f(x) ∧ big(x)
        """,
        features={"other_rules_prior": -0.25},
        roots=["N"],
        composition=False,
        relaxed_application=True,
    )
    sentence, gold = "big old old owls", toy.form("λx.big(x) ∧ old(x) ∧ owl(x)")
    words = tuple(sentence.split())
    weights = Counter({(entry.words, entry.sign): w for entry, w in toy.entries.items()})
    weights.update({">~": -0.25, "<~": -0.25})

    def features(tree):
        entries = [(words[slice(*leaf.span)], leaf.sign) for leaf in tree.leaves()]
        return entries + [step.rule for step in tree.steps() if step.rule.endswith("~")]

    def score(tree):
        return sum(weights[feature] for feature in features(tree))

    everything = toy.oracle(sentence)
    predicted = max(everything, key=score)
    correct = max((tree for tree in everything if tree.form == gold), key=score)
    assert predicted.form != gold
    weights.update(features(correct))
    weights.subtract(features(predicted))

    optimizer = torch.optim.SGD(toy.model.parameters(), lr=1)
    perceptron_loss(toy.parse(sentence, golds=[gold])).backward()
    optimizer.step()
    parses = toy.parse(sentence)
    found = {d.tree: d.score(parses.scores).item() for d in unpack(parses.packed)}
    assert found == pytest.approx({tree: score(tree) for tree in everything})


def test_the_perceptron_moves_on_a_tie_and_rests_on_a_win_that_a_margin_would_widen():
    def moves(loss, lead):
        toy = Toy(f"it :- S : yes @ {lead}\nit :- S : no")
        return bool(gradient(toy, loss(toy.parse("it", golds=["yes:t"]))).any())

    assert [moves(perceptron_loss, lead) for lead in (0, 0.5, 1.5)] == [True, False, False]
    assert [moves(margin_loss, lead) for lead in (0, 0.5, 1.5)] == [True, True, False]


@pytest.mark.parametrize("loss", LOSSES)
def test_a_gold_form_that_scores_best_but_falls_off_the_beam_gives_a_gradient(loss):
    lexicon = r"""
    it :- NP : decoy @ 1
    it :- NP : ann
    sings :- S\NP : λx.sings(x)
    """

    def trained(beam):
        """The root's features put the gold form far ahead, but cannot steer the beam."""
        toy = Toy(lexicon, features={"form": ["argument"]})
        forest = toy.forest("it sings", golds=["sings(ann)"], beam=beam)
        parses = toy.model.distribution(forest)
        bonus = (50.0 if beam > 1 else 8.0) * torch.isin(
            torch.tensor(forest.edge_head), torch.tensor(forest.gold_roots)
        )
        parses = ParseDistribution(forest, parses.scores + bonus)
        wins = parses.detached.gold_wins("derivation").item()
        weights = next(toy.model.parameters())
        weights.data -= 4 * gradient(toy, loss(parses))
        return forest.missed_gold.item(), wins, weights.abs().max().item(), toy

    missed, wins, moved, _ = trained(beam=2)
    assert not missed and wins and moved < 1e-9
    missed, wins, moved, toy = trained(beam=1)
    assert missed and not wins and moved >= 2
    assert toy.meanings("it sings", beam=1) == {toy.form("sings(ann)")}


@pytest.mark.parametrize("loss", LOSSES)
def test_a_gold_form_that_stays_off_the_beam_does_not_raise_its_score_for_ever(loss):
    toy = Toy("it :- NP : decoy @ 1\nit :- NP : ann\nsings :- S\\NP : λx.sings(x)")
    forest = toy.forest("it sings", golds=["sings(ann)"], beam=1)
    assert forest.missed_gold.all()
    is_gold = torch.isin(torch.tensor(forest.edge_head), torch.tensor(forest.gold_roots))
    bonus = torch.zeros((), dtype=torch.float64, requires_grad=True)
    for _ in range(200):
        [slope] = torch.autograd.grad(loss(ParseDistribution(forest, bonus * is_gold)), bonus)
        bonus.data -= slope
    assert 10 <= bonus < 20


class Meanings(EdgeScorer):
    """It ranks whole forms, so nothing that it learns can bring one back onto the beam."""

    def __init__(self):
        super().__init__()
        self.meanings = KeyEmbedding(capacity=16)

    def forward(self, edges):
        return self.meanings(edges.meaning) * edges.is_root


def test_a_dense_scorer_stays_bounded_while_a_gold_form_stays_off_the_beam():
    toy = Toy("it :- NP : decoy @ 1\nit :- NP : ann\nsings :- S\\NP : λx.sings(x)")
    forest = toy.forest("it sings", golds=["sings(ann)"], beam=1)
    assert forest.missed_gold.all()
    scorer = Meanings()
    optimizer = torch.optim.Adam(scorer.parameters(), lr=0.05)
    for _ in range(2000):  # A gradient without end would take each score to 100.
        optimizer.zero_grad()
        scores = scorer.score_edges(forest).double()
        log_likelihood_loss(ParseDistribution(forest, scores)).backward()
        optimizer.step()
    assert 4 < scores.abs().max() < 12


@pytest.mark.parametrize("loss", LOSSES)
def test_an_unknown_reduction_is_refused(loss):
    toy = Toy("it :- NP : ann\nsings :- S\\NP : λx.sings(x)")
    forest = toy.forest("it sings", golds=["sings(ann)"])
    with pytest.raises(ValueError, match="'avg'"):
        loss(ParseDistribution(forest, Meanings().score_edges(forest).double()), reduction="avg")

"""The interactions of the thesis's figure 6-1, from zero weights to a saved model."""

from itertools import pairwise

import pytest
import torch

import ccgtorch
from ccgtorch import CcgtorchError, Config, Corpus, Model
from ccgtorch.chart.feature_groups import Features
from ccgtorch.diagnostics.listing import Listing
from ccgtorch.nn.losses import LOSSES
from ccgtorch.nn.scorer import EdgeScorer
from ccgtorch.nn.semirings import MAX
from ccgtorch.nn.tables import KeyEmbedding
from tests.context.figure import BOSTON, CORPUS, INTERACTIONS, PITTSBURGH, form, untrained


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    model = untrained(tmp_path_factory.mktemp("figure"), training__average=False)
    ccgtorch.train(model, CORPUS)
    return model


def gold_steps(model, example):
    parses = model([example])
    forest = parses.packed
    edges = parses.detached.best_edges(forest.gold_roots.item())
    return [forest.steps[edge] for edge in edges if edge in forest.steps]


def test_every_turn_is_reachable_from_zero_weights(tmp_path):
    assert untrained(tmp_path)(CORPUS).forest.has_gold.all()


def test_no_follow_up_is_reachable_without_context(tmp_path):
    reached = untrained(tmp_path, context__window=0)(CORPUS).forest.has_gold
    assert reached.tolist() == [True, False, False] * 3


def test_the_steps_are_those_of_the_thesis(tmp_path):
    model = untrained(tmp_path, context__window=1)
    steps = [gold_steps(model, example) for example in CORPUS]
    assert [[step.antecedent.rule for step in of_turn] for of_turn in steps[:6]] == [
        *([], ["reference"], ["reference"]),
        *([], ["reference"], ["elaboration"]),
    ]
    for step, deleted in ((steps[7][0], "evening"), (steps[8][0], "afternoon")):
        assert deleted in repr(step.antecedent.members)
        assert deleted not in repr(step.form)


def test_a_gold_form_that_only_directed_deletion_reaches_is_marked_as_missed(tmp_path):
    forest = untrained(tmp_path, context__training_beam=1)([CORPUS[8]]).forest
    assert forest.has_gold.item() and forest.missed_gold.item()


@pytest.mark.parametrize("loss", LOSSES)
def test_each_loss_reaches_the_context_weights_and_the_lexical_ones(tmp_path, loss):
    model = untrained(tmp_path)
    parses = model([CORPUS[8]])
    LOSSES[loss](parses).backward()
    torch.optim.SGD(model.parameters(), lr=1).step()
    moved = (model.distribution(parses.packed).scores != parses.scores).nonzero().flatten()
    assert {edge in parses.packed.steps for edge in moved.tolist()} == {True, False}


def test_a_dense_scorer_sees_the_steps(tmp_path):
    class ByRule(EdgeScorer):
        def __init__(self):
            super().__init__()
            self.table = KeyEmbedding()

        def forward(self, edges):
            return self.table(edges.rule)

    model = untrained(tmp_path)
    model.scorers["rules"] = ByRule()
    parses = model([CORPUS[5]])
    parses.total(MAX, parses.forest.root_is_gold).backward()
    forest, table = parses.packed, model.scorers["rules"].table
    assert "elaboration" in {forest.rule_names[forest.edge_rule[edge]] for edge in forest.steps}
    root = forest.gold_roots.item()
    assert table.weight.grad.sum() == len(parses.detached.best_edges(root))


def test_the_search_and_the_forest_score_alike(trained):
    with torch.no_grad():
        parses = trained(CORPUS)
    forest, resolver = parses.packed, trained.parser.resolver
    features = Features(forest.edge_prior, str, forest.feature_groups)
    found = trained.weights.table.scores(features)
    assert forest.steps
    for edge, step in forest.steps.items():
        searched = sum(resolver._weigh(step.features)) + resolver.settings.step_prior
        assert found[edge] == pytest.approx(searched, abs=1e-4)


def test_the_interactions_teach_new_ones(trained, tmp_path):
    route, back = "flight(x) ∧ from(x, orl) ∧ to(x, bos)", "flight(x) ∧ from(x, la) ∧ to(x, mil)"
    talks = [
        [
            ("show me the flights from orlando to boston", f"λx.{route}"),
            ("show me the ones that leave in the evening", f"λx.{route} ∧ during(x, evening)"),
            (
                "what plane is used on these flights",
                f"λy.∃x.{route} ∧ during(x, evening) ∧ aircraft(x) = y",
            ),
        ],
        [
            (
                "show me flights from la to milwaukee wednesday afternoon",
                f"λx.{back} ∧ day(x, wed) ∧ during(x, afternoon)",
            ),
            ("wednesday morning", f"λx.{back} ∧ day(x, wed) ∧ during(x, morning)"),
            ("wednesday after 5 o'clock", f"λx.{back} ∧ day(x, wed) ∧ depart(x) > 1700"),
        ],
    ]
    unseen = Corpus.from_dialogues(talks, CORPUS.notation)

    def right(model):
        results = model.parser.parse_examples(unseen)
        return sum(result.form == each.form for result, each in zip(results, unseen, strict=True))

    assert right(untrained(tmp_path)) <= 3
    # Nine turns are few, so one order of them may teach less.
    others = [untrained(tmp_path, training__seed=seed) for seed in (1, 2)]
    for model in others:
        ccgtorch.train(model, CORPUS)
    assert sum(map(right, [trained, *others])) >= 15


def test_a_saved_model_holds_the_same_dialogues(trained, tmp_path):
    trained.save(tmp_path)
    dialogue = Model.load(tmp_path).dialogue(min_confidence=0)
    answers = []
    for turns in INTERACTIONS:
        dialogue.reset()
        answers += [dialogue.parse(text).form for text, _ in turns]
    assert answers == [example.form for example in CORPUS]


def test_a_turn_with_no_parse_leaves_the_context(trained):
    dialogue = trained.dialogue()
    dialogue.parse(INTERACTIONS[0][0][0])
    assert dialogue.parse("word " * 200).form is None
    assert dialogue.context == [form(f"λx.{BOSTON}")]


def test_a_derivation_ends_in_its_steps(trained):
    dialogue = trained.dialogue()
    dialogue.context.append(form(f"λx.{PITTSBURGH} ∧ during(x, evening)"))
    derivation = dialogue.parse("thursday afternoon").best.derivation
    assert derivation.rule == "reference"
    assert derivation.sign.meaning == CORPUS[7].form != derivation.children[0].sign.meaning


def test_gold_context_stops_an_error_from_spreading(trained):
    first = ccgtorch.Example(CORPUS[3].sentence, CORPUS[0].form, dialogue=CORPUS[0].dialogue)
    turns = [first, CORPUS[1]]
    assert trained.evaluate(turns).correct == 0
    assert trained.evaluate(turns, gold_context=True).correct == 1


def test_a_model_without_context_holds_no_dialogue():
    model = Model.from_config(Config.load("default"), CORPUS)
    with pytest.raises(CcgtorchError, match="--model context"):
        model.dialogue()


def test_a_batch_in_which_nothing_resolves_has_no_roots_and_no_loss(tmp_path):
    model = untrained(tmp_path, search__skipping="never", rules__unary=[])
    parses = model([ccgtorch.Example("it", CORPUS[0].form)])
    assert not len(parses.forest.roots) and LOSSES["perceptron"](parses).item() == 0
    assert "context does not hold" in model.parse("it").reason


def test_a_trained_lexicon_can_take_the_place_of_induction(trained, tmp_path):
    Listing(trained.parser).export(tmp_path / "learned.lex")
    config = Config.load("context", {"genlex.templates": [], "genlex.typed_templates": False})
    bare, given = (
        Model.from_config(config, CORPUS, lexicon=file) for file in (None, tmp_path / "learned.lex")
    )
    assert given(CORPUS).forest.has_gold.all() and not bare(CORPUS).forest.has_gold.any()


def test_an_override_in_a_superlative_replaces_though_training_had_none_there():
    def query(colour, kind):
        return f"λx.{kind}(x) ∧ colour(x, {colour}:hue)"

    colours, dialogues = ("red", "blue", "green", "black"), []
    for kind in ("car", "van", "bike"):
        for one, other in pairwise(colours):
            opening = f"show {one} {kind}s", query(one, kind)
            cheapest = f"argmin({query(one, kind)}, λy.price(y))"
            dialogues += [[opening, (f"what about {other}", query(other, kind))]]
            dialogues += [
                [
                    opening,
                    ("the cheapest one", cheapest),
                    ("only new ones", cheapest.replace(":hue)", ":hue) ∧ new(x)")),
                ]
            ]
    corpus = Corpus.from_dialogues(dialogues)
    ccgtorch.train(model := Model.from_config("context", corpus), corpus)
    dialogue = model.dialogue(min_confidence=0)
    for sentence in ("show red vans", "the cheapest one", "what about green"):
        result = dialogue.parse(sentence)
    assert "green" in str(result) and "red" not in str(result)

"""The scripts that make dialogues of public corpora, on model-written stand-ins."""

import sys
from itertools import pairwise
from pathlib import Path

from ccgtorch import Corpus
from ccgtorch.context.targets import targets

sys.path.insert(0, str(Path(__file__).parents[2] / "train"))
from atis_dialogues import FOLLOW_UPS, Deriver, as_corpus
from mspars_dialogues import read_items

CITIES = ("avon", "brill", "corby", "deal", "ely")
DAYS = ("monday", "friday", "sunday")
KNOWN = """(lambda $0:i (exists:<<e,t>,t> (lambda $1:e (and:<t*,t> (ground_transport:<gt,t> $1)
    (to_city:<gt,<ci,t>> $1 ely:ci) (=:<i,<i,t>> (fare:<fl,i> $1) $0)))))"""


def derived(folder, seed):
    pairs = [
        (
            f"flights from {start} to {goal} on {day}",
            f"(lambda $0:e (and:<t*,t> (flight:<fl,t> $0) (day:<tr,<da,t>> $0 {day}:da) "
            f"(from:<fl,<lo,t>> $0 {start}:ci) (to:<fl,<lo,t>> $0 {goal}:ci)))",
        )
        for start, goal in pairwise(CITIES)
        for day in DAYS
    ]
    split = Corpus.from_pairs([*pairs, ("taxi fares in ely", KNOWN)])
    names = [f"{c} :- NP : {c}:ci" for c in CITIES] + [f"{d} :- NP : {d}:da" for d in DAYS]
    (folder / "names.lex").write_text("\n".join(names))
    return split, Deriver(split, folder / "names.lex", split.notation, seed).dialogues(100)


def test_the_seed_decides_the_dialogues(tmp_path):
    first, again, other = (derived(tmp_path, seed)[1] for seed in (0, 0, 1))
    assert first == again != other


def test_openers_come_once_from_the_split_and_follow_ups_need_their_context(tmp_path):
    split, dialogues = derived(tmp_path, 0)
    turns = [turn for dialogue in dialogues for turn in dialogue]
    openers = [turn.sentence for turn in turns if turn.kind not in FOLLOW_UPS]
    assert len(set(openers)) == len(openers) < len(turns)
    assert set(openers) <= {example.sentence for example in split}
    for turn, example in zip(turns, as_corpus(dialogues, split.notation), strict=True):
        if turn.kind in FOLLOW_UPS:
            assert targets(example.form, example.context[-3:])[0] != example.form


def test_every_sentence_is_in_a_dialogue_or_stands_alone(tmp_path):
    split, _ = derived(tmp_path, 0)
    deriver = Deriver(split, tmp_path / "names.lex", split.notation, 0)
    dialogues = deriver.dialogues(2)
    alone = [turn.sentence for [turn] in deriver.left_over(dialogues)]
    others = [turn.sentence for turns in dialogues for turn in turns if turn.kind not in FOLLOW_UPS]
    assert alone and sorted(alone + others) == sorted(example.sentence for example in split)


def test_a_two_turn_item_gives_a_dialogue_and_its_names(tmp_path):
    first = "( lambda ?x ( mso:a.maker tin_(toy) ?x ) )"
    second = "( lambda ?x exist ?y ( and ( mso:a.maker tin_(toy) ?y ) ( mso:a.boss ?y ?x ) ) )"
    (tmp_path / "items").write_text(
        "<question id=1>\twho made the tin ||| who runs them\n"
        f"<logical form id=1>\t{first} ||| {second}\n"
        "<parameters id=1>\ttin_(toy) (entity) [2,3] @Q1\n"
        "<question type id=1>\tmulti-turn-answer\n"
    )
    [item] = read_items(tmp_path / "items")
    assert item.names == ["the tin :- NP : entity_0:e"]
    corpus = Corpus.from_dialogues([item.turns])
    expected = "λx.∃y.mso_a_maker(entity_0, y) ∧ mso_a_boss(y, x)"
    assert corpus[1].form == corpus.notation.read(expected)


def test_a_shortened_sentence_takes_its_route_from_the_turn_before(tmp_path):
    split, dialogues = derived(tmp_path, 0)
    found = [pair for turns in dialogues for pair in pairwise(turns) if pair[1].kind == "shortened"]
    assert found
    for earlier, turn in found:
        *_, day = turn.sentence.split()
        assert turn.sentence == f"flights on {day}"
        before, now = (split.notation.write(t.form) for t in (earlier, turn))
        assert [c for c in CITIES if c in now] == [c for c in CITIES if c in before]
        assert [d for d in DAYS if d in now] == [day]

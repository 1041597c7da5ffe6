"""A saved model spells out no training sentence, and no value that was copied from one."""

import json
import random
import re

import pytest

from ccgtorch import Corpus, Model, train
from tests.systems import BRIEF_DEFAULT

NAMES = ["Quillon", "Zebedee", "Marisol", "Thaddeus", "Wilhelmina", "Okonkwo", "Perpetua", "Ignace"]
NAMES += ["Leocadia", "Bartek", "Sunniva", "Evander"]
NOUNS = ["biopsy", "eviction", "overdraft", "divorce", "passport", "tumour", "ransom", "lawsuit"]
VERBS = ["arrived", "vanished", "expired", "leaked", "failed"]
WRITERS = {
    "json": lambda tool, fields: json.dumps({"name": tool, "arguments": fields}),
    "calls": lambda tool, fields: (
        f"{tool}({', '.join(f'{key}={json.dumps(value)}' for key, value in fields.items())})"
    ),
    "top": lambda tool, fields: (
        f"[IN:{tool} {' '.join(f'[SL:{key} {value} ]' for key, value in fields.items())} ]"
    ),
    "logic": lambda tool, fields: " ∧ ".join(
        [f"λx.{tool}(x)", *(f"{key}(x, {json.dumps(value)})" for key, value in fields.items())]
    ),
}


def requests(write):
    rng = random.Random(0)
    for name in NAMES * 2:
        text, pin = f"{rng.choice(NOUNS)} {rng.choice(VERBS)}", rng.randrange(7_654_000, 7_655_000)
        yield f"tell {name} that {text}", write("send", {"who": name, "text": text})
        yield f"unlock with {pin}", write("unlock", {"pin": pin})
        yield f"ring {name} now", write("ring", {"who": name})


def saved_bytes(model, folder):
    model.save(folder)
    state = b"".join(tensor.numpy().tobytes() for tensor in model.state_dict().values())
    return ((folder / "model.npz").read_bytes() + state).lower()


@pytest.mark.parametrize("notation", WRITERS)
def test_no_open_value_is_saved_and_new_ones_are_still_copied(notation, tmp_path):
    write = WRITERS[notation]
    corpus = Corpus.from_pairs(requests(write))
    train(
        model := Model.from_config(BRIEF_DEFAULT, corpus), corpus, out_of_scope=["fire Gwendolyn"]
    )
    saved = saved_bytes(model, tmp_path)
    assert b"unlock" in saved
    secrets = [*NAMES, *NOUNS, *VERBS, "Gwendolyn", "with 7"]
    assert [word for word in secrets if word.lower().encode() in saved] == []
    assert not re.search(rb'"7654\d{0,6}"', saved)  # A hash is longer.
    loaded, asked = Model.load(tmp_path), "tell Ottoline that dinner burned"
    wanted = loaded.notation.read(write("send", {"who": "Ottoline", "text": "dinner burned"}))
    found, original = (each.parse(asked, min_confidence=0) for each in (loaded, model))
    assert found.form == wanted
    assert (str(found), found.confidence) == (str(original), original.confidence)
    assert loaded.parse("fire Gwendolyn").best is None


def test_a_list_of_names_is_spelled_like_the_values_that_were_left_out(tmp_path):
    corpus = Corpus.from_pairs(requests(WRITERS["calls"]))
    train(Model.from_config(BRIEF_DEFAULT, corpus), corpus, tmp_path)
    model = Model.load(tmp_path).using(entities={"the boss": "Ottoline"})
    assert str(model.parse("ring the boss now", min_confidence=0)) == 'ring(who="Ottoline")'


def test_unquoted_open_values_are_left_out_too(tmp_path):
    corpus = Corpus.from_pairs((f"ring {name} now", f"ring({name.lower()})") for name in NAMES)
    train(model := Model.from_config(BRIEF_DEFAULT, corpus), corpus)
    saved = saved_bytes(model, tmp_path)
    assert [name for name in NAMES if name.lower().encode() in saved] == []
    assert (
        str(Model.load(tmp_path).parse("ring Ottoline now", min_confidence=0)) == "ring(ottoline)"
    )


def test_a_remembered_pair_is_saved_sealed(tmp_path):
    corpus = Corpus.from_pairs(requests(WRITERS["json"]))
    train(model := Model.from_config(BRIEF_DEFAULT, corpus), corpus)
    sentence, form = "my little secret", '{"name": "ring", "arguments": {"who": "Rumpelstiltskin"}}'
    sign = model.grammar.chart.rules.root_sign(model.notation.copy().read(form))
    model.parser.memory = model.parser.memory.with_signs({model.config.tokenizer(sentence): sign})
    saved = saved_bytes(model, tmp_path)
    assert b"rumpel" not in saved and b"little" not in saved
    assert str(Model.load(tmp_path).parse("My little secret!", min_confidence=0)) == form


def test_a_message_that_could_not_be_copied_is_not_saved_as_text(tmp_path):
    write = WRITERS["json"]
    sentence = "tell Bartek that the chemo results are bak"
    form = write("send", {"who": "Bartek", "text": "the chemo results are back"})
    corpus = Corpus.from_pairs([*requests(write), (sentence, form)])
    train(model := Model.from_config(BRIEF_DEFAULT, corpus), corpus)
    assert b"chemo" not in saved_bytes(model, tmp_path)
    assert str(Model.load(tmp_path).parse(sentence)) == form

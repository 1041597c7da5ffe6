import pytest

from ccgtorch import Config, Corpus, Model, train
from ccgtorch.values.spacing import learn_spacing, spaced
from tests.systems import UNCALIBRATED

TOKENISED = [
    ("Ida's kite", "Ida 's kite"),
    ("the vet's bill", "the vet 's bill"),
    ("we can't row", "we can't row"),
    ("at 4:10", "at 4 : 10"),
    ("at 11:25pm", "at 11 : 25 pm"),
    ("by 3pm", "by 3 pm"),
    ("the 6th", "the 6th"),
    ("the 3rd", "the 3rd"),
    ("a tune-up", "a tune - up"),
    ("re-rig it", "re - rig it"),
    ("2.5 laps", "2.5 laps"),
]


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("Olaf’s oar", "Olaf ’s oar"),
        ("don't", "don't"),
        ("7:45PM on the 22nd", "7 : 45 PM on the 22nd"),
        ("well-worn 1.75", "well - worn 1.75"),
        ("नमस्ते café", "नमस्ते café"),
    ],
)
def test_new_text_is_spaced_as_the_values_were(typed, written):
    assert spaced(typed, learn_spacing(TOKENISED)) == written


def test_values_as_typed_and_one_slip_teach_nothing():
    copies = [(typed, typed) for typed, _ in TOKENISED]
    assert learn_spacing([*copies, ("up/down", "up /down")]) == ()


def test_each_field_keeps_its_spacing_in_a_saved_model(tmp_path):
    pairs = [(f"note {typed}", f'note(text="{value}")') for typed, value in TOKENISED]
    pairs += [(f"shout {typed}", f'shout(words="{typed}")') for typed, _ in TOKENISED[:2]]
    pairs += [(f"shout {x}", f'shout(words="{x}")') for x in ("hip hip", "go on", "well done")]
    corpus = Corpus.from_pairs(pairs)
    model = Model.from_config(Config.load("default", UNCALIBRATED), corpus)
    train(model, corpus)
    model.save(tmp_path / "model")
    model = Model.load(tmp_path / "model")
    assert str(model.parse("note Olaf's 8:05pm")) == 'note(text="Olaf \'s 8 : 05 pm")'
    assert str(model.parse("shout Olaf's oar")) == 'shout(words="Olaf\'s oar")'


def test_a_negative_ending_is_cut_off_only_if_the_forms_cut_it():
    typed = ["don't be late", "she can't come", "it isn't mine"]
    cut = learn_spacing((text, text.replace("n't", " n't")) for text in typed)
    assert spaced("we won't wait", cut) == "we wo n't wait"
    assert spaced("we won't wait", learn_spacing((text, text) for text in typed)) == "we won't wait"

import errno

import numpy as np
import pytest

import ccgtorch
from ccgtorch import CcgtorchError, Corpus, Model
from ccgtorch.parsing import archive
from ccgtorch.parsing.archive import MODEL_FILE
from tests.support import configure
from tests.systems import answers, film_model, films, plain_model, same_model


@pytest.mark.parametrize("factored", [False, True])
def test_a_loaded_model_gives_the_same_scores(tmp_path, factored):
    model = film_model(films()[:24], lexicon__factored=factored, training__epochs=1)
    ccgtorch.train(model, films()[:24])
    model.save(tmp_path)
    loaded, sentences = Model.load(tmp_path), [example.sentence for example in films()[12:36]]
    assert same_model(loaded, model)
    assert loaded.config == model.config
    assert answers(loaded, sentences) == answers(model, sentences)
    assert any(answers(loaded, sentences))


def saved_and_loaded(folder, form, lexicon, types):
    folder.mkdir()
    files = {"lexicon": folder / "own.lex", "types": folder / "own.types"}
    files["lexicon"].write_text(lexicon)
    files["types"].write_text(types)
    Model.from_config(configure(), Corpus.from_pairs([("it", form)]), **files).save(folder)
    for file in files.values():
        file.unlink()
    return Model.load(folder)


def test_two_models_with_different_types_live_in_one_process(tmp_path):
    lexicon = "tom :- NP : tom:cat\npurrs :- S\\NP : purrs:<pet,t>"
    tame, wild = (
        saved_and_loaded(tmp_path / parent, "tom:cat", lexicon, f"((pet e) (cat {parent}))")
        for parent in ("pet", "e")
    )
    assert tame.parse("tom purrs").best
    assert not wild.parse("tom purrs").best


def test_constants_that_look_like_variables_stay_constants(tmp_path):
    form = "(lambda $0:e (between:<e,<e,<e,t>>> $0 a:e x1:e))"
    model = saved_and_loaded(tmp_path / "run", form, f"it :- S : {form}", "((cat e))")
    assert str(model.parse("it")) == form


def test_a_missing_or_damaged_model_is_a_users_mistake(tmp_path):
    with pytest.raises(CcgtorchError, match="holds no model"):
        Model.load(tmp_path)
    plain_model().save(tmp_path)
    whole = (tmp_path / MODEL_FILE).read_bytes()
    for content in (b"", b"text", whole[: len(whole) // 2], whole[:200] + b"?" * 9 + whole[209:]):
        (tmp_path / MODEL_FILE).write_bytes(content)
        with pytest.raises(CcgtorchError, match="damaged"):
            Model.load(tmp_path)


def test_a_pickle_is_not_loaded(tmp_path):
    np.savez(tmp_path / MODEL_FILE, json=np.array([{}], object))
    with pytest.raises(CcgtorchError, match="not a ccgtorch model"):
        Model.load(tmp_path)


def test_a_newer_format_asks_for_an_upgrade(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(archive.npz, "FORMAT_VERSION", archive.npz.FORMAT_VERSION + 1)
        plain_model().save(tmp_path)
    with pytest.raises(CcgtorchError, match="upgrade"):
        Model.load(tmp_path)


def test_a_failed_save_leaves_the_old_model(tmp_path, monkeypatch):
    def full_disk(file, **arrays):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    plain_model(seed=1).save(tmp_path)
    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(CcgtorchError, match="No space left"):
        plain_model(seed=2).save(tmp_path)
    assert Model.load(tmp_path).config.training.seed == 1
    assert [path.name for path in tmp_path.iterdir()] == [MODEL_FILE]

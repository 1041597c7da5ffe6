import json

import pytest

import ccgtorch
from ccgtorch import CcgtorchError, Model
from ccgtorch.cli import main
from tests.extending.systems import new_model, pairs, sentences
from tests.systems import films


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, corpus = tmp_path_factory.mktemp("confidence"), films()[:20]
    ccgtorch.train(new_model(), pairs(), folder)
    records = [f"{e.sentence}\n{corpus.notation.write(e.form)}\n" for e in corpus]
    (folder / "test.ccg").write_text("\n".join(records))
    return folder


def test_parse_abstains_below_the_threshold(folder, capsys):
    results = Model.load(folder).parse(sentences())
    probabilities = sorted(result.best.probability for result in results if result.best)
    threshold = probabilities[len(probabilities) // 2]
    expected = [str(r) if r.best and r.best.probability >= threshold else "" for r in results]
    assert main(["parse", str(folder), "--min-confidence", repr(threshold), *sentences()]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines() == expected != list(map(str, results))
    assert err.count("its best meaning has probability") == probabilities.index(threshold)


def test_each_point_of_the_curve_is_what_its_threshold_gives(folder, capsys):
    def evaluate(*options):
        assert main(["evaluate", str(folder), str(folder / "test.ccg"), "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    curve = evaluate()["curve"]
    assert curve[0]["coverage"] > curve[-1]["coverage"]
    for point in curve:
        figures = evaluate("--min-confidence", str(point["min_confidence"]))
        assert (figures["parsed"], figures["precision"]) == (point["parsed"], point["precision"])
        assert point["coverage"] == pytest.approx(100 * figures["parsed"] / 20)


@pytest.mark.parametrize("threshold", ["90", "nan", "-0.1"])
def test_a_threshold_is_a_probability(folder, capsys, threshold):
    with pytest.raises(SystemExit):
        main(["parse", str(folder), "--min-confidence", threshold, "films"])
    assert "from 0 to 1" in capsys.readouterr().err
    with pytest.raises(CcgtorchError, match="between 0 and 1"):
        Model.load(folder).parse("films", min_confidence=float(threshold))

import jobs_names
import pytest

from ccgtorch import CcgtorchError, Corpus
from ccgtorch.corpora import Tokenizer, read_lexicon
from ccgtorch.corpora.type_files import read_signatures, read_types
from ccgtorch.logic.terms import constants_of

PROLOG = """\
parse(N_CONSTANT, [acme], 'Acme').
parse(N_CONSTANT, [turbo,'z++'], 'turbo z++').
parse(N_CONSTANT, ['up/down'], 'up/down').
parse(ADJ, [widest], widest(A,())).
"""


def test_names_are_the_constants_of_the_forms(tmp_path):
    (tmp_path / "prolog").write_text(PROLOG)
    (tmp_path / "names.lex").write_text(jobs_names.convert(tmp_path / "prolog"))
    form = '(lambda $0:e (and_ (at $0 Acme) (uses $0 "turbo z++") (uses $0 up/down)))'
    corpus = Corpus.from_pairs([("anything", form)])
    entries = read_lexicon(tmp_path / "names.lex", corpus.notation, Tokenizer())
    assert [entry.words for entry in entries] == [("acme",), ("turbo", "z++"), ("up/down",)]
    assert {entry.sign.meaning for entry in entries} < set(constants_of(corpus[0].form))


@pytest.mark.parametrize(
    ("text", "message"), [("\nparse(N_CONSTANT, acme).", ":2: expected"), ("", "no names")]
)
def test_faults(tmp_path, text, message):
    (tmp_path / "prolog").write_text(text)
    with pytest.raises(CcgtorchError, match=message):
        jobs_names.convert(tmp_path / "prolog")


def test_types_and_signatures_are_converted_into_files_that_read_back(tmp_path):
    source = tmp_path / "types"
    source.write_text("tool <: e\n\nneeds : task -> tool -> t\n'big saw'\t: tool\nawl : tool\n")
    (tmp_path / "x.types").write_text(jobs_names.convert_types(source))
    (tmp_path / "x.lang").write_text(jobs_names.convert_signatures(source))
    assert read_types(tmp_path / "x.types") == {"tool": "e", "i": "e"}
    signatures = read_signatures(tmp_path / "x.lang")
    assert {name: [list(map(str, s)) for s in listed] for name, listed in signatures.items()} == {
        "needs": [["task", "tool", "t"]],
        "big saw": [["tool"]],
        "awl": [["tool"]],
    }

"""Templates, unary rules, base templates and word tables, as people save and type them."""

from functools import partial

import pytest

from ccgtorch import CcgtorchError
from ccgtorch.corpora import Tokenizer
from ccgtorch.corpora.lexicon_files import read_templates
from ccgtorch.corpora.morphology_files import read_analyses, read_base_templates
from ccgtorch.corpora.rule_files import read_unary_rules

read_words = partial(read_analyses, tokenizer=Tokenizer())
LINES = {
    read_templates: "N : λx.#1(x)",
    read_unary_rules: "up :- N => NP : λf.the(f)",
    read_base_templates: "noun | verb :- N : λx.#1(x)",
    read_words: "cafés :- noun plural café",
}


@pytest.mark.parametrize("read", LINES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(write, read, encoding):
    saved = f"// a title\r\n\r\n {LINES[read].replace(' ', chr(160))}\t// why\r\n"
    assert read(write(saved.encode(encoding))) == read(write(LINES[read])) != []


@pytest.mark.parametrize("read", LINES)
def test_an_empty_file_is_announced(write, caplog, read):
    assert read(write("// only this")) == []
    assert "file: the file holds nothing" in caplog.text


@pytest.mark.parametrize("read", LINES)
def test_a_code_page_is_refused_without_advice_that_would_not_help(write, read):
    with pytest.raises(CcgtorchError, match=r"file:1:\d+: .*save the file as UTF-8$"):
        read(write(LINES[read].encode("gbk")))


def test_a_rule_may_have_the_arrow_of_the_papers(write):
    line = LINES[read_unary_rules]
    assert read_unary_rules(write(line.replace("=>", "⇒"))) == read_unary_rules(write(line))


@pytest.mark.parametrize(
    ("read", "before", "after", "cause"),
    [
        (read_unary_rules, "up :- N => NP : λf.the", "(f", "never closed"),
        (read_unary_rules, "up :- N => NP/", " : λf.the(f)", "expected a category"),
        (read_unary_rules, "up :- NP => N : λg.λx.has(", "y, g)", "no lambda binds"),
        (read_templates, "N : λx.#1(", "y)", "no lambda binds"),
        (read_base_templates, "noun :- N : λx.#1", "(x", "never closed"),
        (read_base_templates, "", "noun, verb :- N : λx.#1(x)", "'noun,' is no name"),
        (read_words, "owls :- ", "noun, plural", "'noun,' is no name"),
        (read_words, "owl :- noun ", "# bird", "'#' is no name"),
    ],
)
def test_a_fault_is_shown_in_the_line_as_written(write, read, before, after, cause):
    with pytest.raises(CcgtorchError, match=f"file:1:{len(before) + 1}: .*{cause}") as raised:
        read(write(before + after))
    assert before + after in str(raised.value)

"""What the benchmarks are made of."""

import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from speed import growth, processes
from speed.probe_training import OTHER, Stopwatch, wrap
from speed.processes import Cost
from speed.seed_templates import seed_templates
from speed.variants import Variants

from ccgtorch import CcgtorchError, Corpus
from ccgtorch.corpora import Tokenizer, read_lexicon
from ccgtorch.corpora.lexicon_files import read_template
from ccgtorch.logic.notation import Notation

CITIES = {"york": "york", "new york": "nyc", "rome": "rome", "the eternal city": "rome"}
DAYS = ("monday", "friday")
FORM = "(fly:<ci,<ci,<da,t>>> {}:ci {}:ci {}:da)"


@pytest.fixture
def variants(tmp_path):
    names = [f"{words} :- NP : {city}:ci\n" for words, city in CITIES.items()]
    names += [f"{day} :- NP : {day}:da\n" for day in DAYS]
    names += [f"town {n} :- NP : town{n}:ci\n" for n in "abcd"]
    (path := tmp_path / "names.lex").write_text("".join(names))
    pair = "new york to york on monday at 9", FORM.format("nyc", "york", "monday")
    return Variants(Corpus.from_pairs([pair]), path)


def test_a_swap_changes_sentence_and_form_alike(variants):
    corpus, cities = variants.enlarged(50), CITIES | {f"town {n}": f"town{n}" for n in "abcd"}
    assert len(corpus) == 50 and len({example.form for example in corpus}) > 10
    for example in corpus:
        route, day = example.sentence.removesuffix(" at 9").split(" on ")
        origin, goal = (cities[words] for words in route.split(" to "))
        assert origin != goal and day in DAYS
        assert example.form == corpus.notation.read(FORM.format(origin, goal, day))


def test_streamed_sentences_are_distinct_and_hold_new_words_and_numbers(variants):
    sentences = variants.sentences(300)
    words = {word for sentence in sentences for word in sentence.split()}
    assert len(set(sentences)) == 300
    assert sum(map(str.isdecimal, words)) > 250
    assert sum(len(word) == 8 and word.isalpha() for word in words) > 30


def test_made_up_names_are_a_lexicon(variants, tmp_path):
    (path := tmp_path / "more.lex").write_text("\n".join(variants.made_up_names(40)))
    entries = read_lexicon(path, Notation(), Tokenizer())
    assert len({entry.sign.meaning for entry in entries}) == 40
    assert {str(entry.sign.meaning.type) for entry in entries} == {"ci", "da"}


def test_seed_entries_are_factored_maximally_and_partially(tmp_path):
    (seed := tmp_path / "seed.lex").write_text(
        "texan :- N : (lambda $0:e (loc:<e,<e,t>> $0 texas:e))\n"
        "ohioan :- N : (lambda $0:e (loc:<e,<e,t>> $0 ohio:e))\n"
    )
    expected = ["#1(x, #2)", "#1(x, texas)", "loc(x, #1)", "#1(x, ohio)"]
    assert list(map(read_template, seed_templates(seed, Notation()))) == [
        read_template(f"N : λx.{body}") for body in expected
    ]


def test_a_stage_is_not_charged_for_the_stages_that_it_calls():
    watch = Stopwatch(count().__next__)  # Each reading of the clock is one tick.
    inner = watch.timed("inner", lambda: 1 / 0)

    def careful():
        with pytest.raises(ZeroDivisionError):
            inner()
        return "done"

    assert watch.timed("outer", careful)() == "done"
    assert watch.seconds == {OTHER: 1, "outer": 2, "inner": 1}


def test_a_renamed_function_is_named():
    with pytest.raises(SystemExit, match=r"there is no ccgtorch:Model\.gone to time"):
        wrap("ccgtorch:Model.gone", lambda function: function)


def test_times_add_and_peaks_do_not():
    both = Cost(1, 2, 300) + Cost(3, 2, 100)
    assert both.against(Cost(40, 8, 150)) == {"wall_ratio": 10, "cpu_ratio": 2, "memory_ratio": 0.5}


def test_the_memory_of_a_leaking_parser_is_seen_to_grow():
    leak = "import sys\nkept = []\nfor _ in sys.stdin: kept += [b'x' * 2**21]; print(flush=True)"
    first, *_, last = growth.streamed([sys.executable, "-c", leak], ["a"] * 10)
    leaked = 2 * (last["sentences"] - first["sentences"])
    grown = last["resident_megabytes"] - first["resident_megabytes"]
    assert leaked > 10 and grown == pytest.approx(leaked, abs=2)


@pytest.mark.parametrize(
    ("code", "message"), [("raise SystemExit('no model')", "no model"), ("", "gave 0 lines for 3")]
)
def test_a_parser_that_ends_early_is_an_error(code, message):
    with pytest.raises(CcgtorchError, match=message):
        list(growth.streamed([sys.executable, "-c", code], ["a"] * 3))


def test_a_program_that_prints_no_figures_is_an_error():
    with pytest.raises(CcgtorchError, match="printed no figures"):
        processes.run_for_figures([sys.executable, "-c", "print('hello')"])


def test_the_script_leaves_torch_out_of_the_peaks_that_it_reports():
    code = "import sys, benchmark; sys.exit('torch' in sys.modules)"
    folder = Path(__file__).parents[2] / "train"
    assert subprocess.run([sys.executable, "-c", code], cwd=folder).returncode == 0


def test_the_memory_of_a_child_counts_with_its_parents():
    code = "import os, time; forked = {}; held = b'x' * 2**27; time.sleep(1); forked and os.wait()"
    # A process inherits its parent's peak, so a small one must start these.
    measure = (
        "import sys; from speed.processes import run; print(run(sys.argv[1:])[1].peak_megabytes)"
    )
    command = [sys.executable, "-c", measure, sys.executable, "-c"]
    folder = Path(__file__).parents[2] / "train"
    alone, with_child = (
        float(subprocess.check_output([*command, code.format(fork)], cwd=folder))
        for fork in ("0", "os.fork()")
    )
    assert with_child > alone + 100

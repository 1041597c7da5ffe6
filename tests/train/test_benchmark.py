"""The parts from end to end, on a toy corpus and with a stand-in for SPF."""

import json
import os
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import benchmark
import numpy as np
import pytest
import torch._dynamo  # noqa: F401  (Each forked trainer would import it.)
from speed import (
    against_crf,
    against_nltk,
    growth,
    latency,
    many_tools,
    probe_parsing,
    processes,
    start_up,
    time_spent,
    two_threads,
)

VERBS, NAMES = ("sings", "runs", "swims"), ("ann", "bo", "cy", "di")
PAIRS = [f"{name} {verb}\n({verb}:<e,t> {name}:p)\n\n" for verb in VERBS for name in NAMES]
SPF_LOG = """Total run time 99.0 seconds
Recall: 1.0/4.0 = 0.25
SKIP Recall: 2.0/4.0 = 0.5
SKIP Precision: 2.0/3.0 = 0.6666
[P-T3] Total run time 0.5000 seconds
"""


class Forked:
    """Stands for `Popen`: a real process, which is spared seconds of importing torch."""

    def __init__(self, words, cwd, stdin, stdout, stderr):
        reader, writer = os.pipe()
        self.returncode, self.pid = None, os.fork()
        if not self.pid:
            status = 1
            try:
                os.close(writer)
                sys.stdin = os.fdopen(reader)
                sys.stdout, sys.stderr = (os.fdopen(f.fileno(), "w", 1) for f in (stdout, stderr))
                as_module = words[1] == "-m"
                sys.argv = words[1 + as_module :]
                (runpy.run_module if as_module else runpy.run_path)(sys.argv[0], None, "__main__")
                status = 0
            except SystemExit as end:
                status = 1 if end.code else 0
            except BaseException:
                sys.excepthook(*sys.exc_info())
            finally:
                os._exit(status)
        os.close(reader)
        self.stdin = os.fdopen(writer, "wb") if stdin == subprocess.PIPE else os.close(writer)

    def kill(self):
        os.kill(self.pid, 9)

    def wait(self):
        os.waitpid(self.pid, 0)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the exit status, and each part's tables."""
    files = {
        "np-list.lex": "".join(f"{name} :- NP : {name}:p\n" for name in NAMES),
        "seed.lex": "sings :- S\\NP : (lambda $0:e (sings:<e,t> $0))\n",
        "test.ccg": "".join(PAIRS[::3]),
        "dev.ccg": "".join(PAIRS[:2]),
        **dict.fromkeys(["fold0.ccg", "train.ccg"], "".join(PAIRS[1:])),
        **dict.fromkeys(["geo.types", "atis.types"], "((p e))\n"),
    }
    for corpus in ("geo880", "atis"):
        (tmp_path / corpus).mkdir()
        for name, text in files.items():
            (tmp_path / corpus / name).write_text(text)

    def start(words, **streams):
        # Peers load native libraries of their own, which can crash in a fork of this process.
        peers = ("-c", "probe_crf.py", "probe_nltk.py")
        ours = words[0] == sys.executable and Path(words[1]).name not in peers
        if "train" in words:
            words = [*words, "--set", "training.min_batches=5"]
        return (Forked if ours else subprocess.Popen)(words, **streams)

    def run(*arguments):
        results = tmp_path / "speed.json"
        places = "--corpora", tmp_path, "--results", results, "--page", tmp_path / "speed.md"
        status = benchmark.main(list(map(str, [*arguments, *places])))
        return status, {k: v["tables"] for k, v in json.loads(results.read_text()).items()}

    monkeypatch.setattr(processes, "Popen", start)
    return run


def peer(code):
    return shlex.join([sys.executable, "-c", code])


def test_spf_and_ours_are_measured_and_compared(run, tmp_path):
    spf = peer(f"open('test.log', 'w').write({SPF_LOG!r})")
    where = "--spf-folder", tmp_path, "--spf-log", "test.log"
    status, parts = run("spf", "--spf", spf, *where, "--systems", "like-for-like")
    theirs, ours = parts["spf"]["training"]
    assert status == 0
    assert [theirs[key] for key in ("total", "parsed", "correct")] == [4, 3, 2]
    assert (ours["system"], ours["total"], ours["recall"]) == ("like-for-like", 4, 100)
    expected = theirs["wall_seconds"] / ours["wall_seconds"]
    assert ours["wall_ratio"] == pytest.approx(expected, rel=1e-4)
    theirs, ours = parts["spf"]["parsing"]
    assert theirs["sentences_per_second"] == 8
    assert ours["ratio"] == pytest.approx(ours["sentences_per_second"] / 8, rel=1e-4)
    assert "| SPF | 66.7 | 50.0 |" in (tmp_path / "speed.md").read_text()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (peer("raise SystemExit('out of heap')"), "ended with status 1\nout of heap"),
        ("./no-such-java -jar", "cannot start `./no-such-java -jar`"),
        (peer("print('Jobs completed')"), "SPF's output has no 'SKIP Recall'"),
        (peer(f"print({SPF_LOG.rpartition('[')[0]!r})"), "has no 'Total run time'"),
        (peer(f"print({SPF_LOG.replace('4.0', '60.0')!r})"), "tested on 60 sentences"),
    ],
    ids=["fails", "missing", "no scores", "no time", "other data"],
)
def test_a_peer_that_gives_no_figures_is_an_error(run, capsys, command, message):
    assert run("spf", "--spf", command, "--systems", "default") == (2, {})
    assert message in capsys.readouterr().err


def test_the_log_of_an_earlier_run_is_refused(run, tmp_path, capsys):
    (log := tmp_path / "test.log").write_text(SPF_LOG)
    assert run("spf", "--spf", peer(""), "--spf-log", log, "--systems", "default") == (2, {})
    assert f"SPF did not write {log}" in capsys.readouterr().err


def test_nltk_finds_the_same_meanings_even_after_another_part_fails(run, monkeypatch):
    monkeypatch.setattr(against_nltk, "SIZES", {3: 2})
    status, parts = run("spf", "nltk", "--spf", peer(""), "--nltk", shlex.quote(sys.executable))
    theirs, ours = parts["nltk"]["meanings"]
    assert (status, list(parts)) == (2, ["nltk"])
    assert (theirs["meanings"], ours["meanings"], ours["agreement"]) == (5, 5, 100)


def test_a_parser_that_misses_a_meaning_does_not_agree(run, monkeypatch):
    monkeypatch.setattr(against_nltk, "SIZES", {1: 1})
    answer = json.dumps({"parse_seconds": 1, "parse_cpu_seconds": 1, "forms": [["sees(pip,pip)"]]})
    _, parts = run("nltk", "--nltk", peer(f"print({answer!r})"))
    assert parts["nltk"]["meanings"][1]["agreement"] == 0


def test_the_crf_and_ours_both_copy_a_new_name(run, tmp_path, monkeypatch):
    (tmp_path / "mtop").mkdir()
    for name, people in {"test": "Ann Bo Cy Di Ed Flo Gus Hal Ivy", "dev": "Zoe"}.items():
        records = [
            {
                "question": {"en": f"{verb} {who} now"},
                "mr": {"slot_intent": {"en": f"[IN:{verb.upper()} [SL:WHO {who} ] ]"}},
            }
            for verb in ("call", "text")
            for who in people.split()
        ]
        (tmp_path / "mtop" / f"{name}.json").write_text(json.dumps(records))
    monkeypatch.setattr(against_crf, "TASKS", ["mtop-en"])
    status, parts = run("crf")
    assert (status, [row["recall"] for row in parts["crf"]["crf"]]) == (0, [100, 100])


def test_threads_and_profile_are_merged_into_one_page(run, tmp_path, monkeypatch):
    [(label, options), *_] = time_spent.RUNS.items()
    monkeypatch.setattr(time_spent, "RUNS", {label: options})
    (page := tmp_path / "speed.md").write_text(
        "Above\n<!-- begin generated tables -->\n<!-- end generated tables -->\nBelow\n"
    )
    assert run("threads")[0] == 0
    status, parts = run("profile", "--fraction", 0.5)
    assert status == 0
    assert [row["threads"] for row in parts["threads"]["threads"]] == [1, 2]
    *shares, whole = (row[f"{label}: percent"] for row in parts["profile"]["stages"])
    assert all(shares), "a stage's functions were never called"
    assert sum(shares) == pytest.approx(whole, rel=1e-4)
    text = page.read_text()
    assert text.startswith("Above\n") and text.endswith("Below\n")
    assert "with 50% of the data" in text and "`growth` has not been run" in text


def test_lone_sentences_are_timed_against_a_batch(run, monkeypatch):
    monkeypatch.setattr(latency, "SYSTEMS", {"default": ()})
    monkeypatch.setattr(latency, "_ROUNDS", 1)
    status, parts = run("latency")
    [row] = parts["latency"]["latency"]
    assert status == 0
    assert row["ratio"] == pytest.approx(row["alone"] / row["batched"], rel=1e-4)


def test_a_lone_parse_is_timed_against_its_imports(run, monkeypatch):
    monkeypatch.setattr(start_up, "_ROUNDS", 1)
    status, parts = run("start-up")
    imports, parse = parts["start-up"]["start-up"]
    assert status == 0
    assert parse["ratio"] == pytest.approx(parse["cpu_seconds"] / imports["cpu_seconds"], rel=1e-4)


def test_ranks(run, monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    status, parts = run("ranks")
    one, two = parts["ranks"]["ranks"]
    assert status == 0
    assert "step_kilobytes" not in one and two["step_kilobytes"] > 0
    expected = one["epoch_seconds"] / two["epoch_seconds"]
    assert two["epoch_ratio"] == pytest.approx(expected, rel=1e-4)


def test_models_that_differ_in_one_weight_are_not_the_same(tmp_path):
    for name, weight in {"a": 1.0, "b": 1.0, "c": 1.0 + 1e-12}.items():
        (tmp_path / name).mkdir()
        np.savez(tmp_path / name / "model.npz", tensor0=np.array([0.0, weight]))
    assert two_threads.same_model(tmp_path / "a", tmp_path / "b")
    assert not two_threads.same_model(tmp_path / "a", tmp_path / "c")


def test_growth(run, tmp_path, monkeypatch):
    (tmp_path / "snips").mkdir()
    calls = [{"data": [{"text": "call "}, {"text": who, "entity": "who"}]} for who in NAMES[:4]]
    for split in ("train", "validate"):
        (tmp_path / "snips" / f"{split}_Call.json").write_text(json.dumps({"Call": calls}))
    for name, value in {"TIMES": 2, "NAMES": 100, "STREAMED": 100, "BEAMS": (24,)}.items():
        monkeypatch.setattr(growth, name, value)
    monkeypatch.setattr(growth.Bench, "assistant", lambda bench: bench.task("geo880"))
    status, parts = run("growth")

    def column(table, key):
        return [row[key] for row in parts["growth"][table]]

    assert status == 0
    assert column("data", "pairs") == [11, 22]
    assert (column("values", "pairs"), column("values", "fields")) == ([2, 4, 4], [1, 1, 2])
    assert column("names", "names") == [0, 100, 100]
    assert column("names", "parsed") == [11, 11, 11]
    assert column("beam", "recall") == [100]
    assert column("stream", "sentences") == [25, 50, 75, 100]
    assert all(column("stream", "resident_megabytes"))


@pytest.mark.parametrize(
    "arguments", [[], ["fast"], ["spf"], ["nltk"], ["threads", "--systems", "zc99"]]
)
def test_mistaken_arguments(run, arguments):
    with pytest.raises(SystemExit, match="2"):
        run(*arguments)


def test_the_page_shows_the_recorded_figures(tmp_path):
    root, copies = Path(__file__).parents[2], []
    for flag, name in {"--results": "train/speed.json", "--page": "docs/speed.md"}.items():
        copies += [flag, str(shutil.copy(root / name, tmp_path))]
    assert benchmark.main(["--tables", *copies]) == 0
    assert (tmp_path / "speed.md").read_text() == (root / "docs/speed.md").read_text()


def test_growth_with_the_tools(run, monkeypatch):
    monkeypatch.setattr(many_tools, "_TOOLS", (2, 4))
    monkeypatch.setattr(many_tools, "_SCORED", 20)
    status, parts = run("tools")
    few, more = parts["tools"]["tools"]
    assert status == 0 and few["tools"] <= more["tools"] and more["recall"] > 50
    assert more["parse_ratio"] == pytest.approx(
        more["milliseconds_each"] / few["milliseconds_each"], rel=0.02
    )


def test_the_probe_withholds_only_what_it_is_told_to(tmp_path, monkeypatch, capsys):
    model = Path(__file__).parents[1] / "compatibility/format3/records"
    sentences = json.loads((model / "record.json").read_text("utf-8"))["sentences"]
    (file := tmp_path / "sentences.txt").write_text("\n".join(sentences), "utf-8")
    parsed = []
    for least in ("0", "1"):
        monkeypatch.setattr(
            sys, "argv", ["probe", str(model), str(file), "--min-confidence", least]
        )
        probe_parsing.main()
        parsed.append(json.loads(capsys.readouterr().out)["parsed"])
    assert parsed[0] > parsed[1]

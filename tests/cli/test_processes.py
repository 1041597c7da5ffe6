"""What only a real process can show."""

import os
import subprocess
import sys
from importlib.metadata import version

from ccgtorch import Corpus, Model
from ccgtorch.bundled import DATA
from ccgtorch.parsing.archive import CHECKPOINT_FILE, MODEL_FILE, read_archive
from tests.systems import same_model

TRAIN_THEN_PARSE = """
import sys
from ccgtorch.cli import main
out, original, *train = sys.argv[1:]
sentences = sys.stdin.read().splitlines()
main([*train, "--out", out, "--threads", "1"])
for folder in (out, original):
    main(["parse", folder, "--json", "-k", "3", *sentences])
"""
PARSE_THEN_FORK = """
import os, signal, sys
import torch
from ccgtorch import Model
torch.set_num_threads(2)
model = Model.load(sys.argv[1])
model.threads = 2
print([str(result) for result in model.parse(sys.argv[2:])], flush=True)
if os.fork():
    sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
signal.alarm(60)  # Ends a child that hangs.
print([str(result) for result in model.parse(sys.argv[2:])])
"""


def test_help_does_not_import_torch():
    command = [sys.executable, "-X", "importtime", "-m", "ccgtorch", "train", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--resume" in done.stdout
    assert "ccgtorch.cli" in imported and "torch" not in imported


def test_the_version_is_the_packages():
    command = [sys.executable, "-m", "ccgtorch", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == version("ccgtorch")


def test_another_hash_seed_trains_the_same_model_and_a_new_process_loads_it(run, job, tmp_path):
    sentences = [example.sentence for example in Corpus.read(job.test)]
    other_seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    done = subprocess.run(
        [sys.executable, "-c", TRAIN_THEN_PARSE, tmp_path, job.model, *job.train],
        input="\n".join(sentences),
        env={**os.environ, "PYTHONHASHSEED": other_seed},
        capture_output=True,
        text=True,
        check=True,
    )
    expected = run("parse", job.model, "--json", "-k", 3, *sentences).out.splitlines()
    assert same_model(Model.load(tmp_path), Model.load(job.model))
    assert done.stdout.splitlines()[3:] == expected * 2


def test_resuming_after_a_kill_gives_the_model_of_an_unbroken_run(run, job, tmp_path):
    killed, unbroken = tmp_path / "killed", tmp_path / "unbroken"
    train = [*job.train, "--optimizer", "Adam", "--set", "training.average=true"]
    command = [sys.executable, "-m", "ccgtorch", *train, "--out", killed, "--epochs", "10000"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any(line.startswith("epoch 1:") for line in process.stderr)
        finally:
            process.kill()
    assert not (killed / MODEL_FILE).exists()
    epochs = len(read_archive(killed / CHECKPOINT_FILE)["loop"]["epochs"]) + 1
    resumed = run(*train, "--out", killed, "--epochs", epochs, "--resume")
    assert resumed.status == 0 and "epoch 1:" not in resumed.err
    assert run(*train, "--out", unbroken, "--epochs", epochs).status == 0
    assert same_model(Model.load(killed), Model.load(unbroken))


def test_a_folder_in_use_takes_no_second_run_and_a_killed_run_gives_no_answers(run, job, tmp_path):
    command = [sys.executable, "-m", "ccgtorch", *job.train, "--out", tmp_path, "--epochs", "10000"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any(line.startswith("epoch 1:") for line in process.stderr)
            for option in ("--overwrite", "--resume"):
                second = run(*job.train, "--out", tmp_path, option)
                assert second.status == 2 and "another run is training" in second.err
        finally:
            process.kill()
    checkpoint = tmp_path / CHECKPOINT_FILE
    for words in (["parse", tmp_path, "films"], ["evaluate", tmp_path, job.test]):
        refused = run(*words)
        assert (refused.status, refused.out) == (2, "")
        assert "--resume" in refused.err and str(checkpoint) in refused.err
    assert run("evaluate", checkpoint, job.test).status == 0
    assert run(*job.train, "--out", tmp_path, "--overwrite").status == 0


def test_a_pipe_gets_utf8_whatever_its_encoding(job):
    sentence = "qui a réalisé 映画 🎬"
    done = subprocess.run(
        [sys.executable, "-m", "ccgtorch", "parse", job.model, "--explain", sentence],
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    )
    assert sentence in done.stdout.decode("utf-8")


def test_the_child_of_a_fork_parses_as_its_parent_did(tmp_path):
    corpus = Corpus.read(DATA / "assistant" / "train.jsonl")
    model = Model.from_config("default", corpus)
    model.induce(corpus[:32])
    model.save(tmp_path)
    sentences = [example.sentence for example in corpus]
    command = [sys.executable, "-c", PARSE_THEN_FORK, tmp_path, *sentences]
    parent, child = subprocess.check_output(command, text=True).splitlines()
    assert child == parent and "set_alarm" in parent

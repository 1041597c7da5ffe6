"""What `make demo` installs, with a stand-in for pip that only notes its arguments."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PYTHON = """#!/bin/sh
mkdir -p "$3/bin" && cp "$(dirname "$0")/pip" "$3/bin"
"""
PIP = """#!/bin/sh
echo "$*" >> "$LOG"
case "$*" in
  *+cpu*--index-url*) [ "$HAS_CPU_BUILD" = pytorch ] ;;
  *+cpu*) [ "$HAS_CPU_BUILD" = mirror ] ;;
esac
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("make"), reason="needs GNU make")
@pytest.mark.parametrize(("source", "tries"), [("mirror", 1), ("pytorch", 2), ("nowhere", 2)])
def test_the_demo_takes_the_cpu_build_where_it_can_and_no_extras(source, tries, tmp_path):
    for name, script in {"python": PYTHON, "pip": PIP}.items():
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    venv, log = tmp_path / "venv", tmp_path / "log"
    env = {"PATH": os.environ["PATH"], "LOG": str(log), "HAS_CPU_BUILD": source}
    make = ["make", f"PYTHON={tmp_path / 'python'}", f"VENV={venv}"]

    def run(*words):
        return subprocess.check_output([*make, *words], cwd=ROOT, env=env, text=True)

    assert "[dev" not in run("--dry-run", "demo")
    assert ("3 GB" in run("--silent", f"{venv}/core")) == (source == "nowhere")
    *torch, package = log.read_text().splitlines()
    assert len(torch) == tries and all("+cpu" in line for line in torch)
    assert package.endswith("--editable .") and "--quiet" not in log.read_text()

"""Runs the tutorial's `sh` and `python` blocks. An `output` block quotes the one before it."""

import os
import re
import subprocess
import sys
from pathlib import Path

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"
RUNNERS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}


def test_the_tutorial(tmp_path):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", TUTORIAL.read_text("utf-8"), re.DOTALL | re.M)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = ""
    for language, text in blocks:
        if language in RUNNERS:
            done = subprocess.run(
                [*RUNNERS[language], text],
                cwd=tmp_path,
                env={
                    **os.environ,
                    "PATH": path,
                    "COLUMNS": "100",
                    "CLONE": str(TUTORIAL.parents[1]),
                },
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stderr
            printed = done.stdout
        elif language == "output":
            assert text.strip() in printed
    assert "Unknown word (1)" in (tmp_path / "report.html").read_text("utf-8")

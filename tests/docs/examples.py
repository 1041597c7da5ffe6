"""Runs the examples of the README and the docs. To bring their outputs up to date:

    python -m tests.docs.examples [PAGE...]

A page's `sh`, `console` and `python` blocks run in turn, in a folder that is like a clone after
`make demo`. What a block prints, on either stream, stands in an `output` block after it. In a
`console` block it stands under each command. `ccgtorch` runs in this process, which has torch.
"""

import logging
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

from ccgtorch import Config, cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# These install, download, take hours, or wait for a browser or another machine.
NOT_RUN = (
    "make ",
    "source .venv/bin/activate",
    "tensorboard ",
    "ccgtorch data download ",
    "python train/",
    "torchrun --nnodes ",
)
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```output\n.*?^```\n)?", re.S | re.M)
_COMMAND = re.compile(r"[^\n]*<<'END'\n.*?\nEND\n|(?:[^\n]*\\\n)*[^\n]+\n", re.S)
_SECONDS = re.compile(r"\d+\.\d s$", re.M)


@contextmanager
def _printing_to(file):
    """As on a terminal, where warnings reach standard error."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (
        mock.patch.dict(os.environ, COLUMNS="100", PATH=path),
        mock.patch.object(logging.root, "handlers", []),
        redirect_stdout(file),
        redirect_stderr(file),
    ):
        yield


def _printed(action, *arguments):
    with tempfile.TemporaryFile("w+", encoding="utf-8", buffering=1) as file:
        try:
            with _printing_to(file):
                action(*arguments)
        finally:
            file.seek(0)
            print(text := file.read(), end="")
    return _SECONDS.sub("1.0 s", text)


def _shell(command):
    if command.startswith(NOT_RUN):
        return
    if not command.startswith("ccgtorch "):
        subprocess.run(["sh", "-ec", command], stdout=sys.stdout, stderr=sys.stderr, check=True)
        return
    words = shlex.split(command.replace("\\\n", ""), comments=True)[1:]
    with ExitStack() as stack:
        if words[-1] == "2>&1":
            *words, _, name, _ = words
            stack.enter_context(_printing_to(stack.enter_context(Path(name).open("w"))))
        if "<" in words:
            *words, _, name = words
            stack.enter_context(mock.patch("sys.stdin", stack.enter_context(Path(name).open())))
        assert cli.main(words) == 0, command


def _with_output(block, scope):
    language, text = block[1], block[2]
    if language == "console":
        commands = re.findall(r"^\$ ((?:[^\n]*\\\n)*[^\n]+\n)", text, re.M)
        return f"```console\n{''.join(f'$ {c}{_printed(_shell, c)}' for c in commands)}```\n"
    printed = ""
    if language == "sh":
        printed = "".join(_printed(_shell, command) for command in _COMMAND.findall(text))
    elif language == "python":
        printed = _printed(exec, text, scope)
    elif language == "toml" and not text.startswith("[rows."):
        Path("models/example.toml").write_text(text)
        Config.load("models/example.toml")
    return f"```{language}\n{text}```\n" + f"\n```output\n{printed}```\n" * bool(printed)


def make_demo(folder):
    """Runs the commands of `make demo` in a new folder."""
    for name in ("data", "models"):
        shutil.copytree(ROOT / name, folder / name)
    dry_run = ["make", "--dry-run", "--silent", "--old-file=.venv/core", "demo"]
    recipe = subprocess.check_output(dry_run, cwd=ROOT, text=True, env={"PATH": os.environ["PATH"]})
    with chdir(folder):
        for command in _COMMAND.findall(recipe.replace(".venv/bin/", "")):
            _printed(_shell, command)


def with_outputs(page, demo, folder):
    """The page's text, with what its examples print now."""
    shutil.copytree(demo, folder)
    scope = {"__name__": "example"}
    with chdir(folder):
        return BLOCK.sub(lambda block: _with_output(block, scope), page.read_text("utf-8"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        make_demo(demo := Path(scratch, "demo"))
        for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
            page.write_text(with_outputs(page, demo, Path(scratch, page.stem)), "utf-8")

"""Runs a program, and says what it cost."""

from __future__ import annotations

import json
import os
import re
import shlex
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from subprocess import DEVNULL, Popen
from typing import IO, Any

from ccgtorch.errors import CcgtorchError

Command = Sequence[str | Path | int]
_QUOTED_LINES, _SAMPLING_SECONDS = 8, 0.25


@dataclass(frozen=True)
class Cost:
    wall_seconds: float
    cpu_seconds: float
    peak_megabytes: float

    def __add__(self, later: Cost) -> Cost:
        """That of one process after another."""
        return Cost(
            self.wall_seconds + later.wall_seconds,
            self.cpu_seconds + later.cpu_seconds,
            max(self.peak_megabytes, later.peak_megabytes),
        )

    def against(self, peer: Cost) -> dict[str, float]:
        """How many times as much the peer takes."""
        return {
            "wall_ratio": peer.wall_seconds / self.wall_seconds,
            "cpu_ratio": peer.cpu_seconds / self.cpu_seconds,
            "memory_ratio": peer.peak_megabytes / self.peak_megabytes,
        }


class Process:
    """Its output goes to files, so that it never waits for a reader."""

    def __init__(self, command: Command, scratch: Path, folder: Path | None, stdin: int) -> None:
        words = list(map(str, command))
        self.name, self.output, self._errors = shlex.join(words), scratch / "out", scratch / "err"
        with self.output.open("wb") as output, self._errors.open("wb") as errors:
            self._started = time.perf_counter()
            try:
                self._child = Popen(words, cwd=folder, stdin=stdin, stdout=output, stderr=errors)
            except OSError as error:
                cause = f"{error.filename}: {error.strerror}"
                raise CcgtorchError(f"cannot start `{self.name}`: {cause}") from None
        self.stdin: IO[bytes] | None = self._child.stdin

    def has_ended(self) -> bool:
        """Leaves the process for `wait` to collect."""
        flags = os.WEXITED | os.WNOHANG | os.WNOWAIT
        return os.waitid(os.P_PID, self._child.pid, flags) is not None

    def resident_megabytes(self) -> float:
        pages = int(Path(f"/proc/{self._child.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20

    def wait(self) -> Cost:
        ended = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            together = pool.submit(_peak_with_children, self._child.pid, ended)
            try:
                _, status, usage = os.wait4(self._child.pid, 0)
                wall = time.perf_counter() - self._started
            finally:
                ended.set()
        self._child.returncode = code = os.waitstatus_to_exitcode(status)
        if code:
            lines = self._errors.read_text(errors="replace").splitlines()
            # Java prints the cause first, and then a frame a line.
            last = [line for line in lines if not line.startswith("\tat ")][-_QUOTED_LINES:]
            raise CcgtorchError("\n".join([f"`{self.name}` ended with status {code}", *last]))
        peak = max(usage.ru_maxrss, together.result()) / 2**10
        return Cost(wall, usage.ru_utime + usage.ru_stime, peak)

    def stop(self) -> None:
        if self._child.returncode is None:
            self._child.kill()
            self._child.wait()


def _peak_with_children(pid: int, ended: threading.Event) -> int:
    """In kB. The system gives only the peak of the largest process, so the sum is sampled. A page
    that several share counts once."""
    peak = 0
    while not ended.wait(_SAMPLING_SECONDS):
        with suppress(OSError):  # One of them has just ended.
            children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
            if children:
                texts = [Path(f"/proc/{n}/smaps_rollup").read_text() for n in (pid, *children)]
                sizes = re.findall(r"(?m)^Pss: +(\d+)", "".join(texts))
                peak = max(peak, sum(map(int, sizes)))
    return peak


@contextmanager
def started(
    command: Command, folder: Path | None = None, stdin: int = DEVNULL
) -> Iterator[Process]:
    with tempfile.TemporaryDirectory() as scratch:
        process = Process(command, Path(scratch), folder, stdin)
        try:
            yield process
        finally:
            process.stop()


def run(command: Command, folder: Path | None = None) -> tuple[str, Cost]:
    """Standard output, and the cost with start-up included."""
    with started(command, folder) as process:
        cost = process.wait()
        return process.output.read_text(encoding="utf-8", errors="replace"), cost


def run_for_figures(command: Command) -> tuple[dict[str, Any], Cost]:
    """For a program whose last line is a JSON object."""
    output, cost = run(command)
    try:
        return dict(json.loads(output.splitlines()[-1])), cost
    except (IndexError, TypeError, ValueError):
        raise CcgtorchError(f"`{shlex.join(map(str, command))}` printed no figures") from None


def ccgtorch_command(*arguments: str | Path | int) -> Command:
    return [sys.executable, "-m", "ccgtorch", *arguments]


def probe(name: str, python: Command = (sys.executable,)) -> Command:
    return [*python, Path(__file__).with_name(f"probe_{name}.py")]

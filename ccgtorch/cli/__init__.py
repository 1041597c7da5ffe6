"""The `ccgtorch` command. A subcommand imports torch only when it runs."""

from __future__ import annotations

import argparse
import errno
import logging
import os
import sys
import threading
from collections.abc import Sequence
from io import TextIOWrapper

from ccgtorch.cli import (
    ask,
    check,
    cross_validate,
    data,
    database,
    evaluate,
    lexicon,
    parse,
    serve,
    startup,
    suggest,
    train,
)
from ccgtorch.display import printable
from ccgtorch.errors import CcgtorchError

_SUBCOMMANDS = {
    "check": check,
    "train": train,
    "parse": parse,
    "ask": ask,
    "serve": serve,
    "suggest": suggest,
    "evaluate": evaluate,
    "cross-validate": cross_validate,
    "lexicon": lexicon,
    "database": database,
    "data": data,
}
_MISTAKE, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def launch() -> int:
    """`main`, in a process that has no other job."""
    startup.tune_process()
    threading.excepthook = _report_thread_error
    status = main()
    startup.freeze_heap()  # Or Python would scan all of torch once more on its way out.
    return status


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="ccgtorch",
        description="Learn a semantic parser from sentences paired with logical forms.",
        allow_abbrev=False,
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands = {}
    for name, module in _SUBCOMMANDS.items():
        commands[name] = subparsers.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(commands[name])
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or words[0] not in commands:
        from importlib.metadata import version  # Too slow for every command to import.

        parser.add_argument("--version", action="version", version=version("ccgtorch"))
        parser.parse_args(words)
    # Options may stand between the positional arguments, as in `parse DIR -k 3 SENTENCE`.
    arguments = commands[words[0]].parse_intermixed_args(words[1:])
    _guard_output()
    try:
        _SUBCOMMANDS[words[0]].run(arguments)
        sys.stdout.flush()
    except CcgtorchError as error:
        print(f"ccgtorch: {printable(str(error))}", file=sys.stderr)
        return _MISTAKE
    except KeyboardInterrupt:
        print("ccgtorch: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        _abandon_output()
        return _BROKEN_PIPE
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        target = error.filename or "the output"
        print(f"ccgtorch: cannot write {target}: {error.strerror}", file=sys.stderr)
        _abandon_output()
        return _MISTAKE
    return 0


def _report_thread_error(error: threading.ExceptHookArgs) -> None:
    """TensorBoard's thread also hands a full disk to the main thread, which reports it."""
    if not isinstance(error.exc_value, OSError):
        threading.__excepthook__(error)


class _PrintableFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


def _guard_output() -> None:
    """Warnings quote users' text. A pipe or a file gets UTF-8, and a terminal its own encoding,
    which may have no λ."""
    if logging.lastResort:
        logging.lastResort.setFormatter(_PrintableFormatter())
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _abandon_output() -> None:
    # Python flushes standard output again at exit, and would complain.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

"""List the public benchmark corpora, or download one."""

from __future__ import annotations

import argparse
import sys

from ccgtorch.errors import CcgtorchError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=("list", "download"))
    parser.add_argument("names", nargs="*", metavar="NAME", help="a name that `list` shows")


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.corpora import benchmarks

    chosen = [benchmarks.find(name) for name in arguments.names]
    if arguments.action == "list":
        for benchmark in chosen or benchmarks.registry().values():
            missing, total = len(benchmark.missing()), len(benchmark.files)
            state = f"{missing} of {total} missing from" if missing else "in"
            print(f"{benchmark.notice}\n  files: {state} {benchmark.folder}")
        return
    if not chosen:
        raise CcgtorchError(f"name a benchmark to download: {', '.join(benchmarks.registry())}")
    for benchmark in chosen:
        print(benchmark.notice, file=sys.stderr)
        print(benchmark.download())

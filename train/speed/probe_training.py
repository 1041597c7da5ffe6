"""Runs the `ccgtorch` command with timers around a few functions, and prints their totals."""

from __future__ import annotations

import json
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial, wraps
from pkgutil import resolve_name
from typing import Any

IMPORTS, OTHER = "imports", "other"
# A stage is charged for its functions, less the other timed functions that they call.
STAGES = {
    IMPORTS: ["builtins:__import__"],
    "reading and set-up": [
        "ccgtorch.corpora.corpus:Corpus.read",
        "ccgtorch.model.model:Model.from_config",
        "ccgtorch.training.loop:Loop.__init__",
        "ccgtorch.training.run:fingerprint",
    ],
    "kernel: filling charts": ["ccgtorch.chart._kernel:Parsing.finish"],
    "crossing between Python and C++": [
        "ccgtorch.chart.parser:ChartParser.start",
        "ccgtorch.chart.forest:Forest.__init__",
    ],
    "lexicon look-up": ["ccgtorch.inference.weighted_ccg:WeightedCCG.items"],
    "induction": [
        "ccgtorch.supervision.forms:Forms.induce",
        "ccgtorch.supervision.forms:Forms.start_induction",
    ],
    "scoring, inside and backward": [
        "ccgtorch.inference.weighted_ccg:WeightedCCG.score_items",
        "ccgtorch.nn.distribution:ParseDistribution.inside",
        "ccgtorch.model.model:Model.distribution",
        "ccgtorch.training.gradients:GradientReducer.backward",
    ],
    "optimizer step": ["ccgtorch.training.loop:Loop._step"],
    "saving": [
        "ccgtorch.training.folder:RunFolder.checkpoint",
        "ccgtorch.training.folder:RunFolder.finish",
    ],
}

Function = Callable[..., Any]


class Stopwatch:
    """At each moment, the innermost timed function of this thread is the one that is charged."""

    def __init__(self, clock: Callable[[], float] = time.perf_counter) -> None:
        self.seconds = defaultdict[str, float](float)
        self._clock, self._since, self._stage = clock, clock(), OTHER
        self._thread = threading.get_ident()

    def switch(self, stage: str) -> str:
        """Returns the stage that was being charged."""
        now, left = self._clock(), self._stage
        self.seconds[left] += now - self._since
        self._since, self._stage = now, stage
        return left

    def timed(self, stage: str, function: Function) -> Function:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            if threading.get_ident() != self._thread:
                return function(*arguments, **keywords)
            outer = self.switch(stage)
            try:
                return function(*arguments, **keywords)
            finally:
                self.switch(outer)

        return call


def wrap(name: str, wrapper: Callable[[Function], Function]) -> None:
    """Replaces `module:function` or `module:Class.method`."""
    module, _, path = name.partition(":")
    holder, _, attribute = path.rpartition(".")
    try:
        owner = resolve_name(f"{module}:{holder}")
        function = vars(owner)[attribute]
    except (ImportError, AttributeError, KeyError):
        sys.exit(f"there is no {name} to time; update STAGES in {__file__}")
    if isinstance(function, classmethod):
        setattr(owner, attribute, classmethod(wrapper(function.__func__)))
    else:
        setattr(owner, attribute, wrapper(function))


def main() -> int:
    watch = Stopwatch()
    watch.switch(IMPORTS)
    from ccgtorch import cli
    from ccgtorch.cli.startup import tune_process

    tune_process()
    for stage, names in STAGES.items():
        for name in names:
            wrap(name, partial(watch.timed, stage))
    watch.switch(OTHER)
    status = cli.main(sys.argv[1:])
    watch.switch(OTHER)
    print(json.dumps({"seconds": watch.seconds}))
    return status


if __name__ == "__main__":
    sys.exit(main())

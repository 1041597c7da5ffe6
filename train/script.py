"""How the scripts in this folder end."""

from __future__ import annotations

import sys
from collections.abc import Callable

from ccgtorch import CcgtorchError


def exit_status(name: str, job: Callable[[], bool], kept: str) -> int:
    """`job` tells whether it succeeded. `kept` is what an interruption does not lose."""
    try:
        return 0 if job() else 2
    except CcgtorchError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"{name}: interrupted; the finished {kept} are saved", file=sys.stderr)
        return 130

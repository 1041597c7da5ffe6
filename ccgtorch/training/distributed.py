"""The processes that train one model together, over `torch.distributed`."""

from __future__ import annotations

import os
import pickle
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, TypeVar

import torch.distributed as dist
from torch import Tensor

from ccgtorch.errors import CcgtorchError

_Value = TypeVar("_Value")
_JOINING_TIME = timedelta(minutes=10)


class ProcessGroup:
    """The ranks of torch's default process group, or this process alone if there is none.

    Every rank must call `all_gather`, `broadcast` and `all_reduce` in the same order.
    """

    def __init__(self) -> None:
        joined = dist.is_available() and dist.is_initialized()
        self.rank, self.size = (dist.get_rank(), dist.get_world_size()) if joined else (0, 1)
        self.is_main = self.rank == 0
        self.bytes_sent = 0
        self._group: dist.ProcessGroup | None = None

    @contextmanager
    def timeout(self, seconds: float) -> Iterator[None]:
        """While this lasts, a rank waits so long for the others. 0 keeps the group's own limit."""
        if self.size == 1 or not seconds:
            yield
            return
        with self._in_contact():
            self._group = dist.new_group(timeout=timedelta(seconds=seconds), backend="gloo")
        try:
            yield
        finally:
            group, self._group = self._group, None
            dist.destroy_process_group(group)

    def share(self, work: Sequence[_Value], cost: Callable[[_Value], int]) -> Sequence[_Value]:
        """This rank's part. The costliest are dealt first, back and forth, to even the loads."""
        if self.size == 1:
            return work
        turns = (self.rank, 2 * self.size - 1 - self.rank)
        ordered = sorted(work, key=cost, reverse=True)
        return [piece for index, piece in enumerate(ordered) if index % (2 * self.size) in turns]

    def all_gather(self, value: _Value) -> list[_Value]:
        """What each rank gave, in the order of the ranks."""
        if self.size == 1:
            return [value]
        message, messages = pickle.dumps(value), [b""] * self.size
        self.bytes_sent += len(message)
        with self._in_contact():
            dist.all_gather_object(messages, message, group=self._group)
        return list(map(pickle.loads, messages))

    def broadcast(self, action: Callable[[], _Value]) -> _Value:
        """Only the first rank acts, and every rank gets its result or its error."""
        if self.size == 1:
            return action()
        outcome: list[Any] = [None, None]
        if self.is_main:
            try:
                outcome[0] = action()
            except CcgtorchError as error:
                outcome[1] = str(error)
        with self._in_contact():
            dist.broadcast_object_list(outcome, group=self._group)
        if outcome[1] is not None:
            raise CcgtorchError(outcome[1])
        result: _Value = outcome[0]
        return result

    def all_reduce(self, values: Tensor) -> None:
        """Replaces the values with their sums over the ranks."""
        self.bytes_sent += values.nbytes
        with self._in_contact():
            dist.all_reduce(values, group=self._group)

    @contextmanager
    def _in_contact(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            cause = f"rank {self.rank} lost contact with another rank"
            if "timed out" in str(error).lower():
                cause += ", which was silent for longer than training.timeout"
            raise _ended_early(cause) from error


def _ended_early(cause: str) -> CcgtorchError:
    return CcgtorchError(
        f"{cause}, so training has ended. Start the job again with --resume to carry on from "
        "the last finished epoch"
    )


@contextmanager
def launched_group() -> Iterator[ProcessGroup]:
    """Joins the ranks that `torchrun` has started, if it has, for the rest of a process."""
    if os.environ.get("WORLD_SIZE", "1") == "1" or "RANK" not in os.environ:
        yield ProcessGroup()
        return
    try:
        dist.init_process_group("gloo", timeout=_JOINING_TIME)
    except (RuntimeError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise CcgtorchError(
            f"cannot join the other ranks: {cause}. On several machines, set GLOO_SOCKET_IFNAME "
            "to the network interface that reaches the others"
        ) from None
    group = ProcessGroup()

    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise _ended_early(f"rank {group.rank} was told to stop, as when another rank has failed")

    signal.signal(signal.SIGTERM, stop)
    try:
        yield group
    finally:
        # The process is about to end, and torchrun's signal must not cut its last words short.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        dist.destroy_process_group()

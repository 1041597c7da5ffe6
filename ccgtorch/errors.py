"""The exceptions that a user's mistake raises."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from json import JSONDecodeError


class CcgtorchError(Exception):
    """A mistake that the user can mend. The command prints it and exits with status 2."""


@dataclass(unsafe_hash=True)
class Location:
    """A place in a file. Lines and columns count from 1."""

    file: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)


class InputError(CcgtorchError):
    """Text that cannot be read. With `text` and `offset`, a caret is drawn under the fault."""

    def __init__(
        self,
        cause: str,
        location: Location | None = None,
        text: str | None = None,
        offset: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.location = location
        self.text = text
        self.offset = offset

    def __str__(self) -> str:
        message = f"{self.location}: {self.cause}" if self.location else self.cause
        if self.text is None or self.offset is None:
            return message
        line_start = self.text.rfind("\n", 0, self.offset) + 1
        start = max(line_start, self.offset - 70)
        excerpt = self.text[start : self.offset + 30].split("\n")[0].replace("\t", " ")
        return f"{message}\n    {excerpt}\n    {' ' * (self.offset - start)}^"


class BadRecordsError(CcgtorchError):
    """Every faulty record of some files, so that they can be mended in one go."""

    def __init__(self, errors: Sequence[InputError], message: str = "") -> None:
        super().__init__(message or "\n".join(map(str, errors)))
        self.errors = tuple(errors)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.errors, str(self))


def json_fault(error: JSONDecodeError) -> str:
    """Python's message is the same for the three commonest slips."""
    here, before = error.doc[error.pos : error.pos + 1], error.doc[: error.pos].rstrip()
    if here in ("'", "‘", "“", "”", "„"):
        return f'it needs plain double quotes, ", where this has {here}'
    if here in ("}", "]") and before.endswith(","):
        return f"it allows no comma before {here}"
    return error.msg

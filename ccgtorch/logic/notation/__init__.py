"""Logical forms as text: reading every notation, and writing them as they were read."""

from ccgtorch.logic.notation.notation import Notation
from ccgtorch.logic.notation.type_syntax import read_type

__all__ = ["Notation", "read_type"]

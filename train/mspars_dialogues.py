"""MSParS's two-turn items as dialogues, and the entity mentions that they give as names."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

_FIELD = re.compile(r"<(question|logical form|parameters|question type) id=\d+>\t(.*)")
_MENTION = re.compile(r"(\S+) \(\w+\) \[(\d+),(\d+)\] @Q(\d)")


class Item(NamedTuple):
    kind: str
    turns: list[tuple[str, str]]
    names: list[str]


def read_items(path: Path) -> list[Item]:
    """Entities are numbered, for their names hold brackets and quotes."""
    items, numbers = [], dict[str, int]()

    def entity(name: str) -> str:
        return f"entity_{numbers.setdefault(name, len(numbers))}:e"

    def form(text: str) -> str:
        # `exist ?y ( ... )` has no brackets of its own, and runs to the end of the form.
        text = re.sub(r"exist (\?\w+) (.*)", r"( exists ( lambda \1 \2 ) )", text)
        text = re.sub(r"lambda (\?\w+)", r"lambda \1 @e", text)
        return " ".join(map(token, text.split()))

    def token(text: str) -> str:
        if text in ("(", ")", "lambda", "exists", "and", "@e"):
            return text.removeprefix("@")
        if re.fullmatch(r"\?\w", text):
            return f"${text[1:]}"
        if text.startswith(("mso:", "r-mso:")):
            return re.sub(r"\W", "_", text) + ":<e,<e,t>>"
        return entity(text)

    for block in path.read_text(encoding="utf-8").split("=" * 50):
        fields = dict(_FIELD.findall(block))
        if not fields.get("question type", "").startswith("multi-turn"):
            continue
        sentences, forms = (fields[name].split(" ||| ") for name in ("question", "logical form"))
        names = [
            f"{' '.join(words)} :- NP : {entity(name)}"
            for name, first, last, turn in _MENTION.findall(fields.get("parameters", ""))
            if (words := sentences[int(turn) - 1].split()[int(first) : int(last) + 1])
        ]
        turns = list(zip(sentences, map(form, forms), strict=True))
        items.append(Item(fields["question type"].strip(), turns, names))
    return items

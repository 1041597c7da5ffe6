"""Pairs that are made from a tool's definition, to stand in for the requests that nobody gave.

They show the model which tools and fields there are, and what a value of each looks like. No
figure is ever measured on them.
"""

from __future__ import annotations

import json
import logging
import math
import random
import tomllib
from datetime import datetime, timedelta
from functools import cache
from typing import TYPE_CHECKING, Any

from ccgtorch.bundled import DATA
from ccgtorch.config.config import Config
from ccgtorch.corpora.corpus import Corpus, with_forms
from ccgtorch.corpora.json_schemas import JsonSchema
from ccgtorch.corpora.tool_definitions import WHOLE
from ccgtorch.logic.notation.trees.tool_calls import ARGUMENT_KEYS
from ccgtorch.logic.signature.names import name_words

if TYPE_CHECKING:
    from ccgtorch.corpora.schema_checker import Subschema

_PER_TOOL, _TRIES, _DEEPEST = 12, 4, 3
_NUMBERS_SPAN = 40
_MORE_TRUST = 6
_NOW = datetime(2024, 1, 1, 9)
_SYLLABLES = [c + v + e for c in "bdfgklmnprstvz" for v in "aeiou" for e in ("", "n", "r", "l")]
_SAID = tuple[str, Any]
"""Words, and the value that they give."""


def stand_ins(corpus: Corpus, schema: JsonSchema | None) -> Corpus:
    """For the tools that no pair calls. Their notation is that of the pairs, with their names."""
    examples = with_forms(corpus)
    calls = (
        [call for e in examples for call in schema.calls(e.form, corpus.notation)] if schema else []
    )
    called = {name for name, _ in calls}
    unused = (
        [tool for tool in schema.tools if tool not in called and tool != WHOLE] if schema else []
    )
    if not (schema and unused) or (examples and not corpus.notation.layout):
        return Corpus((), corpus.notation)
    now, write = next((e.now for e in examples if e.now), _NOW), _Writer(corpus, schema)
    pairs = [
        (sentence, write(tool, arguments))
        for tool in unused
        for sentence, arguments in _Requests(tool, schema, now).made()
    ]
    return Corpus.from_pairs(pairs, corpus.notation).at(now)


def trusting_descriptions(config: Config, share: float) -> Config:
    """Descriptions count for more, the greater the `share` of the pairs that only stand in."""
    prior = config.schema.description_prior * (1 + _MORE_TRUST * share)
    return config.updated({"schema.description_prior": round(prior, 1)})


class _Writer:
    """Writes a call as the pairs write theirs."""

    def __init__(self, corpus: Corpus, schema: JsonSchema) -> None:
        layout, self._tools = corpus.notation.layout, schema.tools
        self._is_json = not layout or layout.syntax == "json"
        forms = (
            e.form for e in with_forms(corpus) if len(schema.calls(e.form, corpus.notation)) == 1
        )
        self._model: Any = {"name": "", "arguments": {}}
        if self._is_json and (form := next(forms, None)):
            self._model = json.loads(corpus.notation.write(form))

    def __call__(self, tool: str, arguments: dict[str, Any]) -> str:
        if self._is_json:
            return json.dumps(self._filled(self._model, tool, arguments), ensure_ascii=False)
        return f"{tool}({', '.join(f'{key}={value!r}' for key, value in arguments.items())})"

    def _filled(self, model: Any, tool: str, arguments: dict[str, Any]) -> Any:
        if isinstance(model, list):
            return [self._filled(part, tool, arguments) for part in model]
        if not isinstance(model, dict):
            return model
        naming = [
            k
            for k, v in model.items()
            if isinstance(v, str) and (v in self._tools or (k, v) == ("name", ""))
        ]
        if not naming:
            return {key: self._filled(part, tool, arguments) for key, part in model.items()}
        key = next((key for key in ARGUMENT_KEYS if key in model), None)
        if key is None:
            return {naming[0]: tool, **arguments}
        is_packed = isinstance(model[key], str)
        return model | {naming[0]: tool, key: json.dumps(arguments) if is_packed else arguments}


@cache
def _english() -> dict[str, Any]:
    return tomllib.loads((DATA / "english" / "stand_ins.toml").read_text("utf-8"))


class _Requests:
    def __init__(self, tool: str, schema: JsonSchema, now: datetime) -> None:
        self._tool, self._schema, self._now = tool, schema, now
        self._parameters, self._random = schema.subschema(tool), random.Random(tool)
        name = " ".join(word for word in name_words(tool) if not word.isdecimal())
        about = self._parameters.description.partition(". ")[0].rstrip(".")
        self._gists = [name, *[" ".join(about.lower().split()[:12])] * bool(about)]

    def made(self) -> list[tuple[str, dict[str, Any]]]:
        requests = (self._request(number) for number in range(_PER_TOOL * _TRIES))
        valid = [each for each in requests if self._schema.accepts(self._tool, each[1])]
        if not valid:
            logging.getLogger(__name__).warning(
                "the tool '%s' needs a pair: its definition does not show what its values are like",
                self._tool,
            )
        return valid[: max(_PER_TOOL, 2 * len(self._parameters.keys()))]

    def _request(self, number: int) -> tuple[str, dict[str, Any]]:
        """Each optional field has its turn, and some requests have none."""
        choice, keys = self._random.choice, self._parameters.keys()
        chosen = {*self._random.sample(keys, min(len(keys), choice((0, 0, 1))))}
        chosen.update(keys[number % len(keys) :][:1] if keys and number % 4 else ())
        chosen.update(keys[(number // 4) % len(keys) :][:1] if keys and number % 4 == 3 else ())
        phrases, arguments = self._fields(self._parameters, chosen, 0)
        words = choice(self._gists).split()
        words = [word for word in words if self._random.random() > 0.25] or words
        for _ in range(choice((0, 1, 2))):  # Real requests have words that no definition has.
            words.insert(self._random.randint(0, len(words)), self._new_word())
        self._random.shuffle(phrases)
        # Every tool gets the same of these, so that they speak for none.
        opening, closing = (_english()[name] for name in ("openings", "closings"))
        parts = [opening[number % len(opening)], *words, *phrases, closing[number % len(closing)]]
        sentence = " ".join(filter(None, parts))
        return sentence[0].upper() + sentence[1:], arguments

    def _fields(
        self, holder: Subschema, chosen: set[str], depth: int
    ) -> tuple[list[str], dict[str, Any]]:
        phrases, arguments = [], {}
        keys = holder.keys()
        for key in keys:
            if (key in chosen or holder.requires(key)) and (
                said := self._value(key, holder.at([key]), depth)
            ):
                phrases.append(said[0])
                arguments[key] = said[1]
        return phrases, arguments

    def _value(self, key: str, field: Subschema, depth: int) -> _SAID | None:
        options = [option for option in field.options if option.get("type") != "null"]
        option = {name: value for each in options[::-1] for name, value in each.items()}
        kind, name = str(option.get("type", "string")), " ".join(name_words(key))
        if "boolean" in kind:
            return self._random.choice(
                [(f"with {name}", True), (name, True), (f"without {name}", False)]
            )
        if "object" in kind:
            phrases, arguments = (
                self._fields(field, set(field.keys()), depth + 1) if depth < _DEEPEST else ([], {})
            )
            return (" ".join(phrases), arguments) if arguments else None
        is_list = "array" in kind
        if is_list and isinstance(option.get("items"), dict):
            option = option["items"]
        values = list(
            filter(
                None,
                (
                    self._single(key, option)
                    for _ in range(1 + is_list * self._random.randint(0, 1))
                ),
            )
        )
        if not values:
            return None
        words = " and ".join(words for words, _ in values)
        if not isinstance(values[0][1], bool):
            words = self._in_phrase(words, key, field.description, "enum" in option)
        return words, [value for _, value in values] if is_list else values[0][1]

    def _in_phrase(self, words: str, key: str, description: str, is_listed: bool) -> str:
        named, described = name_words(key), name_words(description)
        leads = {lead: set(cues.split()) for lead, cues in _english()["leads"].items()}
        fitting = [lead for lead, cues in leads.items() if not cues.isdisjoint(named)]
        fitting = fitting or [
            lead
            for lead, cues in leads.items()
            if not cues.isdisjoint(described[:1] + described[-1:])
        ]
        if words.isdecimal() and not {"at", "on"} & {*fitting}:
            return f"{self._random.choice(['for ', 'with ', ''])}{words} {named[-1]}"
        if words.lower() in (*named, "true", "false"):
            return " ".join(named)
        if is_listed and self._random.random() < 0.7:
            return words
        if words in ("today", "tomorrow"):
            return words
        phrases = [f"{lead} {words}" for lead in fitting[:1]] * 4
        return self._random.choice(
            [*phrases, f"with {' '.join(named)} {words}", f"{named[-1]} {words}"]
        )

    def _number(self, option: dict[str, Any], is_whole: bool) -> float:
        """A small whole number, if one lies between its bounds."""
        high = option.get("maximum", option.get("exclusiveMaximum"))
        usual_low = 0 if high is None or high > 0 else high - _NUMBERS_SPAN
        low = option.get("minimum", option.get("exclusiveMinimum", usual_low))
        least = math.floor(low) + 1
        if high is None:
            return self._random.randint(least, least + _NUMBERS_SPAN)
        most = math.floor(high) if "maximum" in option else math.ceil(high) - 1
        if least <= most:
            return self._random.randint(least, most)
        return most if is_whole else float(low + high) / 2

    def _single(self, key: str, option: dict[str, Any]) -> _SAID | None:
        choice, kind = self._random.choice, str(option.get("type", "string"))
        listed = option.get("enum", [option["const"]] if "const" in option else None)
        if listed := [value for value in listed or () if value is not None]:
            value = choice(listed)
            is_name = isinstance(value, str) and not value.isdecimal()
            return (is_name and " ".join(name_words(value))) or str(value), value
        if "integer" in kind or "number" in kind:
            number = self._number(option, is_whole="integer" in kind)
            return str(number), number
        if said := self._timely(str(option.get("format")), key, str(option.get("pattern", ""))):
            return said
        if (
            isinstance(examples := option.get("examples"), list)
            and examples
            and ("pattern" in option or "format" in option)
        ):
            return (str(example := choice(examples)), example)
        if option.get("format") == "email":
            return (address := f"{self._new_word()}@{self._new_word()}.com", address)
        if "object" in kind or "array" in kind:
            return None
        if {"amount", "number", "price", "count"} & {*name_words(key)}:
            return (digits := str(self._random.randint(2, 900)), digits)
        is_prose = not {*name_words(key)}.isdisjoint(_english()["leads"]["saying"].split())
        text = " ".join(
            self._new_word() for _ in range(choice((3, 5, 7) if is_prose else (1, 1, 2, 2, 3)))
        )
        text = text if is_prose or self._random.random() < 0.15 else text.title()
        return text, text

    def _timely(self, format: str, key: str, pattern: str) -> _SAID | None:
        choice = self._random.choice
        day = self._now + timedelta(days := choice((0, 1, 2, 3, 5, 12, 20)))
        moment = day.replace(
            hour=self._random.randint(7, 21),
            minute=choice((0, 0, 15, 30)),
            second=0,
            microsecond=0,
            tzinfo=None,
        )
        said = (
            ("today", "tomorrow")[days]
            if days < 2
            else f"{day:%A}"
            if days < 7
            else f"{day:%B} {day.day}"
        )
        clock = f"{moment:%I:%M %p}".lstrip("0").replace(":00", "").lower()
        if format == "date":
            return said, moment.date().isoformat()
        if format == "date-time":
            return f"{said} at {clock}", f"{moment.isoformat()}Z"
        if format == "time":
            return clock, f"{moment:%H:%M:%S}Z"
        if format == "duration":
            return f"{(minutes := choice((5, 20, 45)))} minutes", f"PT{minutes}M"
        is_clock = ":" in pattern or (not pattern and name_words(key)[-1:] == ["time"])
        return (clock, f"{moment:%H:%M}") if is_clock else None

    def _new_word(self) -> str:
        return "".join(self._random.choices(_SYLLABLES, k=self._random.choice((2, 3))))

"""The one object through which forms are read and written."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.constraints import Draft
from ccgtorch.logic.notation.elaboration import Options, Reading
from ccgtorch.logic.notation.faults import too_deep
from ccgtorch.logic.notation.guessing import guess_types
from ccgtorch.logic.notation.infix_writer import InfixWriter, pretty
from ccgtorch.logic.notation.name_counts import NameCounts
from ccgtorch.logic.notation.parsing import Syntax
from ccgtorch.logic.notation.prefix_writer import PrefixWriter
from ccgtorch.logic.notation.style import Spelling, Style
from ccgtorch.logic.notation.trees.conventions import with_conventions
from ccgtorch.logic.notation.trees.encoding import Codec, NoTreeError
from ccgtorch.logic.notation.trees.layout import Layout
from ccgtorch.logic.notation.trees.nodes import Node, atom
from ccgtorch.logic.notation.trees.recognition import looks_like_logic, recognise
from ccgtorch.logic.ontology import Ontology
from ccgtorch.logic.signature import Signature
from ccgtorch.logic.terms import Constant, Hole, Term, constants_of, subterms
from ccgtorch.logic.types import STRING, E, Type

_Outcomes = dict[str, Term | InputError]
_PLAIN_NAME = re.compile(r"\s*(?!(?i:true|and|or)\b)(?P<name>[a-zA-Z]\w*)(?::(?P<type>\w+))?\s*")


@dataclass(frozen=True)
class SavedNotation:
    """All that a notation has learned."""

    habits: dict[str, str]
    constants: tuple[tuple[str, Type, Spelling | None], ...]
    first_of_kind: dict[str, Spelling]
    forgotten: NameCounts
    layout: Layout | None
    signature: Signature


class Notation:
    """Reads forms in any notation, and writes terms the way its first forms were written.

    It also remembers their constants, so that a later `state` means the `state:<s,t>` it knows.
    Its `signature` says how each head of a tree is encoded.
    """

    def __init__(self) -> None:
        self._style = Style()
        self.layout: Layout | None = None  # If its forms are trees that logic would misread.
        self.signature = Signature()
        self.follows_lexicon = False  # With no corpus, entries show how forms are written.
        self._forgotten = NameCounts()  # Those that `without` has left out.
        self._first_names: dict[str | None, Constant] = {}  # By the type that they were given.

    @property
    def _codec(self) -> Codec:
        assert self.layout
        return Codec(self.layout, self.signature)

    def read(
        self, text: str, hint: Type | None = None, holes: bool = False, *, adopt: bool = False
    ) -> Term:
        """The term that `text` spells, or an `InputError`.

        `hint` is the type to prefer where nothing else decides: that of a lexical category.
        With `holes`, `#1` is the first `Hole` of a template. With `adopt`, `texas:s` is the
        `texas` of a corpus that writes no types.
        """
        if adopt and hint is E and not (holes or self.layout):
            return self._read_name(text)
        if hint is None and not holes and not self._style.habits and not self.layout:
            outcome = self.read_all([text])[0]
        elif self.layout and not looks_like_logic(text, self.layout.syntax):
            outcome = self._read_tree(text, None, as_value=hint is E, adopt=adopt)
        else:
            options = Options(holes, adopt=adopt and not self.follows_lexicon)
            outcome = self._read([text], hint, options)[0]
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def _read_name(self, text: str) -> Term:
        """A list may have very many. A new one is read as the first with its type was."""
        style, found = self._style, _PLAIN_NAME.fullmatch(text)
        is_new = found is not None and not style.named(found["name"])
        if found and is_new and (first := self._first_names.get(found["type"])):
            constant = Constant(found["name"], first.type)
            style.learn(constant, style.spellings[first])
            return constant
        [outcome] = self._read([text], E, Options(adopt=not self.follows_lexicon))
        if isinstance(outcome, InputError):
            raise outcome
        if found and is_new and isinstance(outcome, Constant):
            self._first_names[found["type"]] = outcome
        return outcome

    def read_all(
        self,
        texts: Iterable[str],
        syntax: Syntax | Literal["tree"] | None = None,
        sentences: Sequence[str] | None = None,
        orders: Mapping[str, bool] | None = None,
    ) -> list[Term | InputError]:
        """A term or an error for each text. Untyped names get their types from all the texts.

        The `sentences` help to tell whether arguments are ordered, where `orders` does not say.
        """
        texts, orders = list(texts), orders or {}
        sentences = sentences or [""] * len(texts)
        nodes: dict[str, Node] = {}
        if self.layout:
            for text in dict.fromkeys(texts):
                with suppress(InputError):
                    nodes[text] = self.layout.parse(text)
            pairs = [(nodes[t], s) for t, s in zip(texts, sentences, strict=True) if t in nodes]
            names = {constant.name for constant in self.entities() if constant.type is E}
            self.signature = with_conventions(self.signature, self.layout, pairs, orders, names)
        elif syntax in (None, "tree") and not self._style.spellings:
            codec, nodes = recognise(texts, sentences, orders, bool(syntax or orders))
            if codec:
                self.layout, self.signature = codec.layout, codec.signature
        if not self.layout:
            return self._read(texts, None, Options(syntax=None if syntax == "tree" else syntax))
        outcomes = {text: self._read_tree(text, nodes.get(text)) for text in dict.fromkeys(texts)}
        return [outcomes[text] for text in texts]

    def _read_tree(
        self, text: str, node: Node | None, as_value: bool = False, adopt: bool = False
    ) -> Term | InputError:
        assert self.layout
        outcomes: _Outcomes = {}
        with _noting_errors(text, outcomes):
            node = self._name(text) if adopt else node
            term = self._codec.encode(node or self.layout.parse(text), as_value)
            for constant in constants_of(term):
                if constant not in self._style.spellings:
                    self._style.learn(constant, None)
            return term
        return outcomes[text]

    def _name(self, text: str) -> Node | None:
        """A name list need not quote what the corpus does."""
        if re.search(r"""[(\[{]|^\s*["']""", text):
            return None
        text = text.strip()
        leaf, known = atom(text), self.constants(text)
        if any(constant.type is STRING for constant in known) or " " in text:
            return Node("string", text)
        if known or leaf.kind == "number":
            return leaf
        return Node("string", text) if self.has_more_strings else leaf

    @cached_property
    def has_more_strings(self) -> bool:
        counts = self.name_counts()
        return counts.quoted > counts.symbols or bool(self.layout and self.layout.syntax == "json")

    def name_counts(self) -> NameCounts:
        return self._counted(self.entities())

    def _counted(self, names: Iterable[Constant]) -> NameCounts:
        counts = self._forgotten
        for name in names:
            counts = counts.plus(name, self.is_quoted(name))
        return counts

    def constants(self, name: str) -> list[Constant]:
        """The known constants of this name."""
        return list(self._style.named(name))

    def entities(self) -> list[Constant]:
        return [constant for constant in self._style.spellings if constant.shape is E]

    def functions(self) -> list[Constant]:
        return [constant for constant in self._style.spellings if constant.shape.parameters]

    def bare_constants(self) -> list[Constant]:
        """The known constants that were first written with neither a type nor quotes."""
        bare = Spelling("none")
        return [
            constant for constant, spelling in self._style.spellings.items() if spelling == bare
        ]

    def has_sorted_names(self) -> bool:
        """Whether most known entities have a finer type than `e`."""
        counts = self.name_counts()
        return 2 * counts.untyped < counts.total

    def _read(
        self, texts: list[str], hint: Type | None, options: Options
    ) -> list[Term | InputError]:
        outcomes, readings = self._elaborate(texts, hint, options)
        for reading in readings:
            self._learn(reading, lexical=hint is not None and not self.follows_lexicon)
        return [outcomes[text] for text in texts]

    def write(self, term: Term, hint: Type | None = None) -> str:
        """Text that `read`, given the same `hint`, turns back into `term`.

        Types that the style leaves out are added only where the text would be misread.
        """
        writer = InfixWriter if self._style.is_infix else PrefixWriter
        node = self.tree(term)
        if node and hint in (None, term.shape):
            return self.write_tree(node)
        leaves = _leaves(term)
        if self.layout:
            return PrefixWriter(Style(), term, leaves).write()
        if self._style.writes_all_types(leaves):
            return writer(self._style, term).write()
        typed: set[Term] | None = None
        for _ in range(3):
            text = writer(self._style, term, typed).write()
            reread = self._elaborate([text], hint, Options(holes=True))[0][text]
            if reread == term:
                return text
            misread = leaves - _leaves(reread) if isinstance(reread, Term) else leaves
            typed = misread | (typed or set())
        return PrefixWriter(Style(), term, leaves).write()

    def write_tree(self, node: Node) -> str:
        assert self.layout
        return self.layout.text(self.sealed(node))

    def sealed(self, node: Node) -> Node:
        """A tree with what its tool calls have besides their meaning."""
        return self.layout.tool_calls.sealed(node) if self.layout else node

    def tree(self, term: Term) -> Node | None:
        """The tree of a whole form, if this notation has trees and the form is one."""
        if self.layout:
            with suppress(NoTreeError):
                return self._codec.decode(term)
        return None

    def show(self, term: Term) -> str:
        """Any meaning, in short and for people."""
        node = self._codec.sketch(term) if self.layout else None
        return self.layout.text(node) if self.layout and node else pretty(term)

    def encodes_like(self, other: Notation) -> bool:
        """Whether both give each tree the same term."""
        encodings = self.signature.only_encodings(), other.signature.only_encodings()
        return self.layout == other.layout and (not self.layout or encodings[0] == encodings[1])

    def is_quoted(self, constant: Constant) -> bool:
        return constant.type is STRING or bool(self._style.spelling(constant).quote)

    def knows(self, constant: Constant) -> bool:
        return constant in self._style.named(constant.name)

    def look_up_names(self, look_up: Callable[[str], list[Constant]]) -> None:
        """It also knows the constants that this gives for a name. They are not saved."""
        self._style.look_up = look_up

    def quoting(self, quoted: Mapping[Constant, bool]) -> Notation:
        """A notation that writes each of these constants with quotes, or without."""
        style, quote = self._style, self._style.habits.get("quote", '"')
        changed: dict[Constant, Spelling | None] = {
            constant: replace(style.spelling(constant), quote=quote if wanted else "")
            for constant, wanted in quoted.items()
            if wanted != self.is_quoted(constant)
        }
        if not changed:
            return self
        notation = Notation()
        notation._style = replace(style, spellings=ChainMap(changed, style.spellings))
        return notation

    def copy(self) -> Notation:
        return self.without(())

    def with_signature(self, signature: Signature) -> Notation:
        notation = self.copy()
        notation.signature = signature
        return notation

    def with_ontology(self, ontology: Ontology) -> Notation:
        return self.with_signature(replace(self.signature, ontology=ontology))

    def without(self, names: Collection[Constant]) -> Notation:
        """A copy that knows of these names only how they were spelled."""
        style = self._style
        kept = (entry for entry in style.spellings.items() if entry[0] not in names)
        notation = Notation._with(style.habits, kept, style.first_of_kind)
        notation.layout, notation.signature = self.layout, self.signature
        notation._forgotten = self._counted(names)
        notation._style.look_up = style.look_up
        return notation

    def joined(self, other: Notation | None, forms: Iterable[Term]) -> Notation:
        """A copy that also knows the constants of `forms`, as `other` spells them."""
        notation = self.copy()
        style = Style()
        if other and not self._style.is_foreign(other._style.habits):
            style = other._style
        notation._style.learn_habits(style.habits)
        if self.layout and other:
            notation.signature = self.signature.with_encodings(other.signature)
        for constant in (constant for form in forms for constant in constants_of(form)):
            notation._style.learn(constant, style.spellings.get(constant))
        return notation

    def unspelled(self) -> list[Constant]:
        """The known constants that no form has spelled."""
        return [c for c, spelling in self._style.spellings.items() if spelling is None]

    def saved(self) -> SavedNotation:
        style = self._style
        constants = tuple((c.name, c.type, spelling) for c, spelling in style.spellings.items())
        habits, firsts = dict(style.habits), dict(style.first_of_kind)
        return SavedNotation(
            habits, constants, firsts, self._forgotten, self.layout, self.signature
        )

    @classmethod
    def restored(cls, saved: SavedNotation) -> Notation:
        spellings = [(Constant(name, type), spelling) for name, type, spelling in saved.constants]
        notation = cls._with(saved.habits, spellings, saved.first_of_kind)
        notation.layout, notation.signature = saved.layout, saved.signature
        notation._forgotten = saved.forgotten
        return notation

    @classmethod
    def _with(
        cls,
        habits: dict[str, str],
        spellings: Iterable[tuple[Constant, Spelling | None]],
        first_of_kind: Mapping[str, Spelling],
    ) -> Notation:
        notation = cls()
        notation._style.first_of_kind.update(first_of_kind)
        notation._style.learn_habits(habits)
        for constant, spelling in spellings:
            notation._style.learn(constant, spelling)
        return notation

    def _elaborate(
        self, texts: list[str], hint: Type | None, options: Options
    ) -> tuple[_Outcomes, list[Reading]]:
        outcomes: _Outcomes = {}
        readings: dict[str, Reading] = {}
        drafts: dict[str, Draft] = {}
        # Untyped forms see the constants of the fully typed ones, wherever those stand.
        context = self.copy()._style if len(texts) > 1 else self._style
        for text in dict.fromkeys(texts):
            with _noting_errors(text, outcomes):
                reading = readings[text] = Reading(text, context, options)
                term = reading.build_as_written()
                if term is None:
                    drafts[text] = Draft(reading.root)
                    continue
                outcomes[text] = term
                if context is not self._style:
                    for constant in reading.constants:
                        context.learn(constant, None)
        habits = [self._style.habits, *(reading.habits for reading in readings.values())]
        binds = any("binder" in each for each in habits) or any(d.bodies for d in drafts.values())
        has_variables = binds or hint is not None or options.holes
        known = {draft: readings[text].known for text, draft in drafts.items()}
        guess_types(known, hint, has_variables)
        for text, draft in drafts.items():
            with _noting_errors(text, outcomes):
                outcomes[text] = readings[text].build(draft.shapes)
        return outcomes, [readings[text] for text in readings if isinstance(outcomes[text], Term)]

    def _learn(self, reading: Reading, lexical: bool) -> None:
        """A lexicon may bring new constants, but not another way of writing."""
        style = self._style
        foreign = style.is_foreign(reading.habits)
        spellings = {
            constant: Spelling.of(name, constant)
            for constant, name in reading.constants.items()
            if style.spellings.get(constant) is None
        }
        misfits = {
            c for c, spelling in spellings.items() if lexical and not style.fits(c, spelling)
        }
        if not foreign and not (lexical and "syntax" in style.habits):
            style.learn_habits(reading.habits)
        for constant, spelling in spellings.items():
            style.learn(constant, None if foreign or constant in misfits else spelling)


@contextmanager
def _noting_errors(text: str, outcomes: _Outcomes) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        outcomes[text] = InputError(error.cause, text=text, offset=error.offset)
    except RecursionError:
        outcomes[text] = InputError(too_deep().cause, text=text, offset=0)


def _leaves(term: Term) -> set[Term]:
    return {part for part in subterms(term) if isinstance(part, Constant | Hole)}

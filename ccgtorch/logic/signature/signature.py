"""The heads of a domain, their fields, and what each field takes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from ccgtorch.logic.ontology import Ontology
from ccgtorch.logic.signature.names import read_head
from ccgtorch.logic.signature.parts import ROOT, Part, Place, Role, parts_of
from ccgtorch.logic.terms import Constant, Term
from ccgtorch.logic.types import Type

Order = Literal["positional", "sequence", "unordered"]
"""Each argument has a meaning of its own; or there is any number of them, in order; or in none."""

ValueKind = Literal["text", "symbol", "number"]
"""How a value is written: in quotes, as a bare name, or as a numeral."""

UNNAMED = ""  # Among the names of a field, it counts the leaves that are not kept.
MANY_USES = 20  # What held in so many uses is taken for a rule.


Spacing = tuple[tuple[str, bool], ...]
"""Kinds of joint inside a copy, each with whether the forms put a space there."""


class Reader(NamedTuple):
    """A way to get a value from a sentence. Text and symbols are copied. The `format` is how the
    forms print what was read. Keywords that each take a part of one value are a `group`."""

    kind: str
    format: str
    spacing: Spacing = ()
    group: str = ""

    @property
    def copies(self) -> bool:
        return self.kind in ("text", "symbol")


@dataclass(frozen=True)
class ValueType:
    """The values of one kind and type in a field. They are open if they have `readers`.

    Attributes:
        longest: the most words that one had in training.
        habits: how many had each trait, such as lying in the past.
        is_prose: whether they are free text, which may be of any length.
        takes_names: whether a listed name gives its constant here.
    """

    kind: ValueKind
    type: Type
    readers: tuple[Reader, ...] = ()
    longest: int = 0
    habits: tuple[tuple[str, int], ...] = ()
    is_prose: bool = False
    takes_names: bool = True

    @property
    def copies(self) -> bool:
        return any(reader.copies for reader in self.readers)


@dataclass(frozen=True)
class Declaration:
    """What a JSON Schema says of a field. `choices` are the strings that it lists, each with its
    description. `is_open` is None unless it takes strings. `numbers` are those that it
    lists, and `types` the names of its JSON types. It has a `borrowed` type if it is open and
    the pairs have not shown how to read it."""

    description: str = ""
    required: bool = False
    is_open: bool | None = None
    choices: dict[str, str] = field(default_factory=dict)
    format: str = ""
    pattern: str = ""
    numbers: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    borrowed: ValueType | None = None


@dataclass(frozen=True)
class Field:
    """Attributes:
    uses: how many uses of its head in training had it.
    repeated: whether one use may have it several times.
    depths: in how many lists its values stand. A plain value has the depth 0.
    heads, names: how often it held each head, and each closed value.
    inherits: for each field of the records in it, the outer field that gives it its default.
    """

    role: Role = "keyword"
    uses: int = 0
    repeated: bool = False
    depths: frozenset[int] = frozenset()
    heads: dict[str, int] = field(default_factory=dict)
    names: dict[str, int] = field(default_factory=dict)
    types: tuple[ValueType, ...] = ()
    inherits: dict[str, str] = field(default_factory=dict)
    declared: Declaration | None = None


class Leaf(NamedTuple):
    kind: Literal["symbol", "string", "number"]
    text: str


@dataclass(frozen=True)
class Encoding:
    """What decides the term of a head's tree, and how it is printed. It never changes.

    Attributes:
    reason: why it has its `order`. It is empty if it never had several arguments.
    follows_sentence: whether its arguments, or a list's items, come as the sentence has them.
    is_record: whether it may take keywords. With none, it still has `brackets`, or is a bare name.
    is_phrase: whether its arguments are one run of words, as in `(TITLE the big sleep)`.
    defaults: the empty values that it writes for fields that were not said.
    usual_order: that of its keywords, and of the heads of its members.
    precedence: pairs of names. Of two members that first differ in these, the first comes first.
    """

    order: Order = "positional"
    reason: str = ""
    follows_sentence: bool = False
    is_record: bool = False
    brackets: bool = True
    is_phrase: bool = False
    defaults: dict[str, Leaf] = field(default_factory=dict)
    usual_order: tuple[str, ...] = ()
    precedence: frozenset[tuple[str, str]] = field(default=frozenset(), compare=False)


@dataclass(frozen=True)
class Head:
    """It has an `encoding` once it has been read in a tree, and a `description` if a JSON Schema
    declares it."""

    uses: int = 0
    fields: dict[str, Field] = field(default_factory=dict)
    encoding: Encoding | None = None
    description: str | None = None

    def is_required(self, name: str) -> bool:
        """Whether it is declared so, or else came in each of many uses."""
        found = self.fields[name]
        if found.declared:
            return found.declared.required
        return self.uses >= MANY_USES and found.uses == self.uses

    @cached_property
    def once(self) -> list[str]:
        """The fields that it must have exactly once, as far as training shows."""
        return [
            name
            for name, each in sorted(self.fields.items())
            if self.is_required(name) and not (each.repeated or each.declared)
        ]


@dataclass(frozen=True)
class Signature:
    """Attributes:
    keywords: all the keywords of one name, as one field. It speaks for a head with few uses.
    usual_order: that of the keywords and members of all heads.
    has_records: whether the forms are trees, and so have records, lists and sequences.
    shows_whole_forms: false if some pairs had no form, so that the counts rule nothing out.
    ontology: the sorts that each constant takes and gives: from a types file, a database or forms.
    """

    heads: dict[str, Head] = field(default_factory=dict)
    keywords: dict[str, Field] = field(default_factory=dict)
    root: Field = field(default_factory=lambda: Field("position"))
    usual_order: tuple[str, ...] = ()
    has_records: bool = False
    shows_whole_forms: bool = True
    ontology: Ontology = field(default_factory=Ontology, compare=False)

    # Its places

    @cached_property
    def fields(self) -> dict[Place, Field]:
        """In an order that saving does not change."""
        fields = {ROOT: self.root}
        fields |= {Place(None, name): each for name, each in sorted(self.keywords.items())}
        for name, head in sorted(self.heads.items()):
            fields |= {Place(name, key): each for key, each in sorted(head.fields.items())}
        return fields

    def with_fields(self, changed: Mapping[Place, Field]) -> Signature:
        by_head: dict[str | None, dict[str, Field]] = {None: {}}
        for place, each in changed.items():
            by_head.setdefault(place.head, {})[place.field] = each
        keywords, heads = by_head.pop(None), dict(self.heads)
        root = keywords.pop(ROOT.field, self.root)
        for name, fields in by_head.items():
            assert name is not None
            head = heads.get(name, Head())
            heads[name] = replace(head, fields=head.fields | fields)
        return replace(self, heads=heads, keywords=self.keywords | keywords, root=root)

    def shared_place(self, place: Place) -> Place:
        """That of all the keywords of its name, if it is a keyword."""
        is_keyword = self.fields[place].role == "keyword"
        return Place(None, place.field) if is_keyword else place

    def shown(self, place: Place) -> str:
        """For people."""
        if place.head is None:
            return place.field or "the whole form"
        head, field = read_head(place.head), self.fields.get(place, Field())
        if field.role == "keyword":
            return f"{place.field} of {head}"
        is_only = len(self.heads[place.head].fields) == 1
        return str(head) if is_only or field.role == "member" else f"{head}, argument {place.field}"

    def parts(self, form: Term) -> tuple[Part, ...]:
        return parts_of(form, self.has_records)

    # Its values

    def values(self, form: Term) -> Iterator[tuple[Part, Constant]]:
        """Each name, string or number inside a form."""
        for part in self.parts(form):
            if part.value is not None and part.term is not form:
                yield part, part.value

    def types_at(self, place: Place, role: Role) -> tuple[ValueType, ...]:
        """A keyword also has those of its namesakes, where it has none of the same kind, and
        any that it has borrowed."""
        if place not in self.fields:
            return self._with_namesakes((), place, role)
        found = self.fields[place]
        types = self._with_namesakes(found.types, place, role)
        borrowed = found.declared.borrowed if found.declared else None
        return (*types, borrowed) if borrowed else types

    def _with_namesakes(
        self, types: tuple[ValueType, ...], place: Place, role: Role
    ) -> tuple[ValueType, ...]:
        if role != "keyword" or place.field not in self.keywords:
            return types
        taken = {(each.kind, each.type) for each in types}
        shared = self.keywords[place.field].types
        return (*types, *(each for each in shared if (each.kind, each.type) not in taken))

    def takes_one_value(self, place: Place) -> bool:
        """Whether it is a keyword that holds no list and no head, and comes once."""
        found = self.fields[place]
        is_list = any(found.depths) or bool(found.declared and "array" in found.declared.types)
        is_repeated = self.keywords.get(place.field, found).repeated
        return found.role == "keyword" and not (is_list or is_repeated or found.heads)

    def types_of(self, part: Part) -> tuple[ValueType, ...]:
        return self.types_at(part.place, part.role)

    def copies(self, part: Part) -> bool:
        """Whether any words of a sentence may stand where this part does."""
        return any(each.copies for each in self.types_of(part))

    def is_open(self, part: Part) -> bool:
        """Whether a sentence may bring further values like this one."""
        value = part.value
        return bool(value and any(t.readers for t in self.types_of(part) if t.type is value.type))

    @cached_property
    def open_types(self) -> list[tuple[Place, ValueType]]:
        fields = self.fields.items()
        return [(place, each) for place, field in fields for each in field.types if each.readers]

    @cached_property
    def has_copies(self) -> bool:
        return any(each.copies for _, each in self.open_types)

    @cached_property
    def reader_kinds(self) -> frozenset[str]:
        types = (t for place, each in self.fields.items() for t in self.types_at(place, each.role))
        return frozenset(reader.kind for each in types for reader in each.readers)

    def open_values(self, forms: Iterable[Term]) -> frozenset[Constant]:
        """The constants that these forms have only in places that are open to their type."""
        in_open, in_closed = set[Constant](), set[Constant]()
        for form in forms if self.open_types else ():
            for part, value in self.values(form):
                (in_open if self.is_open(part) else in_closed).add(value)
        return frozenset(in_open - in_closed)

    # Its encodings

    def encoding(self, head: str) -> Encoding | None:
        return self.heads[head].encoding if head in self.heads else None

    def follows_sentence(self, chain: str) -> bool:
        """Whether this is the head of a chain whose items come as the sentence has them."""
        name = read_head(chain)
        encoding = self.encoding(name.label if name.kind == "sequence" else chain)
        return name.is_chain and encoding is not None and encoding.follows_sentence

    def with_encodings(self, other: Signature) -> Signature:
        """It also encodes the heads and keywords that only `other` has read."""
        heads, keywords = dict(self.heads), dict(self.keywords)
        for name, head in other.heads.items():
            if head.encoding and not self.encoding(name):
                heads[name] = replace(heads.get(name, Head()), encoding=head.encoding)
        for name, each in other.keywords.items():
            if each.repeated or each.inherits:
                known = keywords.get(name, Field())
                keywords[name] = replace(known, repeated=each.repeated, inherits=each.inherits)
        return replace(
            self,
            heads=heads,
            keywords=keywords,
            usual_order=self.usual_order or other.usual_order,
            has_records=self.has_records or other.has_records,
        )

    def only_encodings(self) -> Signature:
        """Without what training pairs or declarations have added."""
        return Signature().with_encodings(self)

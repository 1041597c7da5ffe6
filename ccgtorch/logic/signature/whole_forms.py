"""What a signature rules out in an answer. Most parts that only never met are not ruled out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ccgtorch.logic.signature.names import read_head
from ccgtorch.logic.signature.parts import ROOT, Part, Place
from ccgtorch.logic.signature.signature import MANY_USES, UNNAMED, Field, Head, Signature
from ccgtorch.logic.terms import Term
from ccgtorch.logic.types import E

SEVERAL_USES, _RARELY = 5, 0.01


class _Filler(NamedTuple):
    is_leaf: bool
    name: str


class WholeForms:
    def __init__(self, signature: Signature) -> None:
        self._signature = signature
        fields = [
            (place, each) for place, each in signature.fields.items() if place.head is not None
        ]
        self._roots = _fillers([signature.root])
        self._inner = _fillers(each for _, each in fields)
        self._root_leaves = {filler for filler in self._roots if filler.is_leaf}
        # A keyword that no head took just a few times is unlikely to go to a further head.
        rare = {place.field for place, each in fields if 0 < each.uses < SEVERAL_USES}
        self._settled = {name for name, each in signature.keywords.items() if each.uses} - rare
        # The roots are known if leaving one form out would seldom make it look like a fragment.
        lone = [root for root, count in self._roots.items() if count == 1 and self._is_part(root)]
        self._roots_are_known = len(lone) <= _RARELY * self._roots.total()
        self._kinds = {} if signature.has_records else _kinds_of_names(dict(fields))

    def fault(self, form: Term) -> str | None:
        """Why training rules this form out."""
        if not (self._signature.shows_whole_forms and self._roots):
            return None
        checks = (
            self._fragment,
            self._stray_command,
            self._stray_name,
            self._wrong_shape,
            self._wrong_fields,
        )
        for part in self._signature.parts(form):
            for check in checks:
                if fault := check(part):
                    return fault
        return None

    def _is_part(self, filler: _Filler) -> bool:
        """Where names that serve as parts are also whole forms, any name may be one."""
        if filler.is_leaf and self._root_leaves:
            return filler in self._inner and self._root_leaves.isdisjoint(self._inner)
        return filler.is_leaf or filler in self._inner

    def _fragment(self, part: Part) -> str | None:
        if part.place != ROOT:
            return None
        if part.head is not None:
            filler, shown = _Filler(False, part.head), str(read_head(part.head))
        else:
            filler = _Filler(True, part.value.name if part.value else UNNAMED)
            if filler not in self._inner and filler not in self._roots:
                filler = _Filler(True, UNNAMED)
            shown = filler.name or "value"
        if filler in self._roots or not self._is_part(filler):
            return None
        is_first_leaf = filler.is_leaf and not self._root_leaves
        if self._roots_are_known or self._inner[filler] >= SEVERAL_USES or is_first_leaf:
            return f"is a fragment: no training form is a bare {shown}"
        return None

    def _stray_command(self, part: Part) -> str | None:
        """A head that was always a whole form, where nothing like one ever stood."""
        signature, owner = self._signature, part.place.head
        if owner is None or part.head not in signature.root.heads:
            return None
        if _Filler(False, part.head) in self._inner:
            return None
        if part.role == "keyword":
            fields = [signature.keywords.get(part.place.field, Field())]
        else:
            head = signature.heads.get(owner, Head())
            fields = [each for each in head.fields.values() if each.role != "keyword"]
        usual = _fillers(fields)
        if not usual or any(not each.is_leaf and each in self._roots for each in usual):
            return None
        outer = part.place.field if part.role == "keyword" else read_head(owner)
        return f"has {read_head(part.head)} inside {outer}, unlike any training form"

    def _stray_name(self, part: Part) -> str | None:
        """In logic with no types, such as a brand where only colours ever stood."""
        if not (part.value and part.value.type is E and (kind := self._kinds.get(part.place))):
            return None
        name = part.value.name
        if name in kind or not any(name in other for other in self._kinds.values()):
            return None
        return f"has '{name}' in {self._signature.shown(part.place)}, which takes other names"

    def _wrong_shape(self, part: Part) -> str | None:
        """A list, a call or a kind of value where there never was one."""
        if part.is_empty:
            return None
        field = self._signature.fields.get(part.place, Field())
        if field.uses < MANY_USES:
            field = self._signature.fields.get(part.shared_place, Field())
        shown = self._signature.shown
        if field.depths and part.depth not in field.depths:
            shape = ("no list", "a list", "a list of lists")[min(part.depth, 2)]
            return f"has {shape} as {shown(part.place)}, unlike any training form"
        if not self._signature.has_records or field.uses < MANY_USES:
            return None
        # A lone name, as in FunQL's `city(all)`, may stand for a call that says more.
        takes_values = part.role == "keyword" or len(field.names) > 1 or UNNAMED in field.names
        if part.head is not None and takes_values and not field.heads:
            return (
                f"has {read_head(part.head)} in {shown(part.place)}, which takes only plain values"
            )
        if part.role != "keyword":
            return None
        if part.value and field.types and all(t.type is not part.value.type for t in field.types):
            return (
                f"has '{part.value.name}' in {shown(part.place)}, which takes another type of value"
            )
        if part.value and not field.names:
            return f"has '{part.value.name}' in {shown(part.place)}, which takes no plain value"
        return None

    def _wrong_fields(self, part: Part) -> str | None:
        head = self._signature.heads.get(part.head) if part.head is not None else None
        if head is None or part.head is None:
            return None
        shown, names = read_head(part.head), [name for name, _ in part.fields]
        inherited = self._signature.fields.get(part.shared_place, Field()).inherits
        for name in head.once:
            if names.count(name) != 1 and name not in inherited:
                amount = "more than one" if name in names else "no"
                return f"gives {shown} {amount} {name}, and every training form has exactly one"
        # A JSON Schema knows better than training which fields a tool has.
        if head.description is not None or head.uses < SEVERAL_USES:
            return None
        defaults = head.encoding.defaults if head.encoding else {}
        for name, role in part.fields:
            is_foreign = name not in head.fields and name not in defaults
            if role == "keyword" and is_foreign and name in self._settled:
                return f"gives {shown} the field {name}, unlike any training form"
        return None


def _kinds_of_names(fields: Mapping[Place, Field]) -> dict[Place, set[str]]:
    """The names of each place, and of all that share one with it. They make a kind only if they
    came again several times, for each was a chance to turn up elsewhere."""
    kinds = list[tuple[set[Place], Counter[str]]]()
    for place, field in fields.items():
        names = Counter({name: n for name, n in field.names.items() if name != UNNAMED})
        places = {place}
        for kind in [kind for kind in kinds if not names.keys().isdisjoint(kind[1])]:
            kinds.remove(kind)
            places, names = places | kind[0], names + kind[1]
        kinds.append((places, names))
    settled = (kind for kind in kinds if kind[1].total() - len(kind[1]) >= 2 * SEVERAL_USES)
    return {place: set(names) for places, names in settled for place in places}


def _fillers(fields: Iterable[Field]) -> Counter[_Filler]:
    fillers = Counter[_Filler]()
    for field in fields:
        fillers.update({_Filler(False, head): count for head, count in field.heads.items()})
        fillers.update({_Filler(True, name): count for name, count in field.names.items()})
    return fillers

"""The one object through which forms are read and written."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.constraints import Draft
from ccgtorch.logic.notation.elaboration import Options, Reading
from ccgtorch.logic.notation.faults import too_deep
from ccgtorch.logic.notation.guessing import guess_types
from ccgtorch.logic.notation.infix_writer import InfixWriter
from ccgtorch.logic.notation.parsing import Syntax
from ccgtorch.logic.notation.prefix_writer import PrefixWriter
from ccgtorch.logic.notation.style import Spelling, Style
from ccgtorch.logic.notation.type_syntax import read_type
from ccgtorch.logic.terms import Constant, Hole, Term, constants_of, subterms
from ccgtorch.logic.types import E, Type

_Outcomes = dict[str, Term | InputError]


class Notation:
    """Reads forms in any notation, and writes terms the way its first forms were written.

    It also remembers their constants, so that a later `state` means the `state:<s,t>` it knows.
    """

    def __init__(self) -> None:
        self._style = Style()

    def read(
        self, text: str, hint: Type | None = None, holes: bool = False, *, adopt: bool = False
    ) -> Term:
        """The term that `text` spells, or an `InputError`.

        `hint` is the type to prefer where nothing else decides: that of a lexical category.
        With `holes`, `#1` is the first `Hole` of a template. With `adopt`, `texas:s` is the
        `texas` of a corpus that writes no types.
        """
        outcome = self._read([text], hint, Options(holes, adopt=adopt))[0]
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def read_all(
        self, texts: Iterable[str], syntax: Syntax | None = None
    ) -> list[Term | InputError]:
        """A term or an error for each text. Untyped names get their types from all the texts."""
        return self._read(list(texts), None, Options(syntax=syntax))

    def constants(self, name: str) -> list[Constant]:
        """The known constants of this name."""
        return list(self._style.named(name))

    def bare_constants(self) -> list[Constant]:
        """The known constants that were first written with neither a type nor quotes."""
        bare = Spelling("none")
        return [constant for constant, own in self._style.spellings.items() if own == bare]

    def has_sorted_names(self) -> bool:
        """Whether most known entities have a finer type than `e`."""
        types = [constant.type for constant in self._style.spellings if constant.shape is E]
        return 2 * types.count(E) < len(types)

    def _read(
        self, texts: list[str], hint: Type | None, options: Options
    ) -> list[Term | InputError]:
        outcomes, readings = self._elaborate(texts, hint, options)
        for reading in readings:
            self._learn(reading, lexical=hint is not None)
        return [outcomes[text] for text in texts]

    def write(self, term: Term, hint: Type | None = None) -> str:
        """Text that `read`, given the same `hint`, turns back into `term`.

        Types that the style leaves out are added only where the text would be misread.
        """
        writer = InfixWriter if self._style.is_infix else PrefixWriter
        leaves = _leaves(term)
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

    def copy(self) -> Notation:
        return Notation._with(self._style.habits, self._style.spellings.items())

    def joined(self, other: Notation | None, forms: Iterable[Term]) -> Notation:
        """A copy that also knows the constants of `forms`, as `other` spells them."""
        notation = self.copy()
        style = (
            other._style if other and not self._style.is_foreign(other._style.habits) else Style()
        )
        notation._style.learn_habits(style.habits)
        for constant in (constant for form in forms for constant in constants_of(form)):
            notation._style.learn(constant, style.spellings.get(constant))
        return notation

    def state(self) -> dict[str, Any]:
        """Everything learned, as plain data for JSON."""
        constants = [
            [constant.name, str(constant.type), spelling and dict(vars(spelling))]
            for constant, spelling in self._style.spellings.items()
        ]
        return {"habits": dict(self._style.habits), "constants": constants}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Notation:
        spellings = [
            (Constant(name, read_type(type)), Spelling(**fields) if fields else None)
            for name, type, fields in state["constants"]
        ]
        return cls._with(state["habits"], spellings)

    @classmethod
    def _with(
        cls, habits: dict[str, str], spellings: Iterable[tuple[Constant, Spelling | None]]
    ) -> Notation:
        notation = cls()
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
                if (term := reading.build_as_written()) is None:
                    drafts[text] = Draft(reading.root)
                    continue
                outcomes[text] = term
                for constant in reading.constants if context is not self._style else ():
                    context.learn(constant, None)
        guess_types({draft: readings[text].known for text, draft in drafts.items()}, hint)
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

"""Why a question's meaning cannot do without a word that the model does not know."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from ccgtorch.parsing.question_account import QuestionAccount
from ccgtorch.questions import skipping
from ccgtorch.questions.english import stem
from ccgtorch.selections.layout import Column
from ccgtorch.selections.selection import Some, tables_in
from ccgtorch.selections.sketches import BY_DATE, is_time

_TIMES = {"date", "dt", "datetime", "day", "of", "time", "timestamp", "year", "yr"}


def objections_to_new_words(account: QuestionAccount, unnamed: Sequence[Column]) -> Iterator[str]:
    """`unnamed` are the columns of the form that no word names."""
    words = account.words
    for index, column in product(account.new, unnamed):
        if _gives_other_role(account, index, column):
            yield f"it does not know whether '{words[index]}' means '{column.stored}'"
    needed = [n for n in account.new if any(has_use(account, n) for has_use in _USES)]
    if _joins_by_unspoken_role(account):
        needed += _idle_verbs(account)
    for index in needed:
        yield f"it does not know what '{words[index]}' stands for in this database"


def _idle_verbs(account: QuestionAccount) -> Iterator[int]:
    """Those such as "own" and "made", which may be skipped but do not suit every join."""
    for index in account.skipped:
        is_command = account.words[index] in account.grammar.language.asking
        is_verb = account.kinds[index] == skipping.IDLE and _is_general(account, index)
        if is_verb and not (is_command or account.was_in_training(index)):
            yield index


def _gives_other_role(account: QuestionAccount, index: int, column: Column) -> bool:
    """As "sank in 2021" does beside `built`, and "repaired in Dover" beside `home_port`. A bare
    `year` or `city` suits a verb such as "happen", if the question speaks of its table."""
    language, of_table = account.grammar.language, set(map(stem, column.table.split("_")))
    parts = [part for part in column.name.split("_") if stem(part) not in of_table]
    selection = account.plan.selection
    unspoken = tables_in(selection.conditions) - account.linked.tables - set(selection.core)
    is_suited = _is_situating(account, index) and column.table not in unspoken
    if is_time(column):
        return BY_DATE in account.whole.features and not (is_suited and _TIMES.issuperset(parts))
    if _leaves_role_to_next_word(account, index):
        return False
    starts = (value.start for value in account.linked.values if value.column == column)
    between = [account.words[index + 1 : start] for start in starts if start > index]
    joints = (words[0] for words in between if words and language.idle.issuperset(words))
    is_governed = () in between or not language.predicating.isdisjoint(joints)
    return is_governed and not (is_suited and len(parts) <= 1)


def _is_name(account: QuestionAccount, index: int) -> bool:
    starts_sentence = not index or any(mark in account.words.gap(index) for mark in ".?!")
    typed = account.words.typed[index]
    return not typed.isalpha() or (typed[0].isupper() and not starts_sentence)


def _is_noun(account: QuestionAccount, index: int) -> bool:
    """After a determiner or an owner, or as "density" ends "its population density"."""
    words = account.words
    if not index:
        return False
    if words[index - 1] in account.grammar.language.determiners:
        return True
    if words[index - 1].endswith("'s") or words.gap(index) in ("'", "’"):
        return True
    shown = account.plan.selection.shown - account.plan.selection.groups
    ends_name = any(n.end == index and n.target in shown for n in account.linked.namings)
    return ends_name and index == len(words) - 1 and not words[index].endswith(("ed", "ing"))


def _is_degree(account: QuestionAccount, index: int) -> bool:
    """As in "how high", "sooner than" and "cheapest first"."""
    words = account.words
    is_asked = words[index - 1 : index] == ("how",)
    is_compared = words[index + 1 : index + 2] == ("than",)
    measures = account.grammar.language.measures
    is_extreme = any(words[index] in (*each.more[2:], *each.less[2:]) for each in measures)
    return is_asked or is_compared or is_extreme


def _describes(account: QuestionAccount, index: int) -> bool:
    """As in "orders that are overdue", "for overdue orders" and "were cancelled from Hull"."""
    if not index or account.words[index - 1] not in account.grammar.language.predicating:
        return False
    if _is_last(account, index) or _adds_state(account, index):
        return True
    tables = (n for n in account.linked.namings if isinstance(n.target, str) and n.is_whole)
    is_verb = account.words[index].endswith("ing")
    return not is_verb and any(naming.start == index + 1 for naming in tables)


def _chooses_rows(account: QuestionAccount, index: int) -> bool:
    """In "which customers complained", nothing else says which."""
    selection, namings = account.plan.selection, account.linked.namings
    has_tests = any(not isinstance(condition, Some) for condition in selection.conditions)
    if has_tests or selection.groups or selection.extreme or account.plan.links:
        return False
    return any(naming.end == index and isinstance(naming.target, str) for naming in namings)


def _ends_question(account: QuestionAccount, index: int) -> bool:
    """As "close" does in "what year did it close". Nothing after it says what it means."""
    is_unit = any(v.quantity and v.start < index < v.quantity.end for v in account.linked.values)
    is_taught = index in account.grammar.learned_places(account.words)
    return _is_last(account, index) and not (is_unit or is_taught or _is_situating(account, index))


def _gives_measure(account: QuestionAccount, index: int) -> bool:
    """In "spent the most on repairs", it is not the repairs that are most."""
    extreme, words = account.plan.selection.extreme, account.words
    if not extreme or isinstance(extreme.measure, Column):
        return False
    idle = (n for n in account.skipped if n > index and account.kinds[n] == skipping.IDLE)
    return any(words[n - 1] in ("most", "least") and words[n] != "of" for n in idle)


def _gives_other_link(account: QuestionAccount, index: int) -> bool:
    """In "which critics hated it", the reviews that join the two may be of any kind."""
    if not account.plan.links or _leaves_role_to_next_word(account, index):
        return False
    return not _is_general(account, index) or _joins_by_unspoken_role(account)


_USES = (
    _is_name,
    _is_noun,
    _is_degree,
    _describes,
    _chooses_rows,
    _ends_question,
    _gives_measure,
    _gives_other_link,
)


def _joins_by_unspoken_role(account: QuestionAccount) -> bool:
    """A table `review` between two others says what joins them, and `wine_critic` does not."""
    for table in account.unspoken_links:
        ends = (link.parent for link in account.plan.links if link.child == table)
        parts = {stem(part) for end in ends for part in end.split("_")}
        if parts.isdisjoint(map(stem, table.split("_"))):
            return True
    return False


def _leaves_role_to_next_word(account: QuestionAccount, index: int) -> bool:
    """As in "flying from Hull". A participle may add a state, as in "cancelled from Hull"."""
    words = account.words
    is_said = index + 1 in account.used and words[index + 1] in account.grammar.language.idle
    return is_said and not _adds_state(account, index)


def _adds_state(account: QuestionAccount, index: int) -> bool:
    return account.words[index].endswith("ed") and not _is_general(account, index)


def _is_last(account: QuestionAccount, index: int) -> bool:
    return not any(later > index for later in account.used)


def _is_general(account: QuestionAccount, index: int) -> bool:
    is_relating = stem(account.words[index]) in account.grammar.language.relating
    return is_relating or _is_situating(account, index)


def _is_situating(account: QuestionAccount, index: int) -> bool:
    return stem(account.words[index]) in account.grammar.language.situating

"""Why a meaning is no answer, however likely it is otherwise. docs/parsing.md lists the kinds."""

from __future__ import annotations

from collections.abc import Container, Iterator

from ccgtorch.confidence.account import SURE, TELLING, Account
from ccgtorch.confidence.habits import NEW
from ccgtorch.confidence.roles import Role
from ccgtorch.logic.signature.names import name_words
from ccgtorch.logic.signature.signature import MANY_USES
from ccgtorch.logic.signature.whole_forms import SEVERAL_USES

_FEWEST_USES, _MOSTLY = 2, 0.75
_SHORTEST_STEM = 4


def objections(account: Account, function_words: Container[str]) -> Iterator[str]:
    if account.statistics.refuses(account.usage.words):
        yield "it is among the requests to refuse"
    yield from _to_new_words(account)
    for index, role in enumerate(account.answer.roles):
        if role.kind in ("skipped", "borrowed") and _is_report(account, index):
            yield f"with '{role.word}', it may be a report and not a request"
    yield from _to_copies(account)
    for low, high in account.usage.rising:
        if _is_reversed_range(account, low, high):
            yield f"its best meaning has {high} beyond {low}"
    for unit in account.units:
        yield f"its best meaning skips the unit '{unit.word}'"
    for index, word in account.skipped.items():
        if skipped := _harmful_skip(account, index, word in function_words):
            yield f"its best meaning skips {skipped}"


def _to_new_words(account: Account) -> Iterator[str]:
    roles = account.answer.roles
    for role in (role for role in account.plain if account.is_new(role.word)):
        if _is_opposite(account, role):
            yield f"'{role.word}' may be the opposite of a known word"
        elif role.kind == "borrowed" and _only_rhymes(role.word, role.reading):
            yield f"its best meaning takes '{role.word}' for '{role.reading}'"
        elif _is_past_form(role) and any(other.is_coming for other in roles):
            yield f"its best meaning has a coming date, but '{role.word}' tells of the past"
    # Where heads are scored, a skipped word may still have chosen one.
    used = sum(role.kind != "skipped" for role in roles)
    new = sum(map(account.is_new, account.skipped.values()))
    if account.answer.head_odds is None and new >= max(used, 1):
        yield "its best meaning skips as many new words as it uses"


def _is_opposite(account: Account, role: Role) -> bool:
    """As "unfreeze" is."""
    if role.kind not in ("skipped", "borrowed"):
        return False
    stems = {role.word.removeprefix(prefix) for prefix in account.lists.opposites} - {role.word}
    long = (stem for stem in stems if len(stem) >= _SHORTEST_STEM)
    return any(stem == role.reading or account.statistics.meaning(stem) for stem in long)


def _only_rhymes(word: str, other: str) -> bool:
    """As "height" and "weight" do. Another form of a word, or a slip, seldom starts otherwise."""
    starts_otherwise = word[0] != other[0] and word not in other and other not in word
    return starts_otherwise and word[-3:] == other[-3:]


def _is_past_form(role: Role) -> bool:
    return role.kind == "borrowed" and role.word.endswith("ed") and not role.reading.endswith("ed")


def _is_report(account: Account, index: int) -> bool:
    """As "we have 3 bags" and "Rex stayed for 3 nights" are."""
    usage, lists = account.usage, account.lists
    word, (before, after) = usage.words[index], usage.around(index)
    if not (word in lists.reports or (lists.reports and word.endswith("ed"))) or after == "to":
        return False
    subject = usage.words[: index - (index > 1 and before in lists.fillers)]
    others = [each for n, each in enumerate(subject) if n not in usage.values]
    if not (subject and lists.pronouns.issuperset(others)):
        return index <= 1 and word in lists.reports and account.is_new(word)
    if before in lists.pronouns and word in lists.reports:
        return not account.statistics.count(f"{before} {word}")
    return account.is_new(word)


def _to_copies(account: Account) -> Iterator[str]:
    """Those that are cut as none in training was."""
    count, roles = account.habits.count, account.answer.roles
    copied = [role.word for role in roles if role.kind == "copied"]
    if len(copied) == 1 and copied[0] in account.lists.reversals and account.is_new(copied[0]):
        yield f"its best meaning takes '{copied[0]}' for a value"
    for copy in account.usage.copies:
        had_many, text = count("copy in", copy.field) >= MANY_USES, copy.text.casefold()
        if not count("function word in", copy.field):
            if copy.function_word and had_many:
                yield f"its best meaning takes '{copy.function_word}' into a value"
            is_no_name = text in account.lists.pronouns or text in account.lists.reports
            if is_no_name and not count("in value", text):
                yield f"its best meaning takes '{copy.text}' for a value"
        if copy.has_stop and had_many and not count("stop in", copy.field):
            yield f"its best meaning takes '{copy.text}' for one value"
        if copy.run_on and count("copy") and not count("run-on"):
            one, other = roles[copy.run_on - 1 : copy.run_on + 1]
            if "copied" in (one.kind, other.kind):
                yield f"its best meaning takes '{one.word} {other.word}' for two values"


def _is_reversed_range(account: Account, low: str, high: str) -> bool:
    """The ends of a range have names that differ in one word, and nearly always one order."""
    lows, highs = (set(name_words(field)) for field in (low, high))
    if not (len(lows - highs) == len(highs - lows) == 1 and lows & highs):
        return False
    count = account.habits.count
    return count("rising", high, low) >= SEVERAL_USES * (count("rising", low, high) + 1)


def _harmful_skip(account: Account, index: int, is_function_word: bool) -> str:
    """The word and why it matters, if it does."""
    word, lists = account.usage.words[index], account.lists
    if word in lists.negations and _is_lost_negation(account, index):
        return f"the negation '{word}'"
    if not account.strangeness(word):
        return ""
    if word in lists.reversals:
        return f"'{word}', which may undo or change the request"
    if word in lists.bounds and _precedes_value(account, index):
        return f"'{word}', which may change the value after it"
    if account.is_new(word):
        if not index and word in lists.inquiries:
            return f"'{word}', which may only ask about it"
        follows_number = index > 0 and account.answer.roles[index - 1].kind == "number"
        if follows_number and account.usage.around(index)[1] == "of":
            return f"'{word}', which may be the unit of its number"
        if _has_telling_place(account, index, _MOSTLY):
            return f"the new word '{word}', in a place that matters"
        if not is_function_word and _had_no_rare_words(account):
            return f"the new word '{word}', and training's wording varies too little to judge that"
    if _belongs_elsewhere(account, index):
        return f"'{word}', which belongs with another meaning"
    return ""


def _is_lost_negation(account: Account, index: int) -> bool:
    """Nothing in the form stands for it, though something did in training; or training did not
    have it beside these words."""
    usage, meaning, negations = account.usage, account.statistics.meaning, account.lists.negations
    word, (_, after) = usage.words[index], usage.around(index)
    if account.unmet(word) >= SURE:
        return True
    is_in_known_place = account.statistics.count(f"{word} {after}") or index + 1 in usage.values
    if is_in_known_place and not account.strangeness(word):
        return False
    others = (meaning(other).items() for other in usage.words if other not in negations)
    said = {name for meant in others for name, strength in meant if strength >= SURE}
    return all((account.names - said).isdisjoint(meaning(negation)) for negation in negations)


def _precedes_value(account: Account, index: int) -> bool:
    """With nothing but fillers between."""
    words, fillers = account.usage.words, account.lists.fillers
    following = (n for n in range(index + 1, len(words)) if words[n] not in fillers)
    return next(following, None) in account.usage.values


def _had_no_rare_words(account: Account) -> bool:
    """As with sentences that were made from a few patterns. Then no held-out pair had a new word,
    and their success says nothing of one that has."""
    count = account.habits.count
    return count("sentence") >= MANY_USES and count("strange", NEW) < SEVERAL_USES


def _belongs_elsewhere(account: Account, index: int) -> bool:
    """A rare word is less sure of its meaning, so its place must speak for it too."""
    unmet = account.unmet(account.usage.words[index])
    return unmet >= SURE or (unmet >= TELLING and _has_telling_place(account, index, 0.5))


def _has_telling_place(account: Account, index: int, share: float) -> bool:
    """Where training never had both neighbours, each must say so alone."""
    around = account.usage.around(index)
    counts = [account.habits.matters_between(*around)]
    if not counts[0][1]:
        counts = account.habits.matters_beside(*around)
    return all(telling >= _FEWEST_USES and telling > share * uses for telling, uses in counts)

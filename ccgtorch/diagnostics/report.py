"""An evaluation as one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from ccgtorch.corpora.corpus import Example
from ccgtorch.corpora.metrics import PARTIAL_MATCH, Accuracy, exact_match, partial_match
from ccgtorch.diagnostics import differences
from ccgtorch.diagnostics.intervals import intervals, wilson
from ccgtorch.diagnostics.mistakes import Kind, Mistake, diagnose
from ccgtorch.display import markup, shortened
from ccgtorch.inference.derivations import Derivation
from ccgtorch.logic.terms import Term
from ccgtorch.parsing.abstention import abstaining, coverage_curve
from ccgtorch.parsing.explanation import feature_rows
from ccgtorch.parsing.parser import Parser
from ccgtorch.parsing.replies import reply_to
from ccgtorch.parsing.results import Result

_RATES = {"precision": "precision", "recall": "recall", "f1": "F1"}
_LONGEST_HEADING, _WIDEST_FIGURE, _PAGE_COLUMNS = 1000, 160, 120
_HOW_TO_READ = (
    "Green marks what only the gold form has, and red what only the answer has. In a derivation, "
    "each word has a category and a piece of the meaning, or is skipped, and each line joins the "
    "parts above it. A long one is an outline, from the whole sentence down to its words."
)


class _Html(str):
    """Text that is markup already. `_tag` escapes every other string."""


def _tag(name: str, *content: str, **attributes: str) -> _Html:
    listed = "".join(f' {key.rstrip("_")}="{markup(text)}"' for key, text in attributes.items())
    inside = "".join(part if isinstance(part, _Html) else markup(part) for part in content)
    return _Html(f"<{name}{listed}>{inside}</{name}>")


def _table(style: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> _Html:
    body = (_tag("tr", *(_tag("td", cell) for cell in row)) for row in rows)
    return _tag("table", _tag("tr", *(_tag("th", cell) for cell in header)), *body, class_=style)


def report(
    parser: Parser,
    examples: Sequence[Example],
    results: Sequence[Result],
    title: str,
    min_confidence: float = 0.0,
) -> str:
    """`results` are those of `parser.parse_examples`, which withholds none."""
    mistakes = []
    for example, result in zip(examples, results, strict=True):
        if mistake := diagnose(parser, example, result, min_confidence):
            mistakes.append(mistake)
    body = [_tag("h1", title), *_figures(parser, examples, results, min_confidence)]
    body += _errors(parser, mistakes)
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    head = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        _tag("title", title),
        _tag("style", _Html(style)),
    ]
    return "\n".join([*head, *body, "</html>\n"])


def _figures(
    parser: Parser, examples: Sequence[Example], results: Sequence[Result], min_confidence: float
) -> list[_Html]:
    golds = parser.judge.golds(examples, results)
    answers = [abstaining(result, min_confidence).form for result in results]
    exact, partial = exact_match(golds, answers), partial_match_of(examples, answers)
    bounds = intervals(exact)
    rates = [
        (
            label,
            f"{getattr(exact, name):.1f}",
            _range(bounds[name]),
            f"{getattr(partial, name):.1f}" if partial.total else "–",
        )
        for name, label in _RATES.items()
    ]
    curve = [
        (
            f"{point.min_confidence:.2f}",
            f"{point.coverage:.1f}",
            f"{point.accuracy.precision:.1f}",
            _range(wilson(point.accuracy.correct, point.accuracy.parsed)),
        )
        for point in coverage_curve(golds, results)
        if point.accuracy.parsed
    ]
    method = (
        "Figures are percentages. The intervals are Wilson’s; F1’s joins those of precision and "
        "recall. They allow for the choice of test sentences, but not for that of training pairs."
    )
    thresholds = ("min confidence", "answered", "precision", "95% interval")
    return [
        _tag("p", f"{exact.correct} right of {exact.parsed} answered, of {exact.total} sentences."),
        _table("numbers", ("", "exact match", "95% interval", "partial match"), rates),
        _tag("p", f"{method} Partial match is looser. {PARTIAL_MATCH}", class_="note"),
        _details(
            "Precision when unsure answers are withheld", _table("numbers", thresholds, curve)
        ),
    ]


def partial_match_of(examples: Sequence[Example], answers: Sequence[Term | None]) -> Accuracy:
    """Partial match, over the examples that have forms."""
    pairs = [(e.form, answer) for e, answer in zip(examples, answers, strict=True) if e.has_form]
    return partial_match([gold for gold, _ in pairs], [answer for _, answer in pairs])


def _range(ends: tuple[float, float]) -> str:
    return "{:.1f} – {:.1f}".format(*ends)


def _details(summary: str, content: _Html, **attributes: str) -> _Html:
    return _tag("details", _tag("summary", summary), _tag("div", content), **attributes)


def _errors(parser: Parser, mistakes: Sequence[Mistake]) -> list[_Html]:
    if not mistakes:
        return [_tag("h2", "No errors")]
    by_kind = {kind: [m for m in mistakes if m.kind is kind] for kind in Kind}
    groups = {kind: found for kind, found in by_kind.items() if found}
    rows = [
        (_tag("a", kind.label, href=f"#{kind.name.lower()}"), str(len(found)), kind.advice)
        for kind, found in groups.items()
    ]
    parts = [_tag("h2", "Errors"), _table("kinds", ("kind", "count", "what to do"), rows)]
    parts.append(_details("How to read the errors", _legend(mistakes), open=""))
    for kind, found in groups.items():
        parts.append(_tag("h2", f"{kind.label.capitalize()} ({len(found)})", id=kind.name.lower()))
        parts += [_article(parser, mistake) for mistake in found]
    return parts


def _article(parser: Parser, mistake: Mistake) -> _Html:
    example, result, best = mistake.example, mistake.result, mistake.result.best
    notes = [mistake.kind.label, str(example.location or "")]
    if best and result.unknown_words:
        notes.append(f"unknown: {', '.join(result.unknown_words)}")
    gold = parser.notation.write(example.form) if example.has_form else _brief(example.answer)
    if best:
        notes.append(f"confidence {best.confidence:.2f}")
    if best and not example.has_form:
        rows = reply_to(result, parser.database).rows if parser.database else None
        forms = _tag("code", gold), _tag("code", str(best))
        remark = "" if rows is None else f"Its rows: {_brief(rows)}"
    elif best:
        wanted, given = differences.marked(gold, str(best))
        forms = _form(wanted, "ins"), _form(given, "del")
        remark = differences.in_words(example.form, best.form)
    else:
        forms = _tag("code", gold), _tag("i", "none")
        remark = f"No answer: {result.reason}."
    parts = [
        _tag("h3", shortened(example.sentence, _LONGEST_HEADING), dir="auto"),
        _tag("p", " · ".join(filter(None, notes)), class_="note"),
        _tag(
            "dl",
            _tag("dt", "gold"),
            _tag("dd", forms[0]),
            _tag("dt", "answer"),
            _tag("dd", forms[1]),
        ),
        _tag("p", remark),
    ]
    if best:
        parts.append(_details("The answer’s derivation", _drawn(best.derivation), open=""))
    if mistake.gold:
        parts.append(_details("The gold form’s derivation", _drawn(mistake.gold.derivation)))
    if mistake.features:
        header = ("lead", "answer", "gold", "feature")
        table = _table("features", header, feature_rows(mistake.features))
        parts.append(_details("The features in which the two differ", table))
    return _tag("article", *parts)


def _brief(answer: object) -> str:
    return shortened(json.dumps(answer, ensure_ascii=False, default=repr), _LONGEST_HEADING)


def _drawn(derivation: Derivation) -> _Html:
    figure = derivation.figure()
    if figure.columns > _WIDEST_FIGURE:
        return _tag("pre", figure.outline(_PAGE_COLUMNS))
    return _Html(figure.svg(with_key=False))


def _legend(mistakes: Sequence[Mistake]) -> _Html:
    parses = (parse for m in mistakes for parse in (m.result.best, m.gold) if parse)
    symbols = dict(row for parse in parses for row in parse.derivation.figure().legend())
    return _tag(
        "div",
        _tag("p", _HOW_TO_READ),
        _table("symbols", ("symbol", "meaning"), symbols.items()),
    )


def _form(pieces: differences.Marked, mark: str) -> _Html:
    return _tag("code", *(_tag(mark, text) if lone else text for text, lone in pieces if text))

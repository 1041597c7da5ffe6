"""The three interactions of the thesis's figure 6-1, and a lexicon for them."""

from ccgtorch import Config, Corpus, Model

BOSTON = "flight(x) ∧ from(x, bos) ∧ to(x, phi)"
MILWAUKEE = "flight(x) ∧ from(x, mil) ∧ to(x, orl)"
PITTSBURGH = "flight(x) ∧ from(x, pit) ∧ to(x, la) ∧ day(x, thur)"

INTERACTIONS = [
    [
        ("show me the flights from boston to philly", f"λx.{BOSTON}"),
        ("show me the ones that leave in the morning", f"λx.{BOSTON} ∧ during(x, morning)"),
        (
            "what kind of plane is used on these flights",
            f"λy.∃x.{BOSTON} ∧ during(x, morning) ∧ aircraft(x) = y",
        ),
    ],
    [
        ("show me flights from milwaukee to orlando", f"λx.{MILWAUKEE}"),
        ("cheapest", f"argmin(λx.{MILWAUKEE}, λy.fare(y))"),
        (
            "departing wednesday after 5 o'clock",
            f"argmin(λx.{MILWAUKEE} ∧ day(x, wed) ∧ depart(x) > 1700, λy.fare(y))",
        ),
    ],
    [
        (
            "show me flights from pittsburgh to la thursday evening",
            f"λx.{PITTSBURGH} ∧ during(x, evening)",
        ),
        ("thursday afternoon", f"λx.{PITTSBURGH} ∧ during(x, afternoon)"),
        ("thursday after 1700 hours", f"λx.{PITTSBURGH} ∧ depart(x) > 1700"),
    ],
]

LEXICON = r"""
flights :- N[p] : λx.flight(x)
from :- N[p]/NP : λy.λx.from(x, y)
to :- N[p]/NP : λy.λx.to(x, y)
after :- N[p]/NP : λy.λx.depart(x) > y
boston :- NP : bos
philly :- NP : phi
milwaukee :- NP : mil
orlando :- NP : orl
pittsburgh :- NP : pit
la :- NP : la
5 o'clock :- NP : 1700
1700 hours :- NP : 1700
morning :- N[p] : λx.during(x, morning)
afternoon :- N[p] : λx.during(x, afternoon)
evening :- N[p] : λx.during(x, evening)
wednesday :- N[p] : λx.day(x, wed)
thursday :- N[p] : λx.day(x, thur)
cheapest :- NP/N : λg.argmin(λx.g(x), λy.fare(y))
plane :- N[p]/N : λg.λy.∃x.g(x) ∧ aircraft(x) = y
"""

CORPUS = Corpus.from_dialogues(INTERACTIONS)


def form(text):
    return CORPUS.notation.copy().read(text)


def untrained(folder, **settings):
    """With the lexicon above. Keys have `__` for their dots."""
    (folder / "figure.lex").write_text(LEXICON)
    overrides = {key.replace("__", "."): value for key, value in settings.items()}
    config = Config.load("context", {"training.batch_size": 1, "training.epochs": 8} | overrides)
    model = Model.from_config(config, CORPUS, lexicon=folder / "figure.lex")
    model.threads = 1
    return model

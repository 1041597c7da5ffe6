"""Small fixed grammars, and the configurations that tests train."""

from dataclasses import replace

from ccgtorch import Config, Model, Parser
from ccgtorch.ccg.items import Sentences
from ccgtorch.ccg.lexicon import Lexeme
from ccgtorch.ccg.rules import null_head, type_raising
from ccgtorch.ccg.signs import Entry
from ccgtorch.ccg.syntax import read_sign
from ccgtorch.grammars.domain import Domain
from ccgtorch.grammars.template_grammar import TemplateGrammar
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.ontology import Ontology
from ccgtorch.model.scorers import make_scorers
from ccgtorch.nn.module_weights import ModuleWeights
from tests import oracle


def configure(**sections):
    return Config.from_dict(sections)


def add_entry(lexicon, entry, prior, origin):
    template, constants = lexicon.inventory.factor(entry.sign)
    lexicon.add_lexeme(Lexeme(entry.words, constants, template, prior, origin))


class Toy:
    """An unpruned parser in float64. `lexicon` has lines of `words :- category : form @ weight`."""

    def __init__(
        self, lexicon="", unary=(), binary=(), ontology=None, features=None, search=None, **rules
    ):
        search = {"beam": 0, **(search or {})}
        config = configure(rules=rules, features=features or {}, search=search)
        unary = [*unary, *(type_raising() if config.rules.type_raising else ())]
        unary += null_head() if config.rules.null_head else ()
        self.ontology = ontology or Ontology()
        self.notation = Notation()
        notation = Notation().with_ontology(self.ontology)
        domain = Domain(notation, config.tokenizer, tuple(unary), binary_rules=tuple(binary))
        self.grammar, scorers = TemplateGrammar(config, domain), make_scorers(config, 4096, {})
        self.model = Model(Parser(config, self.grammar, ModuleWeights(scorers)), scorers).double()
        self.ccg = self.model.parser.ccg
        self.entries = {}
        for line in lexicon.strip().splitlines():
            words, rest = line.split(":-")
            sign, _, weight = rest.partition("@")
            self.add(Entry(tuple(words.split()), self.sign(sign)), float(weight or 0))

    def add(self, entry, weight=0.0):
        self.entries.setdefault(entry, weight)
        add_entry(self.grammar.lexicon, entry, weight, "given")

    def sign(self, text):
        return read_sign(text, self.notation)

    def form(self, text):
        return self.notation.read(text)

    def items(self, *sentences, skipping=False):
        return self.ccg.items(Sentences([tuple(s.split()) for s in sentences]), skipping=skipping)

    def forest(self, *sentences, golds=None, skipping=False, beam=None, toward=None, whole=False):
        items = self.items(*sentences, skipping=skipping)
        golds = golds and [self.form(gold) if isinstance(gold, str) else gold for gold in golds]
        if toward is not None:
            return self.ccg.start(items, golds, toward, gold_only=True).forest()
        ccg = self.ccg
        if beam is not None:
            ccg = replace(ccg, search=replace(ccg.search, beam=beam))
        return ccg.start(items, golds, keep_constituents=whole).forest()

    def parse(self, *sentences, **options):
        return self.model.distribution(self.forest(*sentences, **options))

    def scored(self, *sentences, **options):
        return self.ccg.score(self.forest(*sentences, **options))

    def meanings(self, sentence, **options):
        forest = self.forest(sentence, **options)
        return {forest.meaning(root) for root in forest.roots.tolist()}

    def oracle(self, sentence, **options):
        words, grammar = tuple(sentence.split()), self.grammar.chart.rules
        return oracle.derivations(words, self.entries, grammar, self.ontology.parents, **options)


OWLS = r"""
owls :- N : λx.owl(x) @ 0.3
owls :- N : λx.bird(x) @ -0.2
mice :- N : λx.mouse(x) @ 0.1
old :- N/N : λf.λx.f(x) ∧ old(x) @ 0.5
old :- N/N : λf.f @ -0.4
near :- (N\N)/N : λg.λf.λx.f(x) ∧ ∃y.g(y) ∧ near(x, y) @ 0.2
near :- (N\N)/N : λg.λf.λx.f(x) ∧ ∃y.g(y) ∧ near(y, x) @ 0.7
"""
OWL_PAIRS = {
    "owls": "λx.owl(x)",
    "old owls near mice": "λx.old(x) ∧ owl(x) ∧ ∃y.mouse(y) ∧ near(x, y)",
    "old old mice near old owls near old mice": (
        "λx.mouse(x) ∧ ∃y.owl(y) ∧ near(x, y) ∧ ∃z.mouse(z) ∧ near(y, z)"
    ),
}


def owls(**options):
    """An ambiguous grammar for the sentences of `OWL_PAIRS`, which have 1, 4 and 9 words."""
    return Toy(OWLS, **{"roots": ["N"], "composition": False, **options})

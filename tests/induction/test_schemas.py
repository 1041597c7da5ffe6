import pytest

from ccgtorch import Corpus
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.schemas import infer_schema


@pytest.mark.parametrize(("fields", "kinds"), [(2, 1), (24, 24)])
def test_many_heads_are_one_kind_only_if_they_share_their_fields(fields, kinds):
    inner = [f"h{n}(f{n % fields}=v{n % 5})" for n in range(24)]
    forms = [*inner, *(f"h{n}(then={form})" for n, form in enumerate(reversed(inner)))]
    corpus = Corpus.from_pairs([(f"w{n}", form) for n, form in enumerate(forms)])
    schema = infer_schema([Pair((e.sentence,), e.form) for e in corpus])
    assert len({schema.label(schema.units(e.form)) for e in corpus}) == kinds

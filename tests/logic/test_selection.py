from ccgtorch.logic.notation import Notation
from ccgtorch.logic.selection import infer_signatures, is_functional

read = Notation().read


def test_only_plain_nested_calls_are_functional():
    assert is_functional([read("size(owner(rex))"), read("rex")])
    assert not is_functional([read("size(rex)"), read("λx.dog(x) ∧ old(x)")])
    assert not is_functional([read("size:<dog,i>(rex:dog)")])


def test_a_parameter_is_restricted_only_once_new_arguments_have_become_rare():
    settled = [read(f"size({inner}(rex))") for inner in ("owner", "mother") for _ in range(6)]
    varied = [read(f"greet(f{n}(rex))") for n in range(12)]
    forms = [*settled, *varied, read("age(owner(rex))")]
    ontology = infer_signatures(forms, [read("tom")])
    assert [ontology.fault(form) for form in forms] == [None] * len(forms)
    assert ontology.fault(read("size(mother(tom))")) is None
    assert "cannot take" in ontology.fault(read("size(age(owner(rex)))"))
    assert "cannot take" in ontology.fault(read("size(tom)"))
    assert ontology.fault(read("greet(size(owner(rex)))")) is None
    assert ontology.fault(read("age(mother(rex))")) is None

// The features of a whole logical form.
#pragma once

#include "gold.hpp"
#include "sorts.hpp"

namespace ccg {

// The order is that of FORM_FEATURES in codec.py.
enum Family { kRepeatedPredicate, kRepeatedMember, kArgument, kArgumentType, kSharedVariable };

struct FormFeature {
  Family family;
  int connective;  // kAnd, kOr or kNone.
  int symbol, position;
  int other;  // A second symbol, or kNone.
  Sorts sorts;

  Key key(const TermStore& terms) const {
    auto key_of = [&](int id) { return id == kNone ? 0 : terms.symbol_key(id); };
    return mix(Key{29}, family, connective, key_of(symbol), position, key_of(other), sorts);
  }
};

class FeatureFinder {
 public:
  FeatureFinder(const Grammar& grammar, const TermStore& terms)
      : grammar_(grammar), terms_(terms), checker_(terms) {}

  const std::vector<FormFeature>& find(int form) {
    found_.clear();
    if (grammar_.feature_families) visit(form);
    if (wanted(kArgumentType) && checker_.check(form))
      for (const auto& filling : checker_.fillings())
        add({kArgumentType, kNone, filling.symbol, filling.position, kNone,
             checker_.sorts_of(filling)});
    return found_;
  }

 private:
  bool wanted(Family family) const { return grammar_.feature_families >> family & 1; }

  void add(const FormFeature& feature) {
    if (wanted(feature.family)) found_.push_back(feature);
  }

  void visit(int id) {
    const Term& term = terms_[id];
    for (int i = 0; i < term.arity; ++i) {
      const int part = terms_.child(term, i);
      visit(part);
      if (term.kind == kConstant)
        add({kArgument, kNone, term.head, i, head_symbol(terms_, part), 0});
      if (term.kind == kAnd || term.kind == kOr)
        for (int j = 0; j < i; ++j) visit_pair(term.kind, terms_.child(term, j), part);
    }
    // An argument that eta reduction removed is a variable.
    if (term.kind == kConstant && term.type >= kFunction)
      add({kArgument, kNone, term.head, term.arity, kNone, 0});
  }

  void visit_pair(int connective, int first, int second) {
    if (first == second) add({kRepeatedMember, connective, kNone, 0, kNone, 0});
    const Term *a = &terms_[first], *b = &terms_[second];
    if (a->kind != kConstant || b->kind != kConstant) return;
    if (a->head == b->head) add({kRepeatedPredicate, connective, a->head, 0, kNone, 0});
    if (terms_.symbol_key(a->head) > terms_.symbol_key(b->head)) std::swap(a, b);
    for (int i = 0; i < std::min(a->arity, b->arity); ++i) {
      const int argument = terms_.child(*a, i);
      if (argument == terms_.child(*b, i) && terms_[argument].kind == kVariable)
        add({kSharedVariable, connective, a->head, i, b->head, 0});
    }
  }

  const Grammar& grammar_;
  const TermStore& terms_;
  SortChecker checker_;
  std::vector<FormFeature> found_;
};

}  // namespace ccg

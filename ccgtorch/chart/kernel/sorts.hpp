// The type check: arguments must fit a signature, and each variable must keep one narrowed sort.
#pragma once

#include "terms.hpp"

namespace ccg {

class SortChecker {
 public:
  // One argument of one constant, as the check left it.
  struct Filling {
    int symbol, position;
    int variable;  // kNone if the argument is no variable; `sorts` then describes it.
    Sorts sorts;
  };

  explicit SortChecker(const TermStore& terms) : terms_(terms) {}

  bool check(int closed_term) {
    variables_.clear();
    scope_.clear();
    fillings_.clear();
    return visit(closed_term, kAnySort, kNone) != 0;
  }

  // The sorts of an entity, or of the things that a property holds of.
  Sorts subject(int closed_term) {
    variables_.assign(1, kAnySort);
    scope_.clear();
    fillings_.clear();
    const bool is_property = terms_.is_function(closed_term);
    const Sorts result = visit(closed_term, kAnySort, is_property ? 0 : kNone);
    return is_property ? variables_[0] : result;
  }

  const std::vector<Filling>& fillings() const { return fillings_; }
  Sorts sorts_of(const Filling& filling) const {
    return filling.variable == kNone ? filling.sorts : variables_[filling.variable];
  }

 private:
  int new_variable() {
    variables_.push_back(kAnySort);
    return length(variables_) - 1;
  }

  int variable_of(const Term& term) const {
    if (term.kind != kVariable || term.type >= kFunction || term.arity > 0) return kNone;
    return scope_[length(scope_) - 1 - term.head];
  }

  // The sorts that the term's final result can have, within `expected`; none if it is ill-typed.
  // A function is checked as applied to the variable `next`, if there is one.
  Sorts visit(int id, Sorts expected, int next) {
    const Term& term = terms_[id];
    switch (term.kind) {
      case kConstant:
        return visit_constant(term, expected, next);
      case kLambda: {
        const int variable = next == kNone ? new_variable() : next;
        if (term.head != kNone)
          variables_[variable] &= terms_.symbol(term.head).signatures[0].back();
        if (!variables_[variable]) return 0;
        scope_.push_back(variable);
        const Sorts result = visit(terms_.child(term, 0), expected, kNone);
        scope_.pop_back();
        return result;
      }
      case kOr:
        return visit_alternatives(term) ? expected : 0;
      default:
        if (const int variable = variable_of(term); variable != kNone)
          return variables_[variable] &= expected;
        for (int i = 0; i < term.arity; ++i)
          if (!visit(terms_.child(term, i), kAnySort, kNone)) return 0;
        return expected;
    }
  }

  // A variable keeps the sorts that any one member allows it.
  bool visit_alternatives(const Term& term) {
    const std::vector<Sorts> before = variables_;
    std::vector<Sorts> allowed(before.size(), 0);
    for (int i = 0; i < term.arity; ++i) {
      std::copy(before.begin(), before.end(), variables_.begin());
      if (!visit(terms_.child(term, i), kAnySort, kNone)) return false;
      for (int v = 0; v < length(before); ++v) allowed[v] |= variables_[v];
    }
    std::copy(allowed.begin(), allowed.end(), variables_.begin());
    return true;
  }

  Sorts visit_constant(const Term& term, Sorts expected, int next) {
    const Symbol& symbol = terms_.symbol(term.head);
    const int result = length(symbol.signatures[0]) - 1;
    const int given = term.arity + (next != kNone && term.arity < result);
    auto variable_at = [&](int i) {
      return i < term.arity ? variable_of(terms_[terms_.child(term, i)]) : next;
    };
    // Python gives a symbol at most 64 signatures, so the viable ones are a set of bits.
    std::uint64_t viable = ~std::uint64_t{0};
    auto narrow = [&](int position, Sorts sorts) {
      Sorts allowed = 0;
      for (int s = 0; s < length(symbol.signatures); ++s) {
        const Sorts both = viable >> s & 1 ? symbol.signatures[s][position] & sorts : 0;
        if (!both) viable &= ~(std::uint64_t{1} << s);
        allowed |= both;
      }
      return allowed;
    };
    if (!narrow(result, expected)) return 0;
    const int shared = symbol.shares_variable ? new_variable() : kNone;
    if (symbol.selects) variables_[shared] = expected;
    for (int i = 0; i < given; ++i) {
      const Sorts wanted = narrow(i, kAnySort);
      Sorts found;
      if (i < term.arity)
        found = visit(terms_.child(term, i), wanted, shared);
      else
        found = symbol.shares_variable ? wanted : variables_[next] & wanted;
      if (!narrow(i, found)) return 0;
      fillings_.push_back({term.head, i, variable_at(i), found});
    }
    for (int i = 0; i < given && !symbol.shares_variable; ++i)
      if (const int v = variable_at(i); v != kNone && !(variables_[v] = narrow(i, variables_[v])))
        return 0;
    return narrow(result, symbol.selects ? variables_[shared] : expected);
  }

  const TermStore& terms_;
  std::vector<Sorts> variables_;
  std::vector<int> scope_;
  std::vector<Filling> fillings_;
};

}  // namespace ccg

// Interned lambda terms in the normal form of logic/terms.py: equal meanings are one integer.
#pragma once

#include <algorithm>
#include <mutex>
#include <stdexcept>

#include "grammar.hpp"
#include "limits.hpp"

namespace ccg {

enum TermCode { kConstant, kVariable, kLambda, kAnd, kOr, kHole };
enum TypeCode { kEntity, kTruth, kFunction, kFirstTypeVariable };

// Constants that do not fit a template's holes. Only a damaged lexicon has them.
struct Misfit : std::invalid_argument {
  Misfit() : std::invalid_argument("the constants of a lexical item do not fit its template") {}
};

struct Type {
  int argument, result;
  Key key;
};

// Constants and variables hold their arguments as children.
struct Term {
  TermCode kind;
  int head;  // A symbol, a variable's index, or the symbol of a binder's finer type.
  int type;
  int first_child, arity, size, depth;
  std::uint64_t free;  // Bit i is set if variable i is free.
  Key key;
  int constants;
};

class TermStore {
 public:
  explicit TermStore(const Grammar& grammar) : grammar_(grammar) {}

  // Whoever holds this may `spell` a term, or read a `literal`, while another thread adds more.
  std::mutex moving;

  const Term& operator[](int term) const { return terms_[term]; }
  int child(const Term& term, int position) const { return children_[term.first_child + position]; }
  bool is_function(int term) const { return terms_[term].type >= kFunction; }
  std::size_t footprint() const { return terms_.size() + applications_.size(); }

  // The number by which terms name a literal.
  int intern(const Literal& literal) {
    const int id = literal_ids_.insert(literal.key, length(literals_));
    if (id == length(literals_)) with_room(literals_, 1).push_back(literal);
    return kFirstLiteral + id;
  }
  const Literal& literal(int head) const { return literals_.at(head - kFirstLiteral); }
  const Symbol& symbol(int head) const {
    return grammar_.symbols[head < kFirstLiteral ? head : literal(head).prototype];
  }
  Key symbol_key(int head) const {
    return head < kFirstLiteral ? grammar_.symbols[head].key : literal(head).key;
  }

  // The term that `code` spells, with `count` constants for its holes. If there are
  // `binder_types`, its lambdas take those in turn.
  int build(const Code& code, const int* constants = nullptr, int count = 0,
            const int* binder_types = nullptr) {
    pending_.clear();
    fillers_ = constants, filler_count_ = count, binder_types_ = binder_types;
    std::vector<int> binders;
    const std::int64_t* at = code.data();
    return build(at, binders, 1);
  }

  void spell(int id, Code& code) const {
    const Term& term = terms_[id];
    code.push_back(term.kind);
    if (term.kind != kAnd && term.kind != kOr) code.push_back(term.head);
    if (term.kind == kLambda)
      spell_type(types_[term.type].argument, code);
    else
      code.push_back(term.arity);
    for (int i = 0; i < term.arity; ++i) spell(child(term, i), code);
  }

  // The combinators give kNone where the types do not fit.
  int apply(int functor, int argument) {
    if (!is_function(functor)) return kNone;
    if (types_[terms_[functor].type].argument != terms_[argument].type) return kNone;
    return reduce(functor, argument);
  }

  // λx….functor(x…)(argument), with `depth` variables, for closed terms.
  int apply_within(int functor, int argument, int depth) {
    if (depth == 0) return apply(functor, argument);
    std::vector<int> binders;
    for (int i = depth - 1; i >= 0; --i) {
      if (!is_function(functor)) return kNone;
      binders.push_back(types_[terms_[functor].type].argument);
      functor = reduce(functor, variable(i, binders.back()));
    }
    int body = apply(functor, argument);
    for (int i = depth - 1; i >= 0 && body != kNone; --i) body = abstract(binders[i], kNone, body);
    return body;
  }

  // λx.outer(inner(x)), for closed terms.
  int compose(int outer, int inner) {
    if (!is_function(inner)) return kNone;
    const Term function = terms_[inner];
    const int binder = types_[function.type].argument;
    const int body = apply(outer, reduce(inner, variable(0, binder)));
    if (body == kNone) return kNone;
    return abstract(binder, function.kind == kLambda ? function.head : kNone, body);
  }

  // λleft.λx….connective(left(x…), right(x…)), for closed terms.
  int coordinate(int connective, int right) {
    std::vector<int> binders{terms_[right].type};
    for (int type = binders[0]; type >= kFunction; type = types_[type].result)
      binders.push_back(types_[type].argument);
    const int count = length(binders);
    int left = variable(count - 1, binders[0]);
    for (int i = 1; i < count; ++i) {
      left = reduce(left, variable(count - 1 - i, binders[i]));
      right = reduce(right, variable(count - 1 - i, binders[i]));
    }
    int body = apply(connective, left);
    if (body != kNone) body = apply(body, right);
    for (int i = count - 1; i >= 0 && body != kNone; --i) body = abstract(binders[i], kNone, body);
    return body;
  }

  // The pattern's meaning, at the types of these two closed terms, applied to them.
  int apply_pattern(const Pattern& pattern, int left, int right) {
    std::vector<int> values, binders;
    const std::int64_t* at = pattern.part_types.data();
    if (!match_type(at, terms_[left].type, values)) return kNone;
    if (!match_type(at, terms_[right].type, values)) return kNone;
    at = pattern.binder_types.data();
    const std::int64_t* end = at + pattern.binder_types.size();
    while (at != end) binders.push_back(filled_type(at, values));
    const int rule = build(grammar_.templates[pattern.meaning].meaning, nullptr, 0, binders.data());
    const int partial = apply(rule, left);
    return partial == kNone ? kNone : apply(partial, right);
  }

  int without_repeats(int id) {
    const int result = rebuild(terms_[id], [&](int part) { return without_repeats(part); });
    const Term term = terms_[result];
    if (term.kind != kAnd && term.kind != kOr) return result;
    const int mark = length(pending_);
    for (int i = 0; i < term.arity; ++i) {
      const Term& member = terms_[child(term, i)];
      const bool counts = member.kind == kConstant && symbol(member.head).counts;
      if (i == 0 || counts || child(term, i) != child(term, i - 1))
        pending_.push_back(child(term, i));
    }
    return join(term.kind, mark);
  }

 private:
  template <class Member>
  std::vector<Member>& with_room(std::vector<Member>& list, std::size_t more) {
    if (list.size() + more > list.capacity()) {
      const std::lock_guard<std::mutex> lock(moving);
      list.reserve(2 * (list.size() + more));
    }
    return list;
  }

  int function_type(int argument, int result) {
    const Key key = mix(types_[argument].key, types_[result].key);
    const int id = type_ids_.insert(key, length(types_));
    if (id == length(types_)) with_room(types_, 1).push_back({argument, result, key});
    return id;
  }

  int build_type(const std::int64_t*& at) {
    const int code = static_cast<int>(*at++);
    if (code != kFunction) return code;
    const int argument = build_type(at);
    return function_type(argument, build_type(at));
  }

  // Type variables are numbered as they first occur.
  bool match_type(const std::int64_t*& at, int type, std::vector<int>& values) const {
    const int code = static_cast<int>(*at++);
    if (code < kFunction) return code == type;
    if (code == kFunction)
      return type >= kFunction && match_type(at, types_[type].argument, values) &&
             match_type(at, types_[type].result, values);
    if (code - kFirstTypeVariable == length(values)) values.push_back(type);
    return values.at(code - kFirstTypeVariable) == type;
  }

  int filled_type(const std::int64_t*& at, const std::vector<int>& values) {
    const int code = static_cast<int>(*at++);
    if (code < kFunction) return code;
    if (code > kFunction) return values.at(code - kFirstTypeVariable);
    const int argument = filled_type(at, values);
    return function_type(argument, filled_type(at, values));
  }

  void spell_type(int type, Code& code) const {
    code.push_back(std::min<int>(type, kFunction));
    if (type < kFunction) return;
    spell_type(types_[type].argument, code);
    spell_type(types_[type].result, code);
  }

  int build(const std::int64_t*& at, std::vector<int>& binders, int depth) {
    if (depth > 2 * kDeepestTerm) throw TermTooLarge{};  // Before the stack could overflow.
    TermCode kind = static_cast<TermCode>(*at++);
    int head = kind == kAnd || kind == kOr ? kNone : static_cast<int>(*at++);
    if (kind == kLambda) {
      const int written = build_type(at);
      const int binder = binder_types_ ? *binder_types_++ : written;
      binders.push_back(binder);
      const int body = build(at, binders, depth + 1);
      binders.pop_back();
      return abstract(binder, head, body);
    }
    const int arity = static_cast<int>(*at++), mark = length(pending_);
    for (int i = 0; i < arity; ++i) pending_.push_back(build(at, binders, depth + 1));
    if (kind == kAnd || kind == kOr) return join(kind, mark);
    if (kind == kHole) {
      if (head < 0 || head >= filler_count_) throw Misfit{};
      kind = kConstant, head = fillers_[head];
    }
    int type;
    if (kind == kConstant) {
      const std::int64_t* type_code = symbol(head).type.data();
      type = build_type(type_code);
    } else {
      type = binders[length(binders) - 1 - head];
    }
    for (int i = 0; i < arity; ++i, type = types_[type].result)
      if (types_[type].argument != terms_[pending_[mark + i]].type) throw Misfit{};
    return intern(kind, head, type, mark);
  }

  // Makes a term whose children are the top of `pending_`, from `mark` up, and pops them.
  int intern(TermCode kind, int head, int type, int mark) {
    Term term{kind, head, type, length(children_), length(pending_) - mark, 1, 1, 0, 0, 0};
    term.constants = kind == kConstant;
    const bool named = kind != kVariable && head != kNone;
    term.key = mix(types_[type].key, kind, named ? symbol_key(head) : Key(head));
    for (int i = mark; i < length(pending_); ++i) {
      const Term& part = terms_[pending_[i]];
      term.key = mix(term.key, part.key);
      term.free |= part.free;
      term.size += part.size;
      term.constants += part.constants;
      term.depth = std::max(term.depth, part.depth + 1);
    }
    if (term.size > kLargestTerm || term.depth > kDeepestTerm) throw TermTooLarge{};
    if (kind == kVariable && head >= kMostVariables) throw TermTooLarge{};
    if (kind == kVariable) term.free |= std::uint64_t{1} << head;
    if (kind == kLambda) term.free >>= 1;
    const int id = term_ids_.insert(term.key, length(terms_));
    if (id == length(terms_)) {
      with_room(terms_, 1).push_back(term);
      with_room(children_, term.arity);
      children_.insert(children_.end(), pending_.begin() + mark, pending_.end());
    }
    pending_.resize(mark);
    return id;
  }

  int variable(int index, int type) { return intern(kVariable, index, type, length(pending_)); }

  int join(TermCode connective, int mark) {
    for (int i = length(pending_) - 1; i >= mark; --i) {
      const Term& member = terms_[pending_[i]];
      if (member.kind != connective) continue;
      pending_.erase(pending_.begin() + i);
      for (int j = 0; j < member.arity; ++j) pending_.push_back(child(member, j));
    }
    if (length(pending_) == mark + 1) {
      const int only = pending_.back();
      pending_.pop_back();
      return only;
    }
    std::sort(pending_.begin() + mark, pending_.end(),
              [&](int a, int b) { return terms_[a].key < terms_[b].key; });
    return intern(connective, kNone, kTruth, mark);
  }

  int abstract(int binder, int finer_type, int body) {
    const Term term = terms_[body];
    const int type = function_type(binder, term.type), mark = length(pending_);
    if (finer_type == kNone && ends_in_lone_variable(term)) {
      for (int i = 0; i + 1 < term.arity; ++i) pending_.push_back(shift(child(term, i), -1, 0));
      return intern(term.kind, term.head - (term.kind == kVariable), type, mark);
    }
    pending_.push_back(body);
    return intern(kLambda, finer_type, type, mark);
  }

  // Whether λx.term can be eta-reduced.
  bool ends_in_lone_variable(const Term& term) const {
    if (term.kind > kVariable || term.arity == 0) return false;
    if (term.kind == kVariable && term.head == 0) return false;
    const Term& last = terms_[child(term, term.arity - 1)];
    if (last.kind != kVariable || last.head != 0 || last.arity != 0) return false;
    for (int i = 0; i + 1 < term.arity; ++i)
      if (terms_[child(term, i)].free & 1) return false;
    return true;
  }

  // `term` is a copy, because the store may move while its children change.
  template <class Change>
  int rebuild(const Term term, Change change) {
    if (term.kind == kLambda)
      return abstract(types_[term.type].argument, term.head, change(child(term, 0)));
    const int mark = length(pending_);
    for (int i = 0; i < term.arity; ++i) pending_.push_back(change(child(term, i)));
    if (term.kind == kAnd || term.kind == kOr) return join(term.kind, mark);
    return intern(term.kind, term.head, term.type, mark);
  }

  int shift(int id, int amount, int depth) {
    Term term = terms_[id];
    if (amount == 0 || depth >= kMostVariables || term.free >> depth == 0) return id;
    if (term.kind == kVariable && term.head >= depth) term.head += amount;
    depth += term.kind == kLambda;
    return rebuild(term, [&](int part) { return shift(part, amount, depth); });
  }

  int substitute(int id, int depth, int value) {
    Term term = terms_[id];
    if (depth >= kMostVariables || term.free >> depth == 0) return id;
    if (term.kind == kVariable && term.head == depth) {
      int result = shift(value, depth, 0);
      for (int i = 0; i < term.arity; ++i)
        result = reduce(result, substitute(child(term, i), depth, value));
      return result;
    }
    if (term.kind == kVariable && term.head > depth) --term.head;
    depth += term.kind == kLambda;
    return rebuild(term, [&](int part) { return substitute(part, depth, value); });
  }

  // Application, where the types are known to fit.
  int reduce(int functor, int argument) {
    const Term term = terms_[functor];
    if (term.kind != kLambda) {
      const int mark = length(pending_);
      for (int i = 0; i < term.arity; ++i) pending_.push_back(child(term, i));
      pending_.push_back(argument);
      return intern(term.kind, term.head, types_[term.type].result, mark);
    }
    const Key key = pair_key(functor, argument);
    const int known = applications_.find(key);
    if (known != kNone) return known;
    return applications_.insert(key, substitute(child(term, 0), 0, argument));
  }

  const Grammar& grammar_;
  std::vector<Type> types_{{kNone, kNone, mix(Key{7}, kEntity)},
                           {kNone, kNone, mix(Key{7}, kTruth)}};
  std::vector<Term> terms_;
  std::vector<int> children_, pending_;
  const int* fillers_ = nullptr;  // Of the template that is being built.
  int filler_count_ = 0;
  const int* binder_types_ = nullptr;
  std::vector<Literal> literals_;
  KeyMap type_ids_, term_ids_, literal_ids_, applications_;
};

}  // namespace ccg

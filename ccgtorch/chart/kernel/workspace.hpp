// One thread's stores and caches. They only grow, so a full workspace is replaced by a new one.
#pragma once

#include <memory>
#include <mutex>

#include "features.hpp"
#include "syntax.hpp"

namespace ccg {

constexpr int kOversized = -2;  // In place of a meaning that is past the limits on terms.

class Workspace {
 public:
  struct Root {
    int meaning;  // Without repeated members.
    int first_feature, end_feature;
    Key type;  // Of what it asks for.
  };

  Workspace(std::shared_ptr<const Grammar> shared, std::shared_ptr<std::mutex> guard,
            std::shared_ptr<Syntax> inherited = nullptr)
      : grammar_(std::move(shared)),
        syntax_(inherited ? std::move(inherited) : std::make_shared<Syntax>(*grammar_)),
        mutex(std::move(guard)) {}

  // Few terms serve a second sentence, so stores that fit in the cache beat larger ones.
  bool full() const {
    constexpr std::size_t kBound = 150'000;
    return terms.footprint() + steps_.size() + root_features.size() / 8 > kBound || syntax.full();
  }

  // What is known of categories serves on, and is costly to work out again.
  std::shared_ptr<Workspace> successor() const {
    return std::make_shared<Workspace>(grammar_, mutex, syntax.full() ? nullptr : syntax_);
  }

  // These give a well-typed meaning, or else kNone or kOversized.
  int instantiate(int id, int constants) {
    return step(mix(Key{20}, both(id, constants)), [&] {
      if (constants == kNone) return terms.build(grammar.templates[id].meaning);
      const std::vector<int>& fillers = grammar.constant_lists[constants];
      return terms.build(grammar.templates[id].meaning, fillers.data(), length(fillers));
    });
  }

  int instantiate(int id, const Literals& literals) {
    Key key = mix(Key{22}, id);
    for (const Literal& literal : literals) key = mix(key, literal.key);
    return step(key, [&] {
      std::vector<int> heads;
      for (const Literal& literal : literals) heads.push_back(terms.intern(literal));
      return terms.build(grammar.templates[id].meaning, heads.data(), length(heads));
    });
  }

  int combine(const BinaryRule& rule, int functor, int secondary) {
    const Key how = mix(Key{21}, both(rule.combinator << 8 | rule.depth, rule.function));
    return step(mix(how, both(functor, secondary)), [&] {
      if (rule.combinator == kApply) return terms.apply_within(functor, secondary, rule.depth);
      if (rule.combinator == kCompose) return terms.compose(functor, secondary);
      if (rule.combinator == kCoordinate) return terms.coordinate(functor, secondary);
      if (rule.combinator == kPattern)
        return terms.apply_pattern(grammar.patterns[rule.function], functor, secondary);
      const int joiner = apply_template(rule.function, secondary);
      return joiner < 0 ? joiner : terms.apply(joiner, functor);
    });
  }

  int apply_template(int id, int meaning) {
    return step(mix(Key{23}, both(id, meaning)), [&] {
      const int functor = instantiate(id, kNone);
      return functor < 0 ? functor : terms.apply(functor, meaning);
    });
  }

  Root root(int form) {
    const int index = root_ids_.insert(pair_key(form, 0), length(roots_));
    if (index < length(roots_)) return roots_[index];
    const int first = length(root_features);
    for (const FormFeature& feature : features.find(form))
      root_features.push_back(feature.key(terms));
    const Sorts sorts = grammar.has_sorts ? checker_.subject(form) : kAnySort;
    const Key type = mix(Key{31}, terms[form].type == kTruth, sorts);
    return roots_.emplace_back(
        Root{terms.without_repeats(form), first, length(root_features), type});
  }

  // Signs agree on this key if they differ at most in their inner slashes.
  Key sign_key(int category, unsigned outer_slash, int meaning) const {
    return mix(categories[category].outline, outer_slash, terms[meaning].key);
  }

 private:
  std::shared_ptr<const Grammar> grammar_;
  std::shared_ptr<Syntax> syntax_;

 public:
  const std::shared_ptr<std::mutex> mutex;  // Guards it, and those before and after it.
  const Grammar& grammar = *grammar_;
  Syntax& syntax = *syntax_;
  const CategoryStore& categories = syntax.categories();
  TermStore terms{grammar};
  FeatureFinder features{grammar, terms};
  std::vector<Key> root_features;

 private:
  template <class Make>
  int step(Key key, Make make) {
    if (const int known = steps_.find(key); known != kNone) return known + kOversized;
    int term = kOversized;
    try {
      term = make();
    } catch (const TermTooLarge&) {
    }
    if (term >= 0 && grammar.has_sorts && !checker_.check(term)) term = kNone;
    return steps_.insert(key, term - kOversized) + kOversized;
  }

  SortChecker checker_{terms};
  KeyMap steps_, root_ids_;
  std::vector<Root> roots_;
};

}  // namespace ccg

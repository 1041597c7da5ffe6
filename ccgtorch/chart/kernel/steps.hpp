// The features of a step in which a head takes a dependent. They steer the beam.
#pragma once

#include <utility>

#include "request.hpp"
#include "syntax.hpp"

namespace ccg {

// The order is that of STEP_FEATURES in codec.py. A key has its family in its first four bits.
enum StepFamily {
  kFiller,
  kSide,
  kFillerSide,
  kWordBefore,
  kFirstWord,
  kLastWord,
  kWordAfter,
  kValue,
  kHeadValue,
  kSibling,
  kSiblingValue,
  kEqualSibling,
  kNeighbour,
  kMissing,
  kNephew,
  kSize
};

// What features know of a node besides its category.
struct Profile {
  Key head = 0;            // The meaning of the item at its head.
  Key value = 0;           // The same, with that of its dependent if it has just one.
  int dependents = kNone;  // The last of them.
  // How many spoken items it has, and which of those is its head and which takes its next
  // dependent. Those two differ after composition.
  int items = 0, head_item = 0, taker = 0;
  Key group = 0;  // That of the last slot that its head has filled.
};

constexpr int kFarthest = 3;

class Steps {
 public:
  Steps(const Slots& slots, const Sentence& sentence)
      : slots_(slots), words_(sentence.word_keys), weights_(sentence.weights.get()) {}

  // The part of a step's score that follows from the two categories. It serves a whole batch.
  double score_by_kind(const Syntax::Match& step) const {
    if (!weights_) return step.prior;
    if (std::exchange(step.weighed_by, weights_->serial) != weights_->serial) {
      step.weight = 0;
      by_kind(step, [&](Key key) { step.weight += (*weights_)[key]; });
    }
    return step.prior + step.weight;
  }

  // The part that follows from the dependent's span.
  double score_by_words(const Syntax::Match& step, int start, int end) {
    if (!weights_ || !step.slot || step.side == kUnspoken) return 0;
    return total(mix(step.relation, step.side == kLeft, start, end), [&](double& sum) {
      by_words(step, start, end, [&](Key key) { sum += (*weights_)[key]; });
    });
  }

  double fine_score(const Syntax::Match& step, const Profile& head, const Profile& other) {
    double total = 0;
    const double prior = fine(step, head, other, [&](Key key) {
      if (weights_) total += (*weights_)[key];
    });
    return total + prior;
  }

  // Appends all its features to `keys`, and gives its prior.
  double list(const Syntax::Match& step, int start, int end, const Profile& head,
              const Profile& other, std::vector<Key>& keys) const {
    auto append = [&](Key key) { keys.push_back(key); };
    by_kind(step, append);
    by_words(step, start, end, append);
    return step.prior + fine(step, head, other, append);
  }

  Profile after(const Syntax::Match& step, const Profile& head, const Profile& other) {
    Profile profile = with_dependent(step, head, other);
    const int shift = step.side == kLeft ? other.items : 0;
    const int other_shift = step.side == kLeft ? 0 : head.items;
    profile.items = head.items + other.items;
    profile.head_item = head.items ? head.head_item + shift : other.head_item;
    profile.taker = step.composes || !head.items ? other.taker + other_shift : head.taker + shift;
    if (step.composes && !other.items) profile.taker = head.taker;
    profile.group = step.completes_composition ? head.group : slots_.slot(step.slot).group;
    return profile;
  }

 private:
  Profile with_dependent(const Syntax::Match& step, const Profile& head, const Profile& other) {
    if (step.completes_composition) return head;
    if (step.closes) return {other.head, other.head, kNone};
    dependents_.push_back(
        {step.relation, step.label, other.value, head.dependents, other.dependents});
    const bool alone = head.dependents == kNone && !step.attaches;
    return {head.head, alone ? mix(head.head, other.head) : head.head, length(dependents_) - 1};
  }

  struct Dependent {
    Key relation, label, value;
    int previous, last_child;  // The dependent before it, and the last one that it has.
  };

  template <class... Parts>
  static Key key(StepFamily family, Parts... parts) {
    return Key(family) << 60 | mix(Key{31}, family, parts...) >> 4;
  }

  // A sum that is worked out once for the sentence.
  template <class Add>
  double total(Key name, Add add) {
    const int index = known_.insert(name, length(totals_));
    if (index == length(totals_)) add(totals_.emplace_back(0));
    return totals_[index];
  }

  template <class Use>
  void by_kind(const Syntax::Match& step, Use use) const {
    if (!step.slot) return;
    use(key(kFiller, step.slot, step.label));
    use(key(kSide, step.relation, step.side));
    use(key(kFillerSide, step.slot, step.label, step.side));
    if (const Key group = slots_.slot(step.slot).group) {
      use(key(kSide, group, step.side, 1));
      use(key(kFiller, group, step.label, 1));
    }
  }

  template <class Use>
  void by_words(const Syntax::Match& step, int start, int end, Use use) const {
    if (!step.slot || step.side == kUnspoken) return;
    const Key place = mix(step.relation, step.side == kLeft);
    use(key(kWordBefore, place, words_[start]));
    use(key(kFirstWord, place, words_[start + 1]));
    use(key(kLastWord, place, words_[end]));
    use(key(kWordAfter, place, words_[end + 1]));
  }

  // Gives the prior of what only the dependents tell: fields that clash, or are missing.
  template <class Use>
  double fine(const Syntax::Match& step, const Profile& head, const Profile& other, Use use) const {
    double prior = step.closes ? missing(step.label, other, use) : 0;
    if (!step.slot) return prior;
    use(key(kValue, step.slot, other.value));
    if (step.attaches) use(key(kHeadValue, head.head, step.label));
    prior += reach(step, head, other, use);
    if (step.completes_composition) return prior;
    double clash = 0;
    for (int at = head.dependents; at != kNone; at = dependents_[at].previous) {
      const Dependent& sibling = dependents_[at];
      const Key value = mix(step.relation, other.value), kind = mix(step.relation, step.label);
      const Key sibling_value = mix(sibling.relation, sibling.value);
      const Key sibling_kind = mix(sibling.relation, sibling.label);
      use(key(kSibling, kind + sibling_kind));
      if (sibling.value == other.value) use(key(kEqualSibling, step.relation + sibling.relation));
      if (at == head.dependents) use(key(kNeighbour, sibling.relation, step.relation, step.side));
      if (step.attaches)
        clash = std::min(clash, slots_.clash(step.slot, step.label, sibling.label));
      use(key(kSiblingValue, value + sibling_value));
      if (step.attaches) continue;
      use(key(kSiblingValue, value + sibling_kind));
      use(key(kSiblingValue, kind + sibling_value));
      nephews(step.relation, other.value, sibling.relation, sibling.last_child, use);
      nephews(sibling.relation, sibling.value, step.relation, other.dependents, use);
    }
    return prior + clash;
  }

  // How near the dependent is, and what kind of call. Gives the prior of reaching so far.
  template <class Use>
  double reach(const Syntax::Match& step, const Profile& head, const Profile& other,
               Use use) const {
    const Slots::Slot& slot = slots_.slot(step.slot);
    if (!slot.group) return 0;
    if (other.group) {
      use(key(kFiller, step.slot, other.group, 2));
      use(key(kFiller, slot.group, other.group, 3));
    }
    if (!head.items || !other.items) return 0;
    const int between = step.side == kLeft ? head.taker + other.items - 1 - other.head_item
                                           : head.items - 1 - head.taker + other.head_item;
    const int distance = std::min(between, kFarthest);
    use(key(kSide, step.side, distance, 2));
    use(key(kSide, slot.group, step.side, distance, 3));
    use(key(kSide, step.slot, step.side, distance, 4));
    return slot.reach * between;
  }

  template <class Use>
  void nephews(Key relation, Key value, Key sibling, int last, Use use) const {
    if (last == kNone || dependents_[last].previous == kNone) return;  // Its value tells of one.
    for (int at = last; at != kNone; at = dependents_[at].previous) {
      const Key path = mix(relation, sibling, dependents_[at].relation);
      use(key(kNephew, path, value, dependents_[at].value));
      if (value == dependents_[at].value) use(key(kNephew, path));
    }
  }

  template <class Use>
  double missing(Key label, const Profile& record, Use use) const {
    double prior = 0;
    auto require = [&](Key given) {
      for (const Slots::Need& need : slots_.needs(label, given)) {
        int at = record.dependents;
        while (at != kNone && dependents_[at].label != need.label) at = dependents_[at].previous;
        if (at != kNone) continue;
        use(key(kMissing, label, given, need.label));
        prior += need.prior;
      }
    };
    require(0);
    int size = 0;
    for (int at = record.dependents; at != kNone; at = dependents_[at].previous, ++size)
      if (dependents_[at].label) require(dependents_[at].label);
    use(key(kSize, label, std::min(size, 3)));
    const Slots::Slot& slot = slots_.slot(label);
    return size < slot.fewest ? prior + slot.novel : prior;
  }

  const Slots& slots_;
  const std::vector<Key>& words_;
  const Weights* weights_;
  std::vector<Dependent> dependents_;
  KeyMap known_;
  std::vector<double> totals_;
};

}  // namespace ccg

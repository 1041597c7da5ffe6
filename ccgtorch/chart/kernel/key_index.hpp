// Numbers keys in the order in which they are first added, a whole array at a time.
#pragma once

#include <memory>

#include "joined_keys.hpp"
#include "request.hpp"

namespace ccg {

class KeyIndex {
 public:
  nb::object find(Input<Key> given, bool add) {
    const Key* wanted = given.data();
    std::vector<std::int64_t> found(given.size());
    const bool waits = add && is_shared();
    KeyMap& numbers = waits ? *shared_ : settled();
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (i + kAhead < found.size()) numbers.prefetch(wanted[i + kAhead]);
      found[i] = numbers.find(wanted[i]);
      if (add && found[i] == kNone) found[i] = (waits ? waiting_ : numbers).insert(wanted[i], size());
      if (found[i] == size()) keys_.push_back(wanted[i]);
    }
    return to_numpy(found);
  }

  // For each column, the sum of its keys' weights, each times the value of its feature.
  template <class Weight>
  nb::object totals(const std::vector<const JoinedKeys*>& features, Input<Weight> weights,
                    const std::vector<double>& values) {
    std::vector<double> sums(features.at(0) ? features[0]->columns : 0);
    for (int i = 0; i < length(features); ++i) {
      if (!features[i]) throw std::invalid_argument("a feature has no keys");
      add_weights(sums, *features[i], weights, values.at(i));
    }
    return to_numpy(sums);
  }

  nb::object keys() const {
    std::vector<Key> copy = keys_;
    return to_numpy(copy);
  }

  std::shared_ptr<const KeyMap> numbers() {
    settled();
    return shared_;
  }

  int size() const { return length(keys_); }

 private:
  bool is_shared() const { return shared_.use_count() > 1; }

  // Charts on other threads may be reading the map, so new keys wait until it is next needed.
  // By then those charts are usually done, and it need not be copied.
  KeyMap& settled() {
    if (!waiting_.size()) return *shared_;
    if (is_shared()) shared_ = std::make_shared<KeyMap>(*shared_);
    for (int number = length(*shared_); number < size(); ++number)
      shared_->insert(keys_[number], number);
    waiting_.clear();
    return *shared_;
  }

  template <class Weight>
  void add_weights(std::vector<double>& totals, const JoinedKeys& joined,
                   const Input<Weight>& weights, double value) {
    if (totals.size() != joined.columns || weights.size() < 2)
      throw std::invalid_argument("the keys do not fit the totals, or there are no weights");
    const KeyMap& numbers = settled();
    const Key capacity = weights.size();
    Key keys[kChunk];
    for (std::size_t first = 0; first < joined.columns; first += kChunk) {
      const std::size_t count = std::min(kChunk, joined.columns - first);
      double* sums = totals.data() + first;
      for (std::size_t row = 0; row < joined.rows; ++row) {
        joined.write(row, first, count, keys);
        for (std::size_t i = 0; i < count; ++i) numbers.prefetch(keys[i]);
        for (std::size_t i = 0; i < count; ++i) keys[i] = row_of(numbers, keys[i], capacity);
        for (std::size_t i = 0; i < count; ++i) sums[i] += value * weights.data()[keys[i]];
      }
    }
  }

  static constexpr std::size_t kAhead = 16, kChunk = 128;

  std::shared_ptr<KeyMap> shared_ = std::make_shared<KeyMap>();
  KeyMap waiting_;
  std::vector<Key> keys_;
};

}  // namespace ccg

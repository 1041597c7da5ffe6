// Numbers keys in the order in which they are first added, a whole array at a time.
#pragma once

#include <memory>

#include "keys.hpp"
#include "numpy.hpp"

namespace ccg {

class KeyIndex {
 public:
  nb::object find(Input<Key> given, bool add) {
    const Key* wanted = given.data();
    std::vector<std::int64_t> found(given.size());
    // Charts on other threads may be reading the map.
    if (add && shared_.use_count() > 1) shared_ = std::make_shared<KeyMap>(*shared_);
    KeyMap& numbers = *shared_;
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (i + kAhead < found.size()) numbers.prefetch(wanted[i + kAhead]);
      found[i] = add ? numbers.insert(wanted[i], size()) : numbers.find(wanted[i]);
      if (found[i] == size()) keys_.push_back(wanted[i]);
    }
    return to_numpy(found);
  }

  nb::object keys() const {
    std::vector<Key> copy = keys_;
    return to_numpy(copy);
  }

  std::shared_ptr<const KeyMap> numbers() const { return shared_; }
  int size() const { return length(keys_); }

 private:
  static constexpr std::size_t kAhead = 16;

  std::shared_ptr<KeyMap> shared_ = std::make_shared<KeyMap>();
  std::vector<Key> keys_;
};

}  // namespace ccg

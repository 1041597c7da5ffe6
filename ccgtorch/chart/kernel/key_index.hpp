// Numbers keys in the order in which they are first added, a whole array at a time.
#pragma once

#include "keys.hpp"
#include "numpy.hpp"

namespace ccg {

class KeyIndex {
 public:
  nb::object find(Input<Key> given, bool add) {
    const Key* wanted = given.data();
    std::vector<std::int64_t> found(given.size());
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (i + kAhead < found.size()) numbers_.prefetch(wanted[i + kAhead]);
      found[i] = add ? numbers_.insert(wanted[i], size()) : numbers_.find(wanted[i]);
      if (found[i] == size()) keys_.push_back(wanted[i]);
    }
    return to_numpy(found);
  }

  nb::object keys() const {
    std::vector<Key> copy = keys_;
    return to_numpy(copy);
  }

  int size() const { return length(keys_); }

 private:
  static constexpr std::size_t kAhead = 16;

  KeyMap numbers_;
  std::vector<Key> keys_;
};

}  // namespace ccg

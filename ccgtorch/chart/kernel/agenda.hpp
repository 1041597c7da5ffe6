// The candidates for one cell, best first. Of those that tie, the first offered comes first.
#pragma once

#include <algorithm>
#include <cstring>

#include "keys.hpp"

namespace ccg {

template <class Candidate>
class Agenda {
 public:
  bool empty() const { return heap_.empty(); }

  void clear() {
    heap_.clear();
    candidates_.clear();
  }

  void push(const Candidate& candidate) {
    const auto index = static_cast<std::uint32_t>(candidates_.size());
    heap_.push_back(std::uint64_t{rank_of(candidate.score)} << 32 | ~index);
    candidates_.push_back(candidate);
    std::push_heap(heap_.begin(), heap_.end());
  }

  Candidate pop() {
    const std::uint64_t best = heap_.front(), last = heap_.back();
    heap_.pop_back();
    if (!heap_.empty()) refill_top(last);
    return candidates_[~static_cast<std::uint32_t>(best)];
  }

 private:
  // Integers in the order of the scores, so that the heap compares single words.
  static std::uint32_t rank_of(double score) {
    const float rounded = static_cast<float>(score) + 0.0f;  // The sum has no negative zero.
    std::uint32_t bits;
    std::memcpy(&bits, &rounded, sizeof bits);
    return bits >> 31 ? ~bits : bits | 1u << 31;
  }

  // As std::pop_heap does it, but the way down has no branch to mispredict.
  void refill_top(std::uint64_t entry) {
    std::size_t hole = 0;
    for (std::size_t child = 1; child + 1 < heap_.size(); child = 2 * hole + 1) {
      child += heap_[child] < heap_[child + 1];
      heap_[hole] = heap_[child];
      hole = child;
    }
    if (2 * hole + 2 == heap_.size()) heap_[hole] = heap_.back(), hole = heap_.size() - 1;
    for (; hole > 0 && heap_[(hole - 1) / 2] < entry; hole = (hole - 1) / 2)
      heap_[hole] = heap_[(hole - 1) / 2];
    heap_[hole] = entry;
  }

  std::vector<std::uint64_t> heap_;
  std::vector<Candidate> candidates_;
};

}  // namespace ccg

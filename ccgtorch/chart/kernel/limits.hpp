// What one sentence may cost. docs/parsing.md states these figures.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>

namespace ccg {

// Of a pattern's result. A rule that repeats a variable could double a category at each step.
constexpr int kMostSlashes = 64;

constexpr int kMostVariables = 63;
constexpr int kLargestTerm = 2000;
constexpr int kDeepestTerm = 200;  // Python reads and writes terms by recursion.
constexpr int kMostEdges = 5'000'000;
constexpr std::int64_t kMostWork = 100'000'000;

// The step that would have built the term is left out.
struct TermTooLarge {};
// The sentence gets no parse.
struct ChartTooLarge {};
// The whole batch is given up.
struct Interrupted {};

using Interruption = std::function<bool()>;

// Counts a chart's work in units of about one visit to a node of a term. A step costs the same
// whether or not a cache has its result, so the verdict does not depend on earlier parses.
class Budget {
 public:
  static constexpr int kCandidate = 8, kAttempt = 32, kEdge = 64, kFeature = 16;

  Budget(int beam, int words, const Interruption& interrupted)
      : limit_(bounds_itself(beam, words) ? std::numeric_limits<std::int64_t>::max() : kMostWork),
        interrupted_(interrupted) {}

  bool has_limit() const { return limit_ == kMostWork; }

  void spend(std::int64_t work) {
    if ((spent_ += work) < next_check_) return;
    if (spent_ > limit_) throw ChartTooLarge{};
    if (interrupted_()) throw Interrupted{};
    next_check_ = spent_ + (1 << 16);
  }

 private:
  // Few cells, with few attempts in each.
  static bool bounds_itself(int beam, int words) { return 0 < beam && beam <= 100 && words <= 100; }

  const std::int64_t limit_;
  const Interruption& interrupted_;
  std::int64_t spent_ = 0, next_check_ = 0;
};

}  // namespace ccg

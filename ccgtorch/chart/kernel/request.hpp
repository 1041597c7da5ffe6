// What the kernel is asked to parse, and how widely.
#pragma once

#include <atomic>
#include <memory>

#include "grammar.hpp"

namespace ccg {

constexpr int kSkipTemplate = 0;  // An item with this template skips its word.

struct Item {
  int id, start, end, template_id;  // An item that no word says starts where it ends.
  int constants;  // One of the grammar's lists, or if negative the request's literals ~constants.
  double score;
};

// The row that a `KeyEmbedding` in nn/tables.py reads for a key.
inline Key row_of(const KeyMap& numbers, Key key, Key capacity) {
  const Key row = numbers.find(key) + 1;
  return row < capacity ? row : 1 + key % (capacity - 1);
}

// The learned weights of steps.
struct Weights {
  std::shared_ptr<const KeyMap> numbers;
  std::vector<float> rows;
  Key capacity;
  double value;  // Of each feature.
  std::uint64_t serial = ++made;  // No two have the same.
  static inline std::atomic<std::uint64_t> made{0};

  double operator[](Key key) const { return value * rows[row_of(*numbers, key, capacity)]; }
};

struct Sentence {
  int words = 0;
  std::vector<Item> items;
  Code gold;                               // Empty if it is not known.
  std::vector<Key> word_keys;              // With a boundary at each end.
  std::shared_ptr<const Weights> weights;  // Let go once it is parsed.
};

struct Beam {
  int width;         // Derived nodes in a cell, and as many lexical ones. 0 is exhaustive.
  int per_category;  // How many of either kind may share a category. 0 is no limit.
  double margin;     // How far below its cell's best a node may score.
};

struct Request {
  std::vector<Sentence> sentences;
  std::vector<Literals> literals;
  std::vector<double> rule_scores;
  std::vector<Beam> beams;  // Each is tried toward a gold form, until one reaches it.
  bool gold_only;
  bool keep_constituents;
};

}  // namespace ccg

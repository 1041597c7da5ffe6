// What the kernel is asked to parse, and how widely.
#pragma once

#include "grammar.hpp"

namespace ccg {

constexpr int kSkipTemplate = 0;  // An item with this template skips its word.

struct Item {
  int id, start, end, template_id;
  int constants;  // One of the grammar's lists, or if negative the request's literal ~constants.
  double score;
};

struct Sentence {
  int words = 0;
  std::vector<Item> items;
  Code gold;  // Empty if it is not known.
};

struct Beam {
  int width;         // Derived nodes in a cell, and as many lexical ones. 0 is exhaustive.
  int per_category;  // How many of either kind may share a category. 0 is no limit.
  double margin;     // How far below its cell's best a node may score.
};

struct Request {
  std::vector<Sentence> sentences;
  std::vector<Literal> literals;
  std::vector<double> rule_scores;
  std::vector<Beam> beams;  // Each is tried toward a gold form, until one reaches it.
  bool gold_only;
  bool keep_constituents;
};

}  // namespace ccg

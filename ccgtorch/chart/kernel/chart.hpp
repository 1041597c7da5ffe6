// CKY with cube pruning, for one sentence. Candidates for a cell come off a heap, best first,
// and only those that come off get a meaning.
#pragma once

#include <cmath>
#include <limits>

#include "agenda.hpp"
#include "cells.hpp"
#include "workspace.hpp"

namespace ccg {

class Chart {
 public:
  // A run of skipped words has no state and no meaning.
  struct Node {
    int start, end, state, meaning;
    double score;  // Of its best derivation.
    GoldFilter::Usage usage;
    int last_edge;
  };
  struct Edge {
    int rule, item, left, right;
    int previous;  // The edge before it with the same head.
  };

  std::vector<Node> nodes;
  std::vector<Edge> edges;
  bool oversized = false;  // A step was left out, because its meaning was too large.

  Chart(Workspace& workspace, const Sentence& sentence, const Request& request, const Beam& beam,
        GoldFilter* filter, Budget& budget)
      : work_(workspace),
        words_(sentence.words),
        literals_(request.literals),
        rule_scores_(request.rule_scores),
        beam_(beam),
        filter_(filter),
        budget_(budget),
        cells_(sentence) {
    for (const Item& item : sentence.items)
      if (item.template_id == kSkipTemplate)
        add_skip(item.start, item.end, item.score, {kSkipRule, item.id, kNone, kNone, kNone});
    for (const BinaryRule& rule : work_.grammar.binary_rules)
      best_rule_score_ = std::max(best_rule_score_, rule_scores_[rule.id]);
    for (int width = 1; width <= sentence.words; ++width)
      for (int start = 0; start + width <= sentence.words; ++start) fill(start, start + width);
  }

  bool is_root(const Node& node) const {
    return node.end - node.start == words_ && node.state != kNone &&
           work_.syntax.is_root(node.state);
  }

 private:
  struct Leaf {
    const Item* item;
    int node;
  };
  enum Source : std::int8_t { kSplit, kBinary, kUnary, kPaddedLeaf };
  // Split: `left` is a group, and `right` the boundary after it.
  // Binary: `left` and `right` are indices in `cells_.ranked`. Unary: `left` is a node.
  // A padded leaf, which takes in the skipped words beside it: `left` is a index in `leaves_`.
  struct Candidate {
    double score;
    int match, left, right, left_end, right_end;
    Source source;
    bool first_of_row;
  };

  Cell& cell(int start, int end) { return cells_.at(start, end); }
  const Node& ranked(int index) const { return nodes[cells_.ranked[index]]; }
  bool useful(int state) {
    if (end_ - start_ == words_) return work_.syntax.leads_to_root(state);
    return !beam_.per_category || state >= length(counts_) || counts_[state] < beam_.per_category;
  }
  double run_score(int run) const { return run == kNone ? 0 : nodes[run].score; }

  void fill(int start, int end) {
    start_ = start, end_ = end;
    const int before = cell(start, end - 1).skip, last = cell(end - 1, end).skip;
    if (before != kNone && last != kNone)
      add_skip(start, end, nodes[before].score + nodes[last].score,
               {kSkipRule, kNone, before, last, kNone});
    const int first_node = length(nodes);
    best_ = -std::numeric_limits<double>::infinity();
    agenda_.clear();
    known_.clear();
    add_leaves();
    for (int leaf = first_node; leaf < length(nodes); ++leaf) counts_[nodes[leaf].state] = 0;
    offer_padded_leaves();
    for (int middle = start + 1; middle < end; ++middle)
      offer_split(cell(start, middle).first_group, middle);
    // Most candidates can fail their checks, so the attempts need a bound of their own.
    const int room = length(nodes) + beam_.width;
    for (long attempts = 40L * beam_.width; !agenda_.empty(); --attempts) {
      if (beam_.width && (length(nodes) >= room || attempts == 0)) break;
      const Candidate next = agenda_.pop();
      if (next.score < best_ - beam_.margin) break;
      if (next.source == kSplit) take_split(next);
      if (next.source == kBinary) take_pair(next);
      if (next.source == kUnary) take_shift(next);
      if (next.source == kPaddedLeaf) take_padded_leaf(next);
    }
    close(first_node);
  }

  void add_leaves() {
    Cell& here = cell(start_, end_);
    here.first_leaf = length(leaves_);
    const int room = length(nodes) + beam_.width;
    for (int index = here.first_item; index < here.end_item; ++index) {
      const Item* item = &cells_.items[index];
      if ((beam_.width && length(nodes) >= room) || item->score < best_ - beam_.margin) break;
      const int state = work_.syntax.template_state(item->template_id);
      if (!useful(state)) continue;
      const int meaning = item->constants < 0
                              ? work_.instantiate(item->template_id, literals_[~item->constants])
                              : work_.instantiate(item->template_id, item->constants);
      const int node =
          add(state, meaning, item->score, {kLexicalRule, item->id, kNone, kNone, kNone});
      if (node != kNone) leaves_.push_back({item, node});
    }
    here.end_leaf = length(leaves_);
  }

  // A skipped word belongs to the item before it, or else to the first item, so that each
  // choice of words to skip gives one derivation and not many.
  void offer_padded_leaves() {
    for (int from = start_; from < (start_ == 0 ? end_ : start_ + 1); ++from) {
      if (from > start_ && cell(start_, from).skip == kNone) break;
      for (int to = end_; to > from; --to) {
        if (to < end_ && cell(to, end_).skip == kNone) break;
        if (from > start_ || to < end_)
          offer_padded_leaf(cell(from, to).first_leaf, cell(from, to).end_leaf);
      }
    }
  }

  void offer_padded_leaf(int leaf, int end) {
    if (leaf == end) return;
    const Item& item = *leaves_[leaf].item;
    const double skipped =
        run_score(cell(start_, item.start).skip) + run_score(cell(item.end, end_).skip);
    push({item.score + skipped, 0, leaf, 0, end, 0, kPaddedLeaf, false});
  }

  void take_padded_leaf(const Candidate& candidate) {
    offer_padded_leaf(candidate.left + 1, candidate.left_end);
    const auto [item, node] = leaves_[candidate.left];
    if (!useful(nodes[node].state)) return;
    add(nodes[node].state, nodes[node].meaning, candidate.score,
        {kLexicalRule, item->id, cell(start_, item->start).skip, cell(item->end, end_).skip,
         kNone});
  }

  // One left group with a whole right cell is a single candidate until its best pair could win.
  void offer_split(int group, int middle) {
    const Cell &left = cell(start_, middle), &right = cell(middle, end_);
    const std::vector<Group>& groups = cells_.groups;
    while (group < left.end_group && !groups[group].valence.may_precede(right.valence)) ++group;
    if (group == left.end_group) return;
    const double bound = groups[group].best + groups[right.first_group].best + best_rule_score_;
    push({bound, 0, group, middle, 0, 0, kSplit, false});
  }

  void take_split(const Candidate& split) {
    offer_split(split.left + 1, split.right);
    const Cell& right_cell = cell(split.right, end_);
    const Group left = cells_.groups[split.left];
    budget_.spend(right_cell.end_group - right_cell.first_group);
    for (int r = right_cell.first_group; r < right_cell.end_group; ++r) {
      const Group& right = cells_.groups[r];
      if (!left.valence.may_precede(right.valence)) continue;
      int match = work_.syntax.binary(left.state, right.state);
      for (; match && work_.syntax.match(match).rule != kNone; ++match)
        if (useful(work_.syntax.match(match).state))
          offer_pair({0, match, left.first, right.first, left.end, right.end, kBinary, true});
    }
  }

  const BinaryRule& rule_of(const Candidate& pair) const {
    return work_.grammar.binary_rules[work_.syntax.match(pair.match).rule];
  }

  void offer_pair(Candidate pair) {
    const Node& left = ranked(pair.left);
    const int first = pair.right;
    // The first of a row is offered even if it cannot be gold, for it leads to the next row.
    if (filter_ && !pair.first_of_row)
      while (pair.right < pair.right_end &&
             !filter_->can_combine(left.usage, ranked(pair.right).usage))
        ++pair.right;
    budget_.spend(pair.right - first);
    if (pair.right == pair.right_end) return;
    pair.score = left.score + ranked(pair.right).score + rule_scores_[rule_of(pair).id];
    push(pair);
  }

  void take_pair(const Candidate& pair) {
    if (!useful(work_.syntax.match(pair.match).state)) return;
    Candidate next = pair;
    if (pair.first_of_row && ++next.left < pair.left_end) offer_pair(next);
    next = pair, next.first_of_row = false, ++next.right;
    offer_pair(next);

    const int left = cells_.ranked[pair.left], right = cells_.ranked[pair.right];
    if (filter_ && !filter_->can_combine(nodes[left].usage, nodes[right].usage)) return;
    const BinaryRule& rule = rule_of(pair);
    const int functor = nodes[rule.functor_on_left ? left : right].meaning;
    const int secondary = nodes[rule.functor_on_left ? right : left].meaning;
    budget_.spend(Budget::kAttempt + work_.terms[functor].size + work_.terms[secondary].size);
    add(work_.syntax.match(pair.match).state, work_.combine(rule.combinator, functor, secondary),
        pair.score, {rule.id, kNone, left, right, kNone});
  }

  void offer_shifts(int node) {
    for (int match = work_.syntax.unary(nodes[node].state); work_.syntax.match(match).rule != kNone;
         ++match) {
      const auto [rule, state] = work_.syntax.match(match);
      const double score = nodes[node].score + rule_scores_[work_.grammar.unary_rules[rule].id];
      if (useful(state)) push({score, match, node, 0, 0, 0, kUnary, false});
    }
  }

  void take_shift(const Candidate& shift) {
    const auto [position, state] = work_.syntax.match(shift.match);
    if (!useful(state)) return;
    const UnaryRule& rule = work_.grammar.unary_rules[position];
    budget_.spend(Budget::kAttempt + work_.terms[nodes[shift.left].meaning].size);
    add(state, work_.shift(rule, nodes[shift.left].meaning),
        nodes[shift.left].score + rule_scores_[rule.id],
        {rule.id, kNone, shift.left, kNone, kNone});
  }

  void push(const Candidate& candidate) {
    budget_.spend(Budget::kCandidate);
    if (candidate.score >= best_ - beam_.margin && !std::isinf(candidate.score))
      agenda_.push(candidate);
  }

  // Adds an edge to the current cell. Returns its head, or kNone if the meaning is refused.
  int add(int state, int meaning, double score, Edge edge) {
    oversized |= meaning == kOversized;
    if (meaning < 0) return kNone;
    const GoldFilter::Usage usage = filter_ ? filter_->usage(meaning) : 0;
    if (usage == GoldFilter::kRejected) return kNone;
    if (length(edges) >= kMostEdges) throw ChartTooLarge{};
    budget_.spend(Budget::kEdge + work_.terms[meaning].size);
    const int node = known_.insert(pair_key(state, meaning), length(nodes));
    if (node == length(nodes)) {
      nodes.push_back({start_, end_, state, meaning, score, usage, kNone});
      if (state >= length(counts_)) counts_.resize(state + 1);
      ++counts_[state];
      offer_shifts(node);
    }
    best_ = std::max(best_, score);
    nodes[node].score = std::max(nodes[node].score, score);
    edge.previous = nodes[node].last_edge;
    nodes[node].last_edge = length(edges);
    edges.push_back(edge);
    return node;
  }

  void add_skip(int start, int end, double score, const Edge& edge) {
    cell(start, end).skip = length(nodes);
    nodes.push_back({start, end, kNone, kNone, score, 0, length(edges)});
    edges.push_back(edge);
  }

  void close(int first_node) {
    members_.clear();
    for (int id = first_node; id < length(nodes); ++id) {
      const Node& node = nodes[id];
      counts_[node.state] = 0;
      if (node.score >= best_ - beam_.margin) members_.push_back({node.score, id, node.state});
    }
    cells_.close(cell(start_, end_), members_, work_.syntax);
  }

  Workspace& work_;
  const int words_;
  const std::vector<Literal>& literals_;
  const std::vector<double>& rule_scores_;
  const Beam beam_;
  GoldFilter* filter_;
  Budget& budget_;
  Cells cells_;
  std::vector<Leaf> leaves_;
  double best_rule_score_ = -std::numeric_limits<double>::infinity();

  // The cell being filled.
  int start_ = 0, end_ = 0;
  double best_ = 0;
  Agenda<Candidate> agenda_;
  std::vector<Cells::Member> members_;
  KeyMap known_;
  std::vector<int> counts_;  // How many nodes each state has.
};

}  // namespace ccg

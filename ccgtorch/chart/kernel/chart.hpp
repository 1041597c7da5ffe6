// CKY with cube pruning, for one sentence. Candidates for a cell come off a heap, best first,
// and only those that come off get a meaning.
#pragma once

#include <cmath>
#include <limits>
#include <utility>

#include "agenda.hpp"
#include "cell_beam.hpp"
#include "cells.hpp"
#include "unspoken.hpp"
#include "workspace.hpp"

namespace ccg {

constexpr int kUsualNodes = 4096;

inline int meaning_of(Workspace& work, const Item& item, const std::vector<Literals>& literals) {
  return item.constants < 0 ? work.instantiate(item.template_id, literals[~item.constants])
                            : work.instantiate(item.template_id, item.constants);
}

class Chart {
 public:
  // A run of skipped words has no state and no meaning.
  struct Node {
    int start, end, state, meaning;
    double score;  // Of its best derivation.
    GoldFilter::Usage usage;
    int last_edge;
    Profile profile = {};
  };
  struct Edge {
    int rule, item, left, right;
    int previous;  // The edge before it with the same head.
    int match = 0;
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
        policy_(work_.grammar.policy),
        beam_(beam, policy_, work_.syntax, filter != nullptr),
        filter_(filter),
        budget_(budget),
        cells_(sentence),
        steps_(work_.grammar.slots, sentence),
        unspoken_(work_.grammar, work_.syntax, steps_, rule_scores_,
                  policy_.unspoken_items ? words_ : 0,
                  filter ? -std::numeric_limits<double>::infinity() : -beam.margin) {
    nodes.reserve(kUsualNodes);
    edges.reserve(2 * kUsualNodes);
    for (const Item& item : sentence.items)
      if (item.template_id == kSkipTemplate)
        add_skip(item.start, item.end, item.score, {kSkipRule, item.id, kNone, kNone, kNone});
    for (const BinaryRule& rule : work_.grammar.binary_rules)
      best_rule_score_ = std::max(best_rule_score_, rule_scores_[rule.id]);
    best_rule_score_ += policy_.step_allowance;
    if (policy_.unspoken_items) add_unspoken_items();
    for (int width = 1; width <= sentence.words; ++width)
      for (int start = 0; start + width <= sentence.words; ++start) fill(start, start + width);
  }

  bool is_root(const Node& node) const {
    return node.end - node.start == words_ && node.state != kNone &&
           work_.syntax.is_root(node.state);
  }

  // Appends the features of a binary step, and gives its prior.
  double step_features(const Edge& edge, std::vector<Key>& keys) const {
    if (!policy_.scores_steps || !edge.match) return 0;
    const auto [head, other] = roles(edge.match, edge.left, edge.right);
    return steps_.list(work_.syntax.match(edge.match), other->start, other->end, head->profile,
                       other->profile, keys);
  }

 private:
  struct Leaf {
    const Item* item;
    int meaning;
    Profile profile;
  };
  enum Source : std::int8_t { kSplit, kBinary, kUnary, kPaddedLeaf, kUnspokenStep, kScoredStep };
  // Split: `left` is a group, and `right` the boundary after it.
  // Binary: `left` and `right` are indices in `cells_.ranked`. Unary: `left` is a node.
  // A padded leaf, which takes in the skipped words beside it: `left` is an index in `leaves_`.
  // The last two are binary steps between the nodes `left` and `right`.
  struct Candidate {
    double score;
    int match, left, right, left_end, right_end;
    Source source;
    bool first_of_row;
    double coarse = 0;  // The score of its rule, and of its features that need no meanings.
  };

  Cell& cell(int start, int end) { return cells_.at(start, end); }
  const Node& ranked(int index) const { return nodes[cells_.ranked[index]]; }
  bool at_top() const { return end_ - start_ == words_; }
  // Only a budget with a limit is worth a look at the term, which is seldom in the cache.
  int size_of(int meaning) const { return budget_.has_limit() ? work_.terms[meaning].size : 0; }
  double run_score(int run) const { return run == kNone ? 0 : nodes[run].score; }

  void fill(int start, int end) {
    start_ = start;
    end_ = end;
    const int before = cell(start, end - 1).skip, last = cell(end - 1, end).skip;
    if (before != kNone && last != kNone)
      add_skip(start, end, nodes[before].score + nodes[last].score,
               {kSkipRule, kNone, before, last, kNone});
    const int first_node = length(nodes);
    agenda_.clear();
    known_.clear();
    beam_.begin_leaves(at_top());
    add_leaves();
    beam_.begin_steps();
    offer_padded_leaves();
    for (int middle = start + 1; middle < end; ++middle)
      offer_split(cell(start, middle).first_group, middle);
    while (!agenda_.empty() && beam_.take_attempt()) {
      const Candidate next = agenda_.pop();
      if (next.score < beam_.least_score()) break;
      if (next.source == kSplit) take_split(next);
      if (next.source == kBinary) take_pair(next);
      if (next.source == kUnary) take_shift(next);
      if (next.source == kPaddedLeaf) take_padded_leaf(next);
      if (next.source == kUnspokenStep) take_unspoken_step(next);
      if (next.source == kScoredStep) make_step(next);
    }
    close(first_node);
  }

  void add_leaves() {
    Cell& here = cell(start_, end_);
    here.first_leaf = length(leaves_);
    for (int index = here.first_item; index < here.end_item; ++index) {
      const Item* item = &cells_.items[index];
      if (!beam_.has_room_for_leaf() || item->score < beam_.least_score()) break;
      const int state = work_.syntax.template_state(item->template_id);
      // A root below the top gets no node, but with skipped words it may yet span the sentence.
      if (policy_.final_roots && !at_top() && work_.syntax.is_root(state))
        leaves_.push_back({item, meaning_of(work_, *item, literals_), {}});
      if (!beam_.wants(state)) continue;
      const int meaning = meaning_of(work_, *item, literals_);
      const int node =
          add(state, meaning, item->score, {kLexicalRule, item->id, kNone, kNone, kNone},
              [&] { return profile_of(*item, state, meaning); });
      if (node != kNone) leaves_.push_back({item, meaning, nodes[node].profile});
    }
    here.end_leaf = length(leaves_);
  }

  // All literals of a category share their features.
  Profile profile_of(const Item& item, int state, int meaning) const {
    if (!policy_.scores_steps) return {};
    const Key key = item.constants < 0 ? work_.categories[work_.syntax.category(state)].key
                                       : work_.terms[meaning].key;
    return {key, key, kNone, item.start < item.end};
  }

  // Each is a node of no cell.
  void add_unspoken_items() {
    for (int at = 0; at < words_; ++at)
      for (int index = cell(at, at).first_item; index < cell(at, at).end_item; ++index) {
        const Item& item = cells_.items[index];
        const int state = work_.syntax.template_state(item.template_id, true);
        const int meaning = meaning_of(work_, item, literals_);
        if (meaning < 0) continue;
        const GoldFilter::Usage usage = filter_ ? filter_->usage(meaning) : 0;
        if (usage == GoldFilter::kRejected) continue;
        unspoken_.add(at, state, length(nodes), item.score);
        nodes.push_back({at, at, state, meaning, item.score, usage, length(edges),
                         profile_of(item, state, meaning)});
        edges.push_back({kLexicalRule, item.id, kNone, kNone, kNone});
        if (at == 0) unspoken_leaves_.push_back({&item, meaning, nodes.back().profile});
      }
  }

  double damped(double gain) const { return gain < 0 ? gain : policy_.unspoken_gain_share * gain; }

  void offer_unspoken_step(int node, int offer) {
    for (; unspoken_[offer].node != kNone; ++offer) {
      const Unspoken::Offer& next = unspoken_[offer];
      if (filter_ && !filter_->can_combine(nodes[node].usage, nodes[next.node].usage)) continue;
      if (!beam_.wants(work_.syntax.match(next.match).state)) continue;
      push({nodes[node].score + damped(next.estimate), next.match, node, offer, 0, 0, kUnspokenStep,
            false});
      return;
    }
  }

  void take_unspoken_step(Candidate step) {
    const int node = step.left;
    const Unspoken::Offer offer = unspoken_[step.right];
    offer_unspoken_step(node, step.right + 1);
    if (!beam_.wants(work_.syntax.match(offer.match).state)) return;
    step.left = offer.leads ? offer.node : node;
    step.right = offer.leads ? node : offer.node;
    const double words = steps_.score_by_words(work_.syntax.match(offer.match), start_, end_);
    settle(step, nodes[node].score + damped(offer.estimate + words + fine_score(step)));
  }

  // A skipped word belongs to the item before it, or else to the first item, so that each
  // choice of words to skip gives one derivation and not many.
  void offer_padded_leaves() {
    const int last_from = start_ == 0 ? end_ - 1 : start_;
    for (int from = start_; from <= last_from; ++from) {
      if (from > start_ && cell(start_, from).skip == kNone) break;
      for (int to = end_; to > from; --to) {
        if (to < end_ && cell(to, end_).skip == kNone) break;
        if (from > start_ || to < end_)
          offer_padded_leaf(cell(from, to).first_leaf, cell(from, to).end_leaf);
      }
    }
    if (!at_top() || cell(start_, end_).skip == kNone) return;
    // A sentence may mean something although none of its words has an item.
    const int first = length(leaves_);
    leaves_.insert(leaves_.end(), unspoken_leaves_.begin(), unspoken_leaves_.end());
    offer_padded_leaf(first, length(leaves_));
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
    const Leaf leaf = leaves_[candidate.left];
    const Item* item = leaf.item;
    const int state = work_.syntax.template_state(item->template_id);
    if (!beam_.wants(state) ||
        (item->start == item->end && work_.categories[work_.syntax.category(state)].slash))
      return;
    add(state, leaf.meaning, candidate.score,
        {kLexicalRule, item->id, cell(start_, item->start).skip, cell(item->end, end_).skip, kNone},
        [&] { return leaf.profile; });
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
      if (left.best + right.best + best_rule_score_ < beam_.least_score()) break;
      if (!left.valence.may_precede(right.valence)) continue;
      int match = work_.syntax.binary(left.state, right.state);
      for (; match && work_.syntax.match(match).rule != kNone; ++match)
        if (beam_.wants(work_.syntax.match(match).state)) {
          const bool forward = rule_of(match).functor_on_left;
          offer_pair(
              {0, match, left.first, right.first, left.end, right.end, kBinary, true,
               coarse_score(match, forward ? split.right : start_, forward ? end_ : split.right)});
        }
    }
  }

  const BinaryRule& rule_of(int match) const {
    return work_.grammar.binary_rules[work_.syntax.match(match).rule];
  }

  // The functor of a step, and its other node.
  std::pair<const Node*, const Node*> roles(int match, int left, int right) const {
    if (!rule_of(match).functor_on_left) std::swap(left, right);
    return {&nodes[left], &nodes[right]};
  }

  double coarse_score(int match, int start, int end) {
    const double rule_score = rule_scores_[rule_of(match).id];
    if (!policy_.scores_steps) return rule_score;
    const Syntax::Match& step = work_.syntax.match(match);
    return rule_score + steps_.score_by_kind(step) + steps_.score_by_words(step, start, end);
  }

  double fine_score(const Candidate& step) {
    if (!policy_.scores_steps) return 0;
    const auto [head, other] = roles(step.match, step.left, step.right);
    return steps_.fine_score(work_.syntax.match(step.match), head->profile, other->profile);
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
    pair.score = left.score + ranked(pair.right).score + pair.coarse;
    push(pair);
  }

  void take_pair(const Candidate& pair) {
    if (!beam_.wants(work_.syntax.match(pair.match).state)) return;
    if (pair.first_of_row && pair.left + 1 < pair.left_end) {
      Candidate next_row = pair;
      ++next_row.left;
      offer_pair(next_row);
    }
    Candidate next_in_row = pair;
    next_in_row.first_of_row = false;
    ++next_in_row.right;
    offer_pair(next_in_row);

    Candidate step = pair;
    step.left = cells_.ranked[pair.left];
    step.right = cells_.ranked[pair.right];
    if (filter_ && !filter_->can_combine(nodes[step.left].usage, nodes[step.right].usage)) return;
    settle(step, step.score + fine_score(step));
  }

  // A step that turns out worse than it looked waits for its turn again.
  void settle(Candidate step, double score) {
    const double estimate = std::exchange(step.score, score);
    step.source = kScoredStep;
    if (score < estimate)
      push(step);
    else
      make_step(step);
  }

  void make_step(const Candidate& step) {
    const Syntax::Match match = work_.syntax.match(step.match);
    if (!beam_.wants(match.state)) return;
    const BinaryRule& rule = rule_of(step.match);
    const auto [head, other] = roles(step.match, step.left, step.right);
    budget_.spend(Budget::kAttempt + size_of(head->meaning) + size_of(other->meaning));
    const int meaning = work_.combine(rule, head->meaning, other->meaning);
    for (const Node* part : {head, other})
      if (part->end - part->start == end_ - start_ && !grows(*part, match.state, meaning)) return;
    add(match.state, meaning, step.score,
        {rule.id, kNone, step.left, step.right, kNone, step.match}, [&, a = head, b = other] {
          return policy_.scores_steps ? steps_.after(match, a->profile, b->profile) : Profile{};
        });
  }

  // An unspoken step must add a constant or reach a root, or else a cell could have a cycle.
  bool grows(const Node& from, int state, int meaning) const {
    if (meaning < 0 || work_.syntax.is_root(from.state)) return false;
    const int added = work_.terms[meaning].constants - work_.terms[from.meaning].constants;
    return added > 0 || (added == 0 && work_.syntax.is_root(state));
  }

  void offer_shifts(int node) {
    for (int match = work_.syntax.unary(nodes[node].state); work_.syntax.match(match).rule != kNone;
         ++match) {
      const int rule = work_.syntax.match(match).rule, state = work_.syntax.match(match).state;
      const double score = nodes[node].score + rule_scores_[work_.grammar.unary_rules[rule].id];
      if (beam_.wants(state)) push({score, match, node, 0, 0, 0, kUnary, false});
    }
  }

  void take_shift(const Candidate& shift) {
    const Syntax::Match match = work_.syntax.match(shift.match);
    if (!beam_.wants(match.state)) return;
    const UnaryRule& rule = work_.grammar.unary_rules[match.rule];
    const Node& source = nodes[shift.left];
    budget_.spend(Budget::kAttempt + size_of(source.meaning));
    const int meaning = work_.apply_template(rule.target, source.meaning);
    if (policy_.unspoken_items && meaning >= 0 &&
        work_.terms[meaning].constants < work_.terms[source.meaning].constants)
      return;  // An unspoken step could undo it: a cycle.
    add(match.state, meaning, source.score + rule_scores_[rule.id],
        {rule.id, kNone, shift.left, kNone, kNone}, [&] { return source.profile; });
  }

  void push(const Candidate& candidate) {
    budget_.spend(Budget::kCandidate);
    if (candidate.score >= beam_.least_score() && !std::isinf(candidate.score))
      agenda_.push(candidate);
  }

  // Adds an edge to the current cell. Returns its head, or kNone if the meaning is refused.
  template <class Describe>
  int add(int state, int meaning, double score, Edge edge, Describe profile) {
    oversized |= meaning == kOversized;
    if (meaning < 0) return kNone;
    const GoldFilter::Usage usage = filter_ ? filter_->usage(meaning) : 0;
    if (usage == GoldFilter::kRejected) return kNone;
    if (length(edges) >= kMostEdges) throw ChartTooLarge{};
    budget_.spend(Budget::kEdge + size_of(meaning));
    const int node = known_.insert(pair_key(state, meaning), length(nodes));
    if (node == length(nodes)) {
      nodes.push_back({start_, end_, state, meaning, score, usage, kNone, profile()});
      beam_.note_node(state);
      offer_shifts(node);
      if (policy_.unspoken_items) offer_unspoken_step(node, unspoken_.offers(state, start_));
    }
    beam_.note_score(state, score);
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
      if (node.score >= beam_.least_score()) members_.push_back({node.score, id, node.state});
    }
    cells_.close(cell(start_, end_), members_, work_.syntax);
  }

  Workspace& work_;
  const int words_;
  const std::vector<Literals>& literals_;
  const std::vector<double>& rule_scores_;
  const Policy policy_;
  CellBeam beam_;
  GoldFilter* filter_;
  Budget& budget_;
  Cells cells_;
  Steps steps_;
  Unspoken unspoken_;
  std::vector<Leaf> leaves_, unspoken_leaves_;
  double best_rule_score_ = -std::numeric_limits<double>::infinity();

  // The cell being filled.
  int start_ = 0, end_ = 0;
  Agenda<Candidate> agenda_;
  std::vector<Cells::Member> members_;
  KeyMap known_;
};

}  // namespace ccg

// What is kept of a sentence's charts: the nodes and edges that reach a root, each once.
#pragma once

#include <utility>

#include "chart.hpp"

namespace ccg {

class Hypergraph {
 public:
  // A root has a meaning but no category: it gathers the full-span nodes that have that meaning.
  struct Node {
    int start, end, category, meaning;
    Key category_key, meaning_key;
    int level;
  };
  struct Edge {
    int head, rule, item, left, right;
    int first_feature, end_feature;
    double prior = 0;
    Key type = 0;  // Of the meaning, if the head is a root.
  };
  // A node of the last chart, whether or not it reaches a root.
  struct Constituent {
    int start, end, category, meaning;
    Key key, undirected_key;
    double score;
  };

  std::shared_ptr<Workspace> workspace;
  std::vector<Node> nodes;
  std::vector<Edge> edges;
  std::vector<Key> features;
  std::vector<int> roots;
  int gold_root = kNone;
  std::vector<Constituent> constituents;
  std::size_t edges_built = 0;
  bool too_large = false, oversized = false;
  bool missed_gold = false;  // The free chart did not reach the gold form.

  // Takes in the chart's derivations of `gold`, and if `all` is set its other derivations too.
  void absorb(const Chart& chart, int gold, bool all, Budget& budget) {
    oversized |= chart.oversized;
    edges_built += chart.edges.size();
    merging_ = !nodes.empty();
    copies_.assign(chart.nodes.size(), kNone);
    for (int id = 0; id < length(chart.nodes); ++id) {
      const Chart::Node& top = chart.nodes[id];
      if (!chart.is_root(top)) continue;
      const Workspace::Root root = workspace->root(top.meaning);
      budget.spend(Budget::kFeature * (root.end_feature - root.first_feature));
      if (!all && root.meaning != gold) continue;
      const int tail = copy(chart, id), known = length(nodes);
      const int head = find_node(top.start, top.end, kNone, root.meaning);
      if (head == known) roots.push_back(head);
      if (root.meaning == gold) gold_root = head;
      const int first = length(features);
      const Key* keys = workspace->root_features.data();
      features.insert(features.end(), keys + root.first_feature, keys + root.end_feature);
      add_edge({head, kRootRule, kNone, tail, kNone, first, length(features), 0, root.type});
    }
  }

  void keep_constituents(const Chart& chart) {
    constituents.clear();
    for (const Chart::Node& node : chart.nodes) {
      if (node.state == kNone || node.start == node.end) continue;
      const int category = workspace->syntax.category(node.state);
      const unsigned slash = workspace->categories[category].slash;
      constituents.push_back({node.start, node.end, category, node.meaning,
                              workspace->sign_key(category, slash, node.meaning),
                              workspace->sign_key(category, kVertical, node.meaning), node.score});
    }
  }

  // Gives each node a level above all that it is made from.
  void assign_levels() {
    std::vector<int> last(nodes.size(), kNone), previous;
    for (int e = 0; e < length(edges); ++e)
      previous.push_back(std::exchange(last[edges[e].head], e));
    for (int node = 0; node < length(nodes); ++node) level_of(node, last, previous);
  }

 private:
  // Uses up the chain of the node's edges, so each is visited once.
  int level_of(int node, std::vector<int>& last, const std::vector<int>& previous) {
    for (int e = std::exchange(last[node], kNone); e != kNone; e = previous[e])
      for (int tail : {edges[e].left, edges[e].right})
        if (tail != kNone)
          nodes[node].level = std::max(nodes[node].level, level_of(tail, last, previous) + 1);
    return nodes[node].level;
  }

  int find_node(int start, int end, int state, int meaning) {
    const int id = node_ids_.insert(mix(Key{1}, start, end, state, meaning), length(nodes));
    if (id < length(nodes)) return id;
    const int category = state == kNone ? kNone : workspace->syntax.category(state);
    nodes.push_back({start, end, category, meaning,
                     category == kNone ? 0 : workspace->categories[category].key,
                     meaning == kNone ? 0 : workspace->terms[meaning].key, 0});
    return id;
  }

  void add_edge(const Edge& edge) {
    // One chart never repeats an edge, so edges are looked up only once there is a second.
    if (merging_) {
      for (int e = static_cast<int>(edge_ids_.size()); e < length(edges); ++e)
        edge_ids_.insert(key_of(edges[e]), e);
      if (edge_ids_.find(key_of(edge)) != kNone) return;
    }
    edges.push_back(edge);
  }

  static Key key_of(const Edge& e) { return mix(Key{1}, e.head, e.rule, e.item, e.left, e.right); }

  int copy(const Chart& chart, int id) {
    if (id == kNone) return kNone;
    if (copies_[id] != kNone) return copies_[id];
    const Chart::Node& node = chart.nodes[id];
    const int head = copies_[id] = find_node(node.start, node.end, node.state, node.meaning);
    for (int e = node.last_edge; e != kNone; e = chart.edges[e].previous) {
      const Chart::Edge& edge = chart.edges[e];
      const int left = copy(chart, edge.left), right = copy(chart, edge.right);
      const int first = length(features);
      const double prior = chart.step_features(edge, features);
      add_edge({head, edge.rule, edge.item, left, right, first, length(features), prior});
    }
    return head;
  }

  std::vector<int> copies_;
  KeyMap node_ids_, edge_ids_;
  bool merging_ = false;
};

}  // namespace ccg

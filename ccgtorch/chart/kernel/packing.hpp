// Lays the hypergraphs of a batch out as the flat columns of a Forest, level by level.
#pragma once

#include "hypergraph.hpp"

namespace ccg {

using Column = std::vector<std::int64_t>;

// Node 0 stands for a missing tail, so every edge has two.
struct PackedForest {
  Column level_nodes{1}, level_edges{0};  // Where each level starts, and where the last ends.
  Column node_sentence, node_start, node_end, node_category, node_meaning;
  std::vector<Key> node_category_key, node_meaning_key;
  Column edge_head, edge_tails, edge_rule, edge_item;
  std::vector<double> edge_prior;
  std::vector<Key> edge_type_key;
  Column feature_offsets{0};
  std::vector<Key> feature_keys;
  Column roots, gold_roots;  // Every root by sentence, and each sentence's gold root or kNone.

  explicit PackedForest(const std::vector<Hypergraph>& graphs) {
    count_levels(graphs);
    const std::size_t nodes = level_nodes.back(), edges = level_edges.back();
    for (Column* column : {&node_sentence, &node_category, &node_meaning})
      column->resize(nodes, kNone);
    for (Column* column : {&node_start, &node_end}) column->resize(nodes);
    for (auto* column : {&node_category_key, &node_meaning_key}) column->resize(nodes);
    for (Column* column : {&edge_head, &edge_rule, &edge_item}) column->resize(edges);
    edge_tails.resize(2 * edges);
    edge_prior.resize(edges), edge_type_key.resize(edges);
    std::vector<std::pair<const Key*, const Key*>> features(edges);

    Column next_node = level_nodes, next_edge = level_edges, indices;
    for (int sentence = 0; sentence < length(graphs); ++sentence) {
      const Hypergraph& graph = graphs[sentence];
      indices.clear();
      for (const Hypergraph::Node& node : graph.nodes) {
        const std::int64_t at = indices.emplace_back(next_node[node.level]++);
        node_sentence[at] = sentence, node_start[at] = node.start, node_end[at] = node.end;
        node_category[at] = node.category, node_category_key[at] = node.category_key;
        node_meaning[at] = node.meaning, node_meaning_key[at] = node.meaning_key;
      }
      const Key* keys = graph.features.data();
      for (const Hypergraph::Edge& edge : graph.edges) {
        const std::int64_t at = next_edge[graph.nodes[edge.head].level]++;
        edge_head[at] = indices[edge.head], edge_rule[at] = edge.rule, edge_item[at] = edge.item;
        edge_tails[2 * at] = edge.left == kNone ? 0 : indices[edge.left];
        edge_tails[2 * at + 1] = edge.right == kNone ? 0 : indices[edge.right];
        edge_prior[at] = edge.prior, edge_type_key[at] = edge.type;
        features[at] = {keys + edge.first_feature, keys + edge.end_feature};
      }
      for (int root : graph.roots) roots.push_back(indices[root]);
      gold_roots.push_back(graph.gold_root == kNone ? kNone : indices[graph.gold_root]);
    }
    for (const auto& [first, end] : features) {
      feature_keys.insert(feature_keys.end(), first, end);
      feature_offsets.push_back(length(feature_keys));
    }
  }

 private:
  void count_levels(const std::vector<Hypergraph>& graphs) {
    for (const Hypergraph& graph : graphs) {
      for (const Hypergraph::Node& node : graph.nodes) {
        if (node.level + 2 > length(level_nodes)) level_nodes.resize(node.level + 2);
        ++level_nodes[node.level + 1];
      }
      level_edges.resize(level_nodes.size());
      for (const Hypergraph::Edge& edge : graph.edges)
        ++level_edges[graph.nodes[edge.head].level + 1];
    }
    for (int level = 1; level < length(level_nodes); ++level) {
      level_nodes[level] += level_nodes[level - 1];
      level_edges[level] += level_edges[level - 1];
    }
  }
};

struct PackedConstituents {
  Column sentence, start, end, category, meaning;
  std::vector<Key> key, undirected_key;
  std::vector<double> score;

  explicit PackedConstituents(const std::vector<Hypergraph>& graphs) {
    for (int i = 0; i < length(graphs); ++i)
      for (const Hypergraph::Constituent& found : graphs[i].constituents) {
        sentence.push_back(i), start.push_back(found.start), end.push_back(found.end);
        category.push_back(found.category), meaning.push_back(found.meaning);
        key.push_back(found.key), undirected_key.push_back(found.undirected_key);
        score.push_back(found.score);
      }
  }
};

}  // namespace ccg

// What Python gets for a batch: arrays, and the stores that their numbers refer to.
#pragma once

#include <nanobind/stl/vector.h>

#include <tuple>

#include "numpy.hpp"
#include "packing.hpp"

namespace ccg {

// Waits without the GIL, which the thread that holds the mutex may need to look for Ctrl-C.
struct Lock : std::unique_lock<std::mutex> {
  explicit Lock(std::mutex& mutex) : unique_lock(mutex, std::try_to_lock) {
    if (owns_lock()) return;
    nb::gil_scoped_release unlocked;
    lock();
  }
};

// Keeps a batch's stores alive, so that a meaning is spelled out only if somebody asks for it.
struct Stores {
  std::vector<std::shared_ptr<Workspace>> workspaces;

  // This does not wait for the charts of the next batch. It keeps the GIL, since a thread that has
  // the GIL may be adding terms.
  Code meaning(int sentence, int id) const {
    const std::lock_guard<std::mutex> lock(of(sentence).terms.moving);
    return spell(of(sentence).terms, id);
  }

  Code category(int sentence, int id) const {
    const Lock lock(*of(sentence).mutex);
    return spell(of(sentence).categories, id);
  }

  // The name of a literal, and the symbol whose type it has.
  std::tuple<std::string, int> literal(int sentence, int head) const {
    Workspace& work = of(sentence);
    const std::lock_guard<std::mutex> lock(work.terms.moving);
    const Literal& found = work.terms.literal(head);
    return {found.name, found.prototype};
  }

  auto features(int sentence, int id) const {
    Workspace& work = of(sentence);
    const Lock lock(*work.mutex);
    std::vector<std::tuple<int, int, int, int, int, Sorts>> rows;
    for (const FormFeature& f : work.features.find(id))
      rows.emplace_back(f.family, f.connective, f.symbol, f.position, f.other, f.sorts);
    return rows;
  }

  template <class Store>
  static Code spell(const Store& store, int id) {
    Code code;
    store.spell(id, code);
    return code;
  }

  Workspace& of(int sentence) const {
    if (!workspaces.at(sentence)) throw std::out_of_range("this sentence has no chart");
    return *workspaces[sentence];
  }
};

inline nb::dict outcome(const std::vector<Hypergraph>& graphs, bool with_constituents) {
  nb::dict result, constituents;
#define EXPORT(column) result[#column] = to_numpy(forest.column)
  PackedForest forest(graphs);
  result["level_nodes"] = forest.level_nodes, result["level_edges"] = forest.level_edges;
  EXPORT(roots), EXPORT(gold_roots), EXPORT(edge_type_key);
  EXPORT(node_sentence), EXPORT(node_start), EXPORT(node_end);
  EXPORT(node_category), EXPORT(node_category_key), EXPORT(node_meaning), EXPORT(node_meaning_key);
  EXPORT(edge_head), EXPORT(edge_tails), EXPORT(edge_rule), EXPORT(edge_item);
  EXPORT(edge_prior), EXPORT(feature_offsets), EXPORT(feature_keys);
#undef EXPORT
#define EXPORT(column) constituents[#column] = to_numpy(found.column)
  if (with_constituents) {
    PackedConstituents found(graphs);
    EXPORT(sentence), EXPORT(start), EXPORT(end), EXPORT(category), EXPORT(meaning);
    EXPORT(key), EXPORT(undirected_key), EXPORT(score);
  }
#undef EXPORT
  Stores stores;
  nb::list too_large, oversized, missed_gold;
  std::size_t edges_built = 0;
  for (const Hypergraph& graph : graphs) {
    stores.workspaces.push_back(graph.workspace);
    too_large.append(graph.too_large);
    oversized.append(graph.oversized);
    missed_gold.append(graph.missed_gold);
    edges_built += graph.edges_built;
  }
  result["constituents"] = constituents;
  result["stores"] = std::move(stores);
  result["too_large"] = too_large;
  result["oversized"] = oversized;
  result["missed_gold"] = missed_gold;
  result["edges_built"] = edges_built;
  return result;
}

}  // namespace ccg

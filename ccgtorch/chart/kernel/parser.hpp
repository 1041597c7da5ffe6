// Parses one sentence: a free chart, and charts toward the gold form if that one misses it.
#pragma once

#include "hypergraph.hpp"

namespace ccg {

// Whether no step can make a constant vanish, which gold pruning assumes.
inline bool keeps_constants(const Grammar& grammar, const Sentence& sentence) {
  for (const Item& item : sentence.items)
    if (grammar.templates[item.template_id].discards) return false;
  for (const UnaryRule& rule : grammar.unary_rules)
    if (grammar.templates[rule.target].discards) return false;
  return true;
}

inline void fill(Hypergraph& graph, const Sentence& sentence, const Request& request,
                 const Interruption& interrupted) {
  Workspace& work = *graph.workspace;
  const int form = sentence.gold.empty() ? kNone : work.terms.build(sentence.gold);
  const int gold = form == kNone ? kNone : work.terms.without_repeats(form);
  auto run = [&](const Beam& beam, GoldFilter* filter, bool all) {
    Budget budget(beam.width, sentence.words, interrupted);
    const Chart chart(work, sentence, request, beam, filter, budget);
    graph.absorb(chart, gold, all, budget);
    if (request.keep_constituents) graph.keep_constituents(chart);
  };
  if (!request.gold_only) run(request.beams.front(), nullptr, true);
  if (form == kNone || graph.gold_root != kNone) return;
  graph.missed_gold = !request.gold_only;
  GoldFilter filter(work.terms, form);
  const bool prunes = keeps_constants(work.grammar, sentence);
  for (const Beam& beam : request.beams)
    if (graph.gold_root == kNone) run(beam, prunes ? &filter : nullptr, false);
}

inline Hypergraph parse(const Sentence& sentence, const Request& request,
                        const std::shared_ptr<Workspace>& workspace,
                        const Interruption& interrupted) {
  Hypergraph graph;
  graph.workspace = workspace;
  try {
    fill(graph, sentence, request, interrupted);
    graph.assign_levels();
    return graph;
  } catch (const ChartTooLarge&) {
  } catch (const TermTooLarge&) {
  }
  graph = Hypergraph{};  // With no workspace, which lets the swollen one be freed.
  graph.too_large = true;
  return graph;
}

}  // namespace ccg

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

// The items that fit a gold form, each scored against the best with its meaning. The form needs
// them all, so a node is no better for having left a costly one to the rest of the sentence.
inline Sentence toward(const Sentence& sentence, const Request& request, Workspace& work,
                       GoldFilter& filter) {
  Sentence fitting{sentence.words, {}, {}, sentence.word_keys, sentence.weights};
  KeyMap numbers;
  std::vector<double> best;
  std::vector<int> owners;
  for (const Item& item : sentence.items) {
    const bool skips = item.template_id == kSkipTemplate;
    const int meaning = skips ? kNone : meaning_of(work, item, request.literals);
    if (!skips && (meaning < 0 || filter.usage(meaning) == GoldFilter::kRejected)) continue;
    const int owner = owners.emplace_back(numbers.insert(pair_key(meaning, 0), length(best)));
    if (owner == length(best)) best.push_back(skips ? 0 : item.score);
    if (!skips) best[owner] = std::max(best[owner], item.score);
    fitting.items.push_back(item);
  }
  for (int i = 0; i < length(owners); ++i) fitting.items[i].score -= best[owners[i]];
  return fitting;
}

inline void fill(Hypergraph& graph, const Sentence& sentence, const Request& request,
                 const Interruption& interrupted) {
  Workspace& work = *graph.workspace;
  const int form = sentence.gold.empty() ? kNone : work.terms.build(sentence.gold);
  const int gold = form == kNone ? kNone : work.terms.without_repeats(form);
  auto run = [&](const Sentence& given, Beam beam, GoldFilter* filter, bool all) {
    if (!beam.width) beam.width = work.grammar.policy.unlimited_width;
    Budget budget(beam.width, sentence.words, interrupted);
    const Chart chart(work, given, request, beam, filter, budget);
    graph.absorb(chart, gold, all, budget);
    if (request.keep_constituents) graph.keep_constituents(chart);
  };
  if (!request.gold_only) run(sentence, request.beams.front(), nullptr, true);
  if (form == kNone || graph.gold_root != kNone) return;
  graph.missed_gold = !request.gold_only;
  GoldFilter filter(work.terms, form);
  const bool prunes = keeps_constants(work.grammar, sentence);
  const bool narrows = prunes && work.grammar.policy.levels_gold_items;
  const Sentence narrowed = narrows ? toward(sentence, request, work, filter) : Sentence{};
  for (const Beam& beam : request.beams)
    if (graph.gold_root == kNone)
      run(narrows ? narrowed : sentence, beam, prunes ? &filter : nullptr, false);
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

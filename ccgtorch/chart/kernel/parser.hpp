// Parses the sentences of a batch side by side.
#pragma once

#include <atomic>
#include <exception>
#include <numeric>
#include <thread>
#include <tuple>

#include "hypergraph.hpp"

namespace ccg {

struct Request {
  std::vector<Sentence> sentences;
  Search search;
  bool gold_only;
  bool keep_constituents;
  int threads;
};

class Parser {
 public:
  const std::shared_ptr<Grammar> grammar = std::make_shared<Grammar>();

  const std::shared_ptr<Workspace>& workspace(int thread) {
    std::shared_ptr<Workspace>& slot = workspaces_[thread];
    if (!slot || slot->full()) slot = std::make_shared<Workspace>(grammar);
    return slot;
  }

  std::vector<Hypergraph> parse(Request& request) {
    const int count = length(request.sentences);
    const int threads = std::max(1, std::min(request.threads, count));
    if (length(workspaces_) < threads) workspaces_.resize(threads);
    // Longest first, so that the threads finish together.
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int a, int b) {
      return request.sentences[a].words > request.sentences[b].words;
    });
    std::vector<Hypergraph> results(count);
    std::vector<std::exception_ptr> failures(threads);
    std::atomic<int> next{0};
    auto work = [&](int thread) {
      try {
        for (int i; (i = next++) < count;)
          results[order[i]] = parse_one(request.sentences[order[i]], request, workspace(thread));
      } catch (...) {
        failures[thread] = std::current_exception();
      }
    };
    std::vector<std::thread> helpers;
    for (int thread = 1; thread < threads; ++thread) helpers.emplace_back(work, thread);
    work(0);
    for (std::thread& helper : helpers) helper.join();
    for (const std::exception_ptr& failure : failures)
      if (failure) std::rethrow_exception(failure);
    return results;
  }

 private:
  Hypergraph parse_one(Sentence& sentence, const Request& request,
                       const std::shared_ptr<Workspace>& workspace) const {
    std::sort(sentence.items.begin(), sentence.items.end(), [](const Item& a, const Item& b) {
      auto rank = [](const Item& item) {
        return std::make_tuple(item.start, item.end, item.template_id == kSkipTemplate, -item.score,
                               item.id);
      };
      return rank(a) < rank(b);
    });
    Hypergraph graph;
    graph.workspace = workspace;
    try {
      fill(graph, sentence, request);
      graph.assign_levels();
      return graph;
    } catch (const ChartTooLarge&) {
    } catch (const TermTooLarge&) {
    }
    graph = Hypergraph{};
    graph.workspace = workspace;
    graph.too_large = true;
    return graph;
  }

  void fill(Hypergraph& graph, const Sentence& sentence, const Request& request) const {
    Workspace& work = *graph.workspace;
    const int form = sentence.gold.empty() ? kNone : work.terms.build(sentence.gold);
    const int gold = form == kNone ? kNone : work.terms.without_repeats(form);
    auto run = [&](GoldFilter* filter, bool all) {
      const Chart chart(work, sentence, request.search, filter);
      graph.absorb(chart, gold, all);
      if (request.keep_constituents) graph.keep_constituents(chart);
    };
    if (!request.gold_only) run(nullptr, true);
    if (form == kNone || graph.gold_root != kNone) return;
    graph.missed_gold = !request.gold_only;
    GoldFilter filter(work.terms, form);
    run(keeps_constants(sentence) ? &filter : nullptr, false);
  }

  bool keeps_constants(const Sentence& sentence) const {
    auto discards = [&](int id) { return grammar->templates[id].discards; };
    for (const Item& item : sentence.items)
      if (discards(item.template_id)) return false;
    for (const UnaryRule& rule : grammar->unary_rules)
      if (discards(rule.target)) return false;
    return true;
  }

  std::vector<std::shared_ptr<Workspace>> workspaces_{1};
};

}  // namespace ccg

// Parses the sentences of a batch side by side.
#pragma once

#include <atomic>
#include <chrono>
#include <future>
#include <numeric>
#include <tuple>

#include "hypergraph.hpp"

namespace ccg {

struct Request {
  std::vector<Sentence> sentences;
  Search search;
  bool gold_only;
  bool keep_constituents;
  int threads;
  std::function<bool()> interrupted;  // Only the calling thread asks it.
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
    std::atomic<int> next{0};
    std::atomic<bool> stopped{false};
    auto asked = Clock::now();
    auto ask = [&] {
      if (!stopped && Clock::now() - asked >= kPatience)
        stopped = request.interrupted(), asked = Clock::now();
      return stopped.load();
    };
    auto work = [&](int thread) {
      const std::function<bool()> stop = [&] { return thread == 0 ? ask() : stopped.load(); };
      for (int i; (i = next++) < count;)
        results[order[i]] =
            parse_one(request.sentences[order[i]], request, workspace(thread), stop);
    };
    // A future waits for its thread when it is destroyed, so none outlives an exception.
    std::vector<std::future<void>> helpers;
    for (int thread = 1; thread < threads; ++thread)
      helpers.push_back(std::async(std::launch::async, work, thread));
    work(0);
    for (std::future<void>& helper : helpers) {
      while (helper.wait_for(kPatience) != std::future_status::ready) ask();
      helper.get();
    }
    if (stopped) throw Interrupted{};
    return results;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPatience{100};

  Hypergraph parse_one(Sentence& sentence, const Request& request,
                       const std::shared_ptr<Workspace>& workspace,
                       const std::function<bool()>& stop) const {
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
      fill(graph, sentence, request, stop);
      graph.assign_levels();
      return graph;
    } catch (const ChartTooLarge&) {
    } catch (const TermTooLarge&) {
    }
    graph = Hypergraph{};
    graph.workspace = std::make_shared<Workspace>(grammar);  // Lets the swollen one be freed.
    graph.too_large = true;
    return graph;
  }

  void fill(Hypergraph& graph, const Sentence& sentence, const Request& request,
            const std::function<bool()>& stop) const {
    Workspace& work = *graph.workspace;
    const int form = sentence.gold.empty() ? kNone : work.terms.build(sentence.gold);
    const int gold = form == kNone ? kNone : work.terms.without_repeats(form);
    auto run = [&](GoldFilter* filter, bool all) {
      Budget budget(request.search.beam, sentence.words, stop);
      const Chart chart(work, sentence, request.search, filter, budget);
      graph.absorb(chart, gold, all, budget);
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

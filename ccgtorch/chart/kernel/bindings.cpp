// The Python module. _kernel.pyi gives the signatures.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <optional>

#include "inside.hpp"
#include "key_index.hpp"
#include "outcome.hpp"
#include "runs.hpp"
#include "thread_pool.hpp"

using namespace ccg;

namespace {

bool signal_raised() {
  nb::gil_scoped_acquire locked;
  return PyErr_CheckSignals() != 0;
}

int checked(std::int64_t value, std::int64_t lowest, std::size_t end) {
  if (value < lowest || value >= static_cast<std::int64_t>(end))
    throw std::out_of_range("an index given to the chart kernel is out of range");
  return static_cast<int>(value);
}

Key mix_all(Key key, const nb::args& others) {
  for (nb::handle other : others) key = mix(key, nb::cast<Key>(other));
  return key;
}

// Python's handle on weights that several threads may read. With no arguments, they are all zero.
struct SharedWeights {
  std::shared_ptr<Weights> weights;

  SharedWeights() = default;
  SharedWeights(KeyIndex& index, Input<float> rows, double value) {
    const std::size_t used = std::min<std::size_t>(rows.size(), index.size() + 1);
    checked(1, 0, rows.size());
    weights = std::make_shared<Weights>(
        Weights{index.numbers(), {rows.data(), rows.data() + used}, rows.size(), value});
  }
};

// A batch that has been started. If Python drops it, it is given up.
class Parsing {
 public:
  Parsing(std::shared_ptr<ThreadPool> pool, Request request, int threads)
      : pool_(std::move(pool)), job_(std::make_shared<Job>(std::move(request))) {
    pool_->start(job_, threads);
  }
  Parsing(Parsing&&) = default;

  ~Parsing() {
    if (job_) job_->stopped = true;
  }

  nb::dict finish() {
    try {
      nb::gil_scoped_release unlocked;
      pool_->finish(*job_, signal_raised);
    } catch (const Interrupted&) {
      if (!PyErr_Occurred()) throw std::runtime_error("this batch was interrupted");
      throw nb::python_error();
    }
    return outcome(job_->results, job_->request.keep_constituents);
  }

 private:
  std::shared_ptr<ThreadPool> pool_;
  std::shared_ptr<Job> job_;
};

Policy read_policy(nb::handle choices) {
  Policy policy{};
  auto read = [&](const char* name, auto& field) {
    field = nb::cast<std::decay_t<decltype(field)>>(choices.attr(name));
  };
  read("orders_dependents", policy.orders_dependents);
  read("final_roots", policy.final_roots);
  read("scores_steps", policy.scores_steps);
  read("step_allowance", policy.step_allowance);
  read("unspoken_items", policy.unspoken_items);
  read("unspoken_gain_share", policy.unspoken_gain_share);
  read("least_unspoken_prior", policy.least_unspoken_prior);
  read("unlimited_width", policy.unlimited_width);
  read("attempts", policy.attempts);
  read("gold_attempts", policy.gold_attempts);
  read("top_attempts", policy.top_attempts);
  read("top_room", policy.top_room);
  read("gold_top_room", policy.gold_top_room);
  read("levels_gold_items", policy.levels_gold_items);
  return policy;
}

class Kernel {
 public:
  Kernel(std::vector<Code> roots, Code conjunction, std::int64_t record, unsigned feature_families,
         bool has_sorts, nb::handle policy) {
    grammar_.policy = read_policy(policy);
    grammar_.record = record;
    grammar_.has_sorts = has_sorts;
    grammar_.root_categories = std::move(roots);
    grammar_.conjunction_category = std::move(conjunction);
    grammar_.feature_families = feature_families;
  }

  void add_symbol(Key key, Code type, std::vector<std::vector<Sorts>> signatures, bool shares,
                  bool selects, bool counts) {
    grammar_.symbols.push_back(
        {key, std::move(type), std::move(signatures), shares, selects, counts});
  }

  void add_template(Code category, Code meaning, bool discards) {
    grammar_.templates.push_back({std::move(category), std::move(meaning), discards});
  }

  void add_constants(std::vector<int> symbols) {
    grammar_.constant_lists.push_back(std::move(symbols));
  }

  std::tuple<int, int, int> counts() const {
    return {grammar_.symbols.size(), grammar_.templates.size(), grammar_.constant_lists.size()};
  }

  // Rules must all be added before the first parse.
  void add_binary_rule(int id, int combinator, bool functor_on_left, unsigned functor_slashes,
                       unsigned secondary_slashes, unsigned refused_marks, int mark, int depth,
                       Code dependent, int function) {
    grammar_.binary_rules.push_back({id, Combinator(combinator), functor_on_left, functor_slashes,
                                     secondary_slashes, refused_marks, Mark(mark), depth,
                                     std::move(dependent), function});
  }

  void add_pattern_rule(int id, Code left, Code right, Code result, int shared, int meaning,
                        Code part_types, Code binder_types) {
    add_binary_rule(id, kPattern, true, 0, 0, 1 << kConjunct, kPlain, 0, {},
                    length(grammar_.patterns));
    grammar_.patterns.push_back({std::move(left), std::move(right), std::move(result), shared,
                                 meaning, std::move(part_types), std::move(binder_types)});
  }

  void add_unary_rule(int id, Code source, int target, int mark) {
    grammar_.unary_rules.push_back({id, std::move(source), target, Mark(mark)});
  }

  void add_slot(std::int64_t key, double novel, bool takes_names, int fewest, double reach,
                std::int64_t group, const Slots::Fillers& fillers, const Slots::Pairs& clashes,
                const Slots::Pairs& needs) {
    grammar_.slots.add(key, {novel, takes_names, fewest, reach, Key(group)}, fillers, clashes,
                       needs);
  }

  Parsing start(const std::vector<int>& lengths, std::vector<Code> golds, Integers sentences,
                Integers starts, Integers ends, Integers templates, Integers constants,
                const std::vector<std::vector<std::tuple<Key, int, std::string>>>& literals,
                Input<double> scores, std::vector<double> rule_scores,
                const std::vector<std::tuple<int, int, double>>& beams, bool gold_only,
                bool keep_constituents, int threads, Input<Key> word_keys,
                const SharedWeights& given) {
    const std::shared_ptr<const Weights> weights = given.weights;
    if (beams.empty()) throw std::invalid_argument("the chart kernel needs a beam");
    Request request{{}, {}, std::move(rule_scores), {}, gold_only, keep_constituents};
    for (const auto& list : literals) {
      Literals& checked_list = request.literals.emplace_back();
      for (const auto& [key, prototype, name] : list)
        checked_list.push_back({key, checked(prototype, 0, grammar_.symbols.size()), name});
    }
    for (const auto& [width, per_category, margin] : beams)
      request.beams.push_back({width, per_category, margin});
    for (int i = 0, first = 0; i < length(lengths); first += lengths[i++] + 1) {
      const Key* words = word_keys.data() + first;
      checked(first + lengths[i] + 1, 0, word_keys.size());
      request.sentences.push_back(
          {lengths[i], {}, std::move(golds.at(i)), {words, words + lengths[i] + 2}, weights});
    }
    for (int i = 0; i < length(scores); ++i) {
      if (!std::isfinite(scores(i))) continue;
      Sentence& sentence = request.sentences[checked(sentences(i), 0, lengths.size())];
      const int start = checked(starts(i), 0, sentence.words);
      const int listed = checked(constants(i), -length(literals), grammar_.constant_lists.size());
      const int least_end = grammar_.policy.unspoken_items ? start : start + 1;
      sentence.items.push_back({i, start, checked(ends(i), least_end, sentence.words + 1),
                                checked(templates(i), 0, grammar_.templates.size()), listed,
                                scores(i)});
    }
    return Parsing(pool_, std::move(request), threads);
  }

  // For each filled template, whether it can be part of a derivation of `gold`.
  nb::object admits(const Code& gold, Integers templates, Integers symbols, Integers offsets) {
    const Lock lock(*pool_->callers_state.mutex);
    Workspace& work = *pool_->callers_state.workspace();
    SortChecker checker(work.terms);
    std::vector<std::uint8_t> admitted(templates.size());
    try {
      std::optional<GoldFilter> filter;
      if (!gold.empty()) filter.emplace(work.terms, work.terms.build(gold));
      fill_each(work, templates, symbols, offsets, [&](int i, int, int meaning) {
        const bool fits = !filter || filter->usage(meaning) != GoldFilter::kRejected;
        admitted[i] = fits && checker.check(meaning);
      });
    } catch (const TermTooLarge&) {
    }
    return to_numpy(admitted);
  }

  // The key that each filled template would have as a constituent; 0 if it is too large.
  nb::object sign_keys(Integers templates, Integers symbols, Integers offsets) {
    const Lock lock(*pool_->callers_state.mutex);
    Workspace& work = *pool_->callers_state.workspace();
    std::vector<Key> keys(templates.size());
    fill_each(work, templates, symbols, offsets, [&](int i, int category, int meaning) {
      keys[i] = work.sign_key(category, work.categories[category].slash, meaning);
    });
    return to_numpy(keys);
  }

 private:
  // Template i is filled with `symbols` from `offsets[i]` on.
  template <class Use>
  void fill_each(Workspace& work, Integers templates, Integers symbols, Integers offsets, Use use) {
    const std::vector<int> fillers(symbols.data(), symbols.data() + symbols.size());
    for (int i = 0; i < length(templates); ++i) {
      const int id = checked(templates(i), 0, grammar_.templates.size());
      const int category = work.syntax.category(work.syntax.template_state(id));
      const int first = checked(offsets(i), 0, fillers.size() + 1);
      const int count = length(fillers) - first;
      try {
        use(i, category,
            work.terms.build(grammar_.templates[id].meaning, fillers.data() + first, count));
      } catch (const TermTooLarge&) {
      }
    }
  }

  std::shared_ptr<ThreadPool> pool_ = std::make_shared<ThreadPool>();
  Grammar& grammar_ = *pool_->grammar;
};

}  // namespace

NB_MODULE(_kernel, module) {
  // Caches in Python may outlive the module at exit; that is no leak.
  nb::set_leak_warnings(false);
  module.def("mix", &mix_all);
  module.def("inside", &inside);
  module.def("best_edges", &best_edges);
  module.def("run_sums", &run_sums);
  nb::class_<Stores>(module, "Stores")
      .def("meaning", &Stores::meaning)
      .def("category", &Stores::category)
      .def("literal", &Stores::literal)
      .def("features", &Stores::features);
  nb::class_<Parsing>(module, "Parsing").def("finish", &Parsing::finish);
  nb::class_<Kernel>(module, "Kernel")
      .def(nb::init<std::vector<Code>, Code, std::int64_t, unsigned, bool, nb::handle>())
      .def("add_symbol", &Kernel::add_symbol)
      .def("add_template", &Kernel::add_template)
      .def("add_constants", &Kernel::add_constants)
      .def("counts", &Kernel::counts)
      .def("add_binary_rule", &Kernel::add_binary_rule)
      .def("add_pattern_rule", &Kernel::add_pattern_rule)
      .def("add_unary_rule", &Kernel::add_unary_rule)
      .def("add_slot", &Kernel::add_slot)
      .def("start", &Kernel::start)
      .def("admits", &Kernel::admits)
      .def("sign_keys", &Kernel::sign_keys);
  nb::class_<SharedWeights>(module, "StepWeights")
      .def(nb::init<>())
      .def(nb::init<KeyIndex&, Input<float>, double>());
  nb::class_<JoinedKeys>(module, "JoinedKeys")
      .def(nb::init<const nb::args&>())
      .def_ro("rows", &JoinedKeys::rows)
      .def_ro("columns", &JoinedKeys::columns)
      .def("keys", &JoinedKeys::keys);
  nb::class_<KeyIndex>(module, "KeyIndex")
      .def(nb::init<>())
      .def("find", &KeyIndex::find)
      .def("totals", &KeyIndex::totals<float>)
      .def("totals", &KeyIndex::totals<double>)
      .def("keys", &KeyIndex::keys)
      .def("__len__", &KeyIndex::size);
}

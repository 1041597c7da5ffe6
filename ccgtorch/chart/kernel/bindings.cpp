// The Python module. Its only caller is the `chart` package; _kernel.pyi gives the signatures.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <mutex>
#include <stdexcept>

#include "packing.hpp"
#include "parser.hpp"

namespace nb = nanobind;
using namespace ccg;

namespace {

template <class Value>
using Input = nb::ndarray<const Value, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Integers = Input<std::int64_t>;

// Waits without the GIL, which the thread that holds the mutex needs to look for Ctrl-C.
struct Lock : std::unique_lock<std::mutex> {
  explicit Lock(std::mutex& mutex) : unique_lock(mutex, std::try_to_lock) {
    if (owns_lock()) return;
    nb::gil_scoped_release unlocked;
    lock();
  }
};

bool signal_raised() {
  nb::gil_scoped_acquire locked;
  return PyErr_CheckSignals() != 0;
}

template <class Value>
nb::object to_numpy(std::vector<Value>& values) {
  auto* owned = new std::vector<Value>(std::move(values));
  owned->reserve(1);
  nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<Value>*>(p); });
  return nb::cast(
      nb::ndarray<nb::numpy, Value, nb::ndim<1>>(owned->data(), {owned->size()}, owner));
}

int checked(std::int64_t value, std::int64_t lowest, std::size_t end) {
  if (value < lowest || value >= static_cast<std::int64_t>(end))
    throw std::out_of_range("an index given to the chart kernel is out of range");
  return static_cast<int>(value);
}

// Keeps a batch's stores alive, so that a meaning is spelled out only if somebody asks for it.
struct Stores {
  std::shared_ptr<std::mutex> mutex;
  std::vector<std::shared_ptr<Workspace>> workspaces;

  Code meaning(int sentence, int id) const {
    const Lock lock(*mutex);
    Code code;
    workspaces.at(sentence)->terms.spell(id, code);
    return code;
  }

  Code category(int sentence, int id) const {
    const Lock lock(*mutex);
    Code code;
    workspaces.at(sentence)->categories.spell(id, code);
    return code;
  }

  auto features(int sentence, int id) const {
    const Lock lock(*mutex);
    Workspace& work = *workspaces.at(sentence);
    std::vector<std::tuple<int, int, int, int, int, Sorts>> rows;
    for (const FormFeature& f : work.features.find(id))
      rows.emplace_back(f.family, f.connective, f.symbol, f.position, f.other, f.sorts);
    return rows;
  }
};

class Kernel {
 public:
  Kernel(std::vector<Code> roots, Code conjunction, unsigned feature_families) {
    grammar_.root_categories = std::move(roots);
    grammar_.conjunction_category = std::move(conjunction);
    grammar_.feature_families = feature_families;
  }

  void add_symbol(Key key, Code type, std::vector<std::vector<Sorts>> signatures, bool shares,
                  bool selects) {
    const Lock lock(*mutex_);
    grammar_.symbols.push_back({key, std::move(type), std::move(signatures), shares, selects});
  }

  void add_template(Code category, Code meaning, bool discards) {
    const Lock lock(*mutex_);
    grammar_.templates.push_back({std::move(category), std::move(meaning), discards});
  }

  void add_constants(std::vector<int> symbols) {
    const Lock lock(*mutex_);
    grammar_.constant_lists.push_back(std::move(symbols));
  }

  // Rules must all be added before the first parse.
  void add_binary_rule(int id, int combinator, bool functor_on_left, unsigned functor_slashes,
                       unsigned secondary_slashes, unsigned refused_marks, int mark) {
    grammar_.binary_rules.push_back({id, Combinator(combinator), functor_on_left, functor_slashes,
                                     secondary_slashes, refused_marks, Mark(mark)});
  }

  void add_unary_rule(int id, Code source, int target, int mark) {
    grammar_.unary_rules.push_back({id, std::move(source), target, Mark(mark)});
  }

  nb::dict parse(const std::vector<int>& lengths, const std::vector<Code>& golds,
                 Integers sentences, Integers starts, Integers ends, Integers templates,
                 Integers constants, Input<double> scores, std::vector<double> rule_scores,
                 int beam, int per_category, double margin, bool gold_only, bool keep_constituents,
                 int threads) {
    Request request{{},        {beam, per_category, margin, std::move(rule_scores)},
                    gold_only, keep_constituents,
                    threads,   signal_raised};
    for (int i = 0; i < length(lengths); ++i)
      request.sentences.push_back({lengths[i], {}, golds.at(i)});
    for (int i = 0; i < length(scores); ++i) {
      if (!std::isfinite(scores(i))) continue;
      Sentence& sentence = request.sentences[checked(sentences(i), 0, lengths.size())];
      const int start = checked(starts(i), 0, sentence.words);
      sentence.items.push_back({i, start, checked(ends(i), start + 1, sentence.words + 1),
                                checked(templates(i), 0, grammar_.templates.size()),
                                checked(constants(i), 0, grammar_.constant_lists.size()),
                                scores(i)});
    }
    std::vector<Hypergraph> graphs;
    std::unique_ptr<PackedForest> forest;
    try {
      const Lock lock(*mutex_);
      nb::gil_scoped_release unlocked;
      graphs = parser_.parse(request);
      forest = std::make_unique<PackedForest>(graphs);
    } catch (const Interrupted&) {
      throw nb::python_error();
    }
    return describe(graphs, *forest);
  }

  // For each filled template, whether it can be part of a derivation of `gold`.
  nb::object admits(const Code& gold, Integers templates, Integers symbols, Integers offsets) {
    const Lock lock(*mutex_);
    Workspace& work = *parser_.workspace(0);
    SortChecker checker(grammar_, work.terms);
    std::vector<std::uint8_t> admitted(templates.size());
    try {
      GoldFilter filter(work.terms, work.terms.build(gold));
      fill_each(work, templates, symbols, offsets, [&](int i, int, int meaning) {
        admitted[i] = filter.usage(meaning) != GoldFilter::kRejected && checker.check(meaning);
      });
    } catch (const TermTooLarge&) {
    }
    return to_numpy(admitted);
  }

  // The key that each filled template would have as a constituent; 0 if it is too large.
  nb::object sign_keys(Integers templates, Integers symbols, Integers offsets) {
    const Lock lock(*mutex_);
    Workspace& work = *parser_.workspace(0);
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
      const int category = work.syntax.category(work.template_state(id));
      const int first = checked(offsets(i), 0, fillers.size() + 1);
      const int count = length(fillers) - first;
      try {
        use(i, category,
            work.terms.build(grammar_.templates[id].meaning, fillers.data() + first, count));
      } catch (const TermTooLarge&) {
      }
    }
  }

  nb::dict describe(const std::vector<Hypergraph>& graphs, PackedForest& forest) const {
    nb::dict result, constituents;
#define EXPORT(into, from, column) into[#column] = to_numpy(from.column)
    EXPORT(result, forest, level_nodes), EXPORT(result, forest, level_edges);
    EXPORT(result, forest, node_sentence), EXPORT(result, forest, node_start),
        EXPORT(result, forest, node_end);
    EXPORT(result, forest, node_category), EXPORT(result, forest, node_category_key);
    EXPORT(result, forest, node_meaning), EXPORT(result, forest, node_meaning_key);
    EXPORT(result, forest, edge_head), EXPORT(result, forest, edge_tails);
    EXPORT(result, forest, edge_rule), EXPORT(result, forest, edge_item);
    EXPORT(result, forest, feature_offsets), EXPORT(result, forest, feature_keys);
    EXPORT(result, forest, roots), EXPORT(result, forest, gold_roots);
    PackedConstituents found(graphs);
    EXPORT(constituents, found, sentence), EXPORT(constituents, found, start),
        EXPORT(constituents, found, end);
    EXPORT(constituents, found, category), EXPORT(constituents, found, meaning);
    EXPORT(constituents, found, key), EXPORT(constituents, found, undirected_key),
        EXPORT(constituents, found, score);
#undef EXPORT
    Stores stores{mutex_, {}};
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

  Parser parser_;
  Grammar& grammar_ = *parser_.grammar;
  std::shared_ptr<std::mutex> mutex_ = std::make_shared<std::mutex>();
};

// Numbers keys in the order in which they are first added, a whole array at a time.
struct KeyIndex {
  KeyMap numbers;
  std::vector<Key> keys;

  nb::object find(Input<Key> wanted, bool add) {
    Column found(wanted.size());
    for (std::size_t i = 0; i < found.size(); ++i) {
      found[i] = add ? numbers.insert(wanted(i), length(keys)) : numbers.find(wanted(i));
      if (found[i] == length(keys)) keys.push_back(wanted(i));
    }
    return to_numpy(found);
  }

  nb::object all() const {
    std::vector<Key> copy = keys;
    return to_numpy(copy);
  }
};

}  // namespace

NB_MODULE(_kernel, module) {
  // Caches in Python may outlive the module at exit; that is no leak.
  nb::set_leak_warnings(false);
  nb::class_<Stores>(module, "Stores")
      .def("meaning", &Stores::meaning)
      .def("category", &Stores::category)
      .def("features", &Stores::features);
  nb::class_<Kernel>(module, "Kernel")
      .def(nb::init<std::vector<Code>, Code, unsigned>())
      .def("add_symbol", &Kernel::add_symbol)
      .def("add_template", &Kernel::add_template)
      .def("add_constants", &Kernel::add_constants)
      .def("add_binary_rule", &Kernel::add_binary_rule)
      .def("add_unary_rule", &Kernel::add_unary_rule)
      .def("parse", &Kernel::parse)
      .def("admits", &Kernel::admits)
      .def("sign_keys", &Kernel::sign_keys);
  nb::class_<KeyIndex>(module, "KeyIndex")
      .def(nb::init<>())
      .def("find", &KeyIndex::find)
      .def("keys", &KeyIndex::all)
      .def("__len__", [](const KeyIndex& index) { return index.keys.size(); });
}

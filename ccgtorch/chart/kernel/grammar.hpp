// What Python tells the kernel: symbols, templates and rules. Threads only read it.
#pragma once

#include <string>

#include "policy.hpp"
#include "slots.hpp"
#include "stable_vector.hpp"

namespace ccg {

// A set of primitive types, a bit each. Two types match when their sets meet.
using Sorts = std::uint64_t;
constexpr Sorts kAnySort = ~Sorts{0};

// A constant, or the type written on a binder.
struct Symbol {
  Key key;
  Code type;
  std::vector<std::vector<Sorts>> signatures;  // Each lists the parameters, then the result.
  bool shares_variable;                        // Its arguments are functions of one variable,
  bool selects;                                // and its result is a value of that variable.
  bool counts;                                 // Two equal literals of it are not one.
};

// A constant that a sentence brings, such as a number. Only the stores that meet it keep it.
struct Literal {
  Key key;
  int prototype;  // The symbol whose type it has.
  std::string name;
};

using Literals = std::vector<Literal>;  // Those that fill one template.

constexpr int kFirstLiteral = 1 << 30;  // A store numbers its literals from here.

struct Template {
  Code category;
  Code meaning;
  bool discards;  // It ignores an argument, so constants can vanish above it.
};

// How a node was made, where that limits what it may do next.
enum Mark {
  kPlain,
  kForwardComposed,
  kBackwardComposed,
  kConjunct,
  kShifted,
  kRaised,
  // These keep a head's dependents in order: those on its right, on its left, and unspoken ones.
  kUnspokenItem,
  kUnspokenHead,  // Such an item, with some of its dependents.
  kTookLeft,
  kTookUnspoken
};

enum Slash { kForward = 1, kBackward = 2, kVertical = 4 };
enum Combinator { kApply, kCompose, kCoordinate, kAttach, kPattern };

// The grammar's rules are numbered after these.
enum BuiltInRule { kLexicalRule, kSkipRule, kRootRule };

struct BinaryRule {
  int id;
  Combinator combinator;
  bool functor_on_left;
  unsigned functor_slashes;
  unsigned secondary_slashes;  // Composition only.
  unsigned refused_marks;      // A bit for each mark that the functor may not have.
  Mark mark;
  int depth;       // Application only: how many outer arguments it passes over.
  Code dependent;  // Attachment only: the category that an open record takes,
  int function;    // and the template whose meaning joins the two. Or a position in `patterns`.
};

// A binary rule that is given as categories and types with variables. The left part is its functor.
struct Pattern {
  Code left, right, result;
  int shared;         // A category variable that both parts have, or kNone.
  int meaning;        // A template, which takes the meanings of both parts.
  Code part_types;    // Those of the two meanings, which settle each type variable.
  Code binder_types;  // Of the template's lambdas, in order.
};

struct UnaryRule {
  int id;
  Code source;
  int target;  // A template, whose meaning is applied to the source's.
  Mark mark;
};

struct Grammar {
  StableVector<Symbol> symbols;
  StableVector<Template> templates;
  StableVector<std::vector<int>> constant_lists;  // What fills the holes of a template.
  std::vector<BinaryRule> binary_rules;
  std::vector<Pattern> patterns;
  std::vector<UnaryRule> unary_rules;
  std::vector<Code> root_categories;
  Code conjunction_category;
  unsigned feature_families = 0;
  bool has_sorts = true;    // Whether the type check can refuse anything.
  std::int64_t record = 0;  // The name of an open record's category, or 0 if there is none.
  Slots slots;
  Policy policy;
};

}  // namespace ccg

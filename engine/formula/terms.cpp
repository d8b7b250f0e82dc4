#include "engine/formula/terms.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <set>
#include <utility>

#include "engine/formula/parser.h"

namespace renewfit {
namespace {

using VariableSet = std::vector<int>;  // Ascending.

VariableSet Union(const VariableSet& a, const VariableSet& b) {
  VariableSet both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

// Terms in the order of their first appearance.
struct TermList {
  std::vector<VariableSet> ordered;
  std::set<VariableSet> members;

  VariableSet AllVariables() const {
    std::set<int> all;
    for (const VariableSet& term : ordered) all.insert(term.begin(), term.end());
    return {all.begin(), all.end()};
  }
};

class TermExpander {
 public:
  TermExpander(Formula& formula, std::string_view key, const DotColumns& dot)
      : formula_(formula), key_(key), dot_(dot) {}

  // `removing` is true to the right of an odd number of minus signs.
  TermList Expand(const Expression& expression, bool removing) {
    using enum Expression::Kind;
    switch (expression.kind) {
      case kNumber:
        if (expression.number != 0 && expression.number != 1) break;
        formula_.intercept = (expression.number == 1) != removing;
        return {};
      case kName:
        return expression.text == "." ? ExpandDot() : Single(expression);
      case kCall:
        return expression.IsCall("s") ? Smooth(expression) : Single(expression);
      case kParentheses:
        return Expand(expression.operands[0], removing);
      case kUnary:
        if (expression.text == "+") return Expand(expression.operands[0], removing);
        if (expression.text != "-") break;
        Expand(expression.operands[0], !removing);
        return {};
      case kChain:
        return ExpandChain(expression, removing);
      default:
        break;
    }
    RefuseKey(key_, fmt::format("{} is not a term; write arithmetic inside I(), and an odd column "
                                "name inside backticks",
                                Quote(expression)));
  }

 private:
  void Spend(size_t steps) {
    constexpr size_t kMostSteps = 100 * kMaxTerms;
    steps_ += steps;
    if (steps_ > kMostSteps) RefuseKey(key_, "it expands to too many terms");
  }

  void Add(TermList& list, const VariableSet& term) {
    Spend(1);
    if (term.size() > kMaxTermOrder) {
      RefuseKey(key_, fmt::format("a term joins more than {} variables", kMaxTermOrder));
    }
    if (list.members.insert(term).second) list.ordered.push_back(term);
    if (list.ordered.size() > kMaxTerms) {
      RefuseKey(key_, fmt::format("it expands to more than {} terms", kMaxTerms));
    }
  }

  void AddAll(TermList& list, const TermList& more) {
    for (const VariableSet& term : more.ordered) Add(list, term);
  }

  int Index(const Expression& variable) {
    const auto [entry, added] = indices_.emplace(Deparse(variable), indices_.size());
    if (added) formula_.variables.push_back(variable);
    return entry->second;
  }

  TermList Single(const Expression& variable) {
    TermList list;
    Add(list, {Index(variable)});
    return list;
  }

  // Each curve of s(x, by = f) is centred, so f needs a term of its own beside their product.
  TermList Smooth(const Expression& call) {
    const auto by = std::ranges::find(call.operands, "by", &Expression::tag);
    if (by == call.operands.end()) return Single(call);
    const int smooth = Index(call);
    TermList list = Single(*by);
    Add(list, Union(list.ordered[0], {smooth}));
    return list;
  }

  TermList ExpandDot() {
    std::vector<std::string> grouping;
    for (const GroupingTerm& term : formula_.groupings) {
      for (const Expression& factor : term.factors) CollectColumns(factor, grouping);
    }
    TermList list;
    for (const std::string& name : dot_(formula_.response ? &*formula_.response : nullptr)) {
      if (std::ranges::count(grouping, name) == 0)
        Add(list, {Index({Expression::Kind::kName, name})});
    }
    return list;
  }

  TermList Products(const TermList& left, const std::vector<VariableSet>& right) {
    TermList products;
    for (const VariableSet& a : left.ordered) {
      for (const VariableSet& b : right) Add(products, Union(a, b));
    }
    return products;
  }

  TermList Power(const TermList& base, const Expression& exponent) {
    const double times = exponent.kind == Expression::Kind::kNumber ? exponent.number : 0;
    if (times < 1 || times != std::floor(times)) {
      RefuseKey(key_, fmt::format("the power {} is not a whole number from 1; write arithmetic "
                                  "inside I()",
                                  Quote(exponent)));
    }
    TermList result = base;
    for (size_t i = 1; i < std::min<double>(times, kMaxTermOrder + 1); ++i) {
      result = Products(base, result.ordered);
    }
    return result;
  }

  void Remove(TermList& list, const TermList& removed) {
    for (const VariableSet& term : removed.ordered) {
      if (list.members.erase(term) == 0) continue;
      Spend(list.ordered.size() / 100);
      std::erase(list.ordered, term);
    }
  }

  TermList ExpandChain(const Expression& chain, bool removing) {
    TermList left = Expand(chain.operands[0], removing);
    for (size_t i = 1; i < chain.operands.size(); ++i) {
      const Expression& operand = chain.operands[i];
      const std::string& op = operand.tag;
      if (op == "+") {
        AddAll(left, Expand(operand, removing));
      } else if (op == "-") {
        Remove(left, Expand(operand, !removing));
      } else if (op == ":") {
        left = Products(left, Expand(operand, removing).ordered);
      } else if (op == "*") {
        const TermList right = Expand(operand, removing);
        const TermList products = Products(left, right.ordered);
        AddAll(left, right);
        AddAll(left, products);
      } else if (op == "/") {
        Spend(left.ordered.size());
        AddAll(left, Products(Expand(operand, removing), {left.AllVariables()}));
      } else if (op == "%in%") {
        left = Products(left, {Expand(operand, removing).AllVariables()});
      } else if (op == "^") {
        left = Power(left, operand);
      } else if (op == "|") {
        RefuseKey(key_,
                  "'|' cannot join terms; add (1 | g) for a random effect, end with | g to absorb "
                  "a factor, see model.first for a hurdle, or write a condition inside I()");
      } else {
        RefuseKey(key_,
                  fmt::format("'{}' cannot join terms; to compute with it, write I(...)", op));
      }
    }
    return left;
  }

  Formula& formula_;
  std::string_view key_;
  const DotColumns& dot_;
  std::map<std::string, int> indices_;
  size_t steps_ = 0;
};

void AddOffset(Formula& formula, const VariableSet& term, std::string_view key) {
  if (term.size() > 1) RefuseKey(key, "an offset cannot be part of an interaction");
  const Expression& offset = formula.variables[term[0]];
  if (offset.operands.size() != 1) RefuseKey(key, "offset() takes one argument");
  formula.offsets.push_back(offset.operands[0]);
}

void AddTerms(Formula& formula, std::vector<VariableSet> terms, std::string_view key) {
  std::ranges::stable_sort(terms, {}, &VariableSet::size);
  std::vector<std::vector<size_t>> terms_with(formula.variables.size());
  for (const VariableSet& variables : terms) {
    if (std::ranges::any_of(variables,
                            [&](int v) { return formula.variables[v].IsCall("offset"); })) {
      AddOffset(formula, variables, key);
      continue;
    }
    const auto is_smooth = [&](int v) { return formula.variables[v].IsCall("s"); };
    if (std::ranges::count_if(variables, is_smooth) > 1)
      RefuseKey(key, "two smooths cannot be multiplied; use ns() for such an interaction");
    Term term{variables};
    for (const int variable : variables) {
      VariableSet rest = variables;
      std::erase(rest, variable);
      const auto covers = [&](size_t t) {
        return std::ranges::includes(formula.terms[t].variables, rest);
      };
      term.contrasts.push_back(rest.empty() ||
                               std::ranges::any_of(terms_with[rest.back()], covers));
    }
    for (const int variable : variables) terms_with[variable].push_back(formula.terms.size());
    formula.terms.push_back(std::move(term));
  }
}

}  // namespace

Formula ParseFormula(std::string_view text, std::string_view key, const DotColumns& dot) {
  const Expression whole = ParseExpression(text, key);
  const bool one_sided = whole.kind == Expression::Kind::kUnary && whole.text == "~";
  const bool two_sided = whole.kind == Expression::Kind::kChain && whole.operands.size() == 2 &&
                         whole.operands[1].tag == "~";
  if (!one_sided && !two_sided) {
    RefuseKey(key, fmt::format("{} is not a formula, which has one '~'", Quote(whole)));
  }
  Formula formula;
  if (two_sided) formula.response = whole.operands[0];
  Expression right_side = whole.operands.back();
  formula.groupings = TakeGroupings(right_side, key);
  TermList terms = TermExpander(formula, key, dot).Expand(right_side, false);
  // Absorbed effects are measured from the intercept.
  formula.intercept |= !std::ranges::all_of(formula.groupings, &GroupingTerm::random);
  AddTerms(formula, std::move(terms.ordered), key);
  return formula;
}

}  // namespace renewfit

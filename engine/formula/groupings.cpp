#include "engine/formula/groupings.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "engine/base/wording.h"

namespace renewfit {
namespace {

bool IsJoinedBy(const Expression& expression, std::string_view op) {
  return expression.kind == Expression::Kind::kChain && expression.operands[1].tag == op;
}

// `a + b` is two groupings, `a:b` and `a^b` are one, and `a/b` stands for `a + a:b`.
std::vector<GroupingTerm> ExpandGroupings(Expression expression, std::string_view key) {
  using enum Expression::Kind;
  expression.tag.clear();
  if (expression.kind == kParentheses) return ExpandGroupings(expression.operands[0], key);
  if ((expression.kind == kName && expression.text != ".") || expression.kind == kCall)
    return {{{expression}}};
  if (expression.kind != kChain) {
    RefuseKey(key, fmt::format("after '|' stand the factors that group the rows, and {} is none",
                               Quote(expression)));
  }
  std::vector<GroupingTerm> all = ExpandGroupings(expression.operands[0], key);
  for (const Expression& operand : std::span(expression.operands).subspan(1)) {
    std::vector<GroupingTerm> right = ExpandGroupings(operand, key);
    const std::string& op = operand.tag;
    if (op != "+" && op != "/" && ((op != ":" && op != "^") || all.size() > 1)) {
      RefuseKey(key,
                fmt::format("after '|', write a + b, a:b or a/b, and not {}", Quote(expression)));
    }
    const std::vector<Expression> outer =
        op == "+" ? std::vector<Expression>() : all.back().factors;
    if (op == ":" || op == "^") all.clear();
    for (GroupingTerm& inner : right) {
      inner.factors.insert(inner.factors.begin(), outer.begin(), outer.end());
      all.push_back(std::move(inner));
    }
  }
  return all;
}

// Adds the groupings of a summand such as `(1 | g)`. Returns false for any other summand.
bool TakeRandom(const Expression& summand, std::string_view key, std::vector<GroupingTerm>& all) {
  if (summand.kind != Expression::Kind::kParentheses || summand.tag == "-" ||
      !IsJoinedBy(summand.operands[0], "|"))
    return false;
  const std::vector<Expression>& sides = summand.operands[0].operands;
  if (sides.size() != 2 || Deparse(sides[0]) != "1") {
    RefuseKey(key, fmt::format("in {}, only an intercept can be random, as in (1 | g); write a "
                               "condition inside I()",
                               Quote(summand)));
  }
  for (GroupingTerm& grouping : ExpandGroupings(sides[1], key))
    all.push_back({std::move(grouping.factors), true});
  return true;
}

}  // namespace

std::string GroupingTerm::Label() const {
  std::string label;
  for (const Expression& factor : factors) label += (label.empty() ? "" : ":") + Deparse(factor);
  return label;
}

std::vector<GroupingTerm> TakeGroupings(Expression& right_side, std::string_view key) {
  std::vector<GroupingTerm> all;
  if (IsJoinedBy(right_side, "|")) {
    if (right_side.operands.size() > 2)
      RefuseKey(key, "one '|' comes before all absorbed factors, as in y ~ x | g + h");
    all = ExpandGroupings(right_side.operands[1], key);
    right_side = Expression(right_side.operands[0]);
  }

  // The sum starts with the intercept that it implies, so that any summand can be taken out.
  const bool is_sum = IsJoinedBy(right_side, "+") || IsJoinedBy(right_side, "-");
  Expression rest{Expression::Kind::kChain, "", 0, {{Expression::Kind::kNumber, "", 1}}};
  for (Expression summand : is_sum ? right_side.operands : std::vector{right_side}) {
    if (TakeRandom(summand, key, all)) continue;
    if (summand.tag != "-") summand.tag = "+";
    rest.operands.push_back(std::move(summand));
  }
  right_side = std::move(rest);

  std::set<std::set<std::string>> seen;
  for (const GroupingTerm& grouping : all) {
    std::set<std::string> factors;
    for (const Expression& factor : grouping.factors) factors.insert(Deparse(factor));
    if (!seen.insert(factors).second)
      RefuseKey(key, fmt::format("{} groups the rows twice", QuoteLabel(grouping.Label())));
  }
  return all;
}

}  // namespace renewfit

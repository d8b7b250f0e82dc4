#include "engine/formula/program/compile.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

#include "engine/base/errors.h"
#include "engine/base/suggest.h"
#include "engine/formula/labels.h"
#include "engine/formula/program/arguments.h"
#include "engine/formula/program/factors.h"
#include "engine/formula/program/operations.h"

namespace renewfit {
namespace {

// Each Compile function appends the steps that push one value, and returns whether it is logical.
class ProgramCompiler {
 public:
  ProgramCompiler(const Table& table, std::string_view key, Program& program)
      : table_(table), key_(key), program_(program) {}

  bool Compile(const Expression& expression) {
    switch (expression.kind) {
      case kNumber:
        program_.AppendConstant(expression.number);
        return false;
      case kKeyword:
        program_.AppendConstant(expression.text == "pi"
                                    ? std::numbers::pi
                                    : LabelNumber(expression.text).value_or(NAN));
        return expression.text != "pi";
      case kName:
        return CompileColumn(table_.Require(expression.text, key_));
      case kParentheses:
        return Compile(expression.operands[0]);
      case kUnary:
        Compile(expression.operands[0]);
        return Apply(expression.text, 1);
      case kCall:
        return CompileCall(expression);
      case kChain:
        return CompileChain(expression.operands);
      default:
        RefuseKey(key_, fmt::format("the text {} can only be compared with a column of text",
                                    Quote(expression)));
    }
  }

 private:
  using enum Expression::Kind;

  const Column* Factor(const Expression& expression) const {
    const Column* column = PlainColumn(expression, table_, key_);
    return column != nullptr && column->is_factor() ? column : nullptr;
  }

  bool Apply(std::string_view name, int arity) {
    const Operation* operation = FindOperation(name, arity);
    if (operation == nullptr) RefuseKey(key_, fmt::format("'{}' cannot be used here", name));
    program_.Append(arity, [operation](RowSpan rows, const double* const* operands, double* out) {
      operation->run(operands, rows.size, out);
      return out;
    });
    return operation->logical;
  }

  bool CompileColumn(const Column& column) {
    if (!column.is_factor()) {
      program_.Append(0, [column](RowSpan rows, const double* const*, double* out) {
        return column.Read(rows, out);
      });
      return false;
    }
    std::vector<double> truths;
    for (const std::string& level : column.levels()) {
      if (!IsLogicalLabel(level)) {
        throw DataError(fmt::format("{}: column '{}' holds labels, such as {}, and not numbers",
                                    key_, column.name(), QuoteLabel(level)));
      }
      truths.push_back(LabelNumber(level).value_or(NAN));
    }
    AppendLookUp(column, std::move(truths), NAN, program_);
    return true;
  }

  bool CompileCall(const Expression& call) {
    const std::string& name = call.text;
    if (name == "I") return Compile(Arguments(call, {"x"}, key_).Require("x"));
    std::vector<std::string> known = FunctionNames();
    if (std::ranges::count(known, name) == 0) {
      const std::vector<std::string> outermost = {"factor", "as.factor", "C",  "relevel", "cut",
                                                  "poly",   "ns",        "bs", "scale",   "offset"};
      if (std::ranges::count(outermost, name) > 0) {
        RefuseKey(key_, fmt::format("{}() can only stand on its own in a formula's terms", name));
      }
      known.insert(known.end(), outermost.begin(), outermost.end());
      RefuseKey(key_, fmt::format("unknown function {}{}", QuoteLabel(name), Suggest(name, known)));
    }
    std::vector<std::string> parameters = {"x"};
    if (name == "log" && call.operands.size() > 1) parameters = {"x", "base"};
    if (name == "pmin" || name == "pmax") parameters = {"x", "y"};
    if (name == "ifelse") parameters = {"test", "yes", "no"};
    const Arguments arguments(call, parameters, key_);
    if (const Column* factor = name == "is.na" ? Factor(arguments.Require("x")) : nullptr) {
      AppendLookUp(*factor, std::vector<double>(factor->levels().size()), 1, program_);
      return true;
    }
    bool all_logical = true;
    for (const std::string& parameter : parameters) {
      all_logical &= Compile(arguments.Require(parameter)) || parameter == "test";
    }
    return Apply(name, static_cast<int>(parameters.size())) || (name == "ifelse" && all_logical);
  }

  bool CompileChain(std::span<const Expression> operands) {
    const std::string& op = operands[1].tag;
    const bool comparison = op.find_first_of("=<>") != std::string::npos;
    if (comparison && operands[1].IsCall("c")) {
      RefuseKey(key_, fmt::format("'{}' takes one value; for a list, write x %in% c(1, 2)", op));
    }
    if (comparison && CompileLabelComparison(operands[0], operands[1])) return true;
    const Column* factor = op == "%in%" ? Factor(operands[0]) : nullptr;
    if (factor != nullptr) {
      const std::vector<Expression> items = ConstantItems(operands[1], key_);
      AppendLevelMatch(*factor, items, std::ranges::any_of(items, IsNa) ? 1 : 0, key_, program_);
    } else {
      Compile(comparison ? AsNumber(operands[0]) : operands[0]);
    }
    bool logical = true;
    for (const Expression& operand : operands.subspan(factor != nullptr ? 2 : 1)) {
      if (operand.tag == "%in%") {
        logical = CompileMembership(operand);
      } else {
        Compile(comparison ? AsNumber(operand) : operand);
        logical = Apply(operand.tag, 2);
      }
    }
    return logical;
  }

  // A string that spells a number may stand for it.
  static Expression AsNumber(const Expression& expression) {
    const auto number = expression.kind == kString ? LabelNumber(expression.text) : std::nullopt;
    return number ? Expression{kNumber, "", *number} : expression;
  }

  bool CompileMembership(const Expression& list) {
    std::vector<double> members;
    bool has_na = false;
    for (const Expression& item : ConstantItems(list, key_)) {
      has_na |= IsNa(item);
      if (!IsNa(item)) members.push_back(ConstantNumbers(AsNumber(item), key_)[0]);
    }
    std::ranges::sort(members);
    program_.Append(1, [members, has_na](RowSpan rows, const double* const* operands, double* out) {
      for (size_t i = 0; i < rows.size; ++i) {
        const double x = operands[0][i];
        out[i] = (std::isnan(x) ? has_na : std::ranges::binary_search(members, x)) ? 1 : 0;
      }
      return out;
    });
    return true;
  }

  // False when the sides are to be compared as numbers.
  bool CompileLabelComparison(const Expression& left, const Expression& right) {
    const Column* factor = Factor(left);
    const Expression& other = factor != nullptr ? right : left;
    if (factor == nullptr) factor = Factor(right);
    if (factor == nullptr) return false;
    const std::string& op = right.tag;
    if ((op == "==" || op == "!=") && (other.kind == kString || other.kind == kNumber)) {
      AppendLevelMatch(*factor, {&other, 1}, NAN, key_, program_);
      return op == "==" || Apply("!", 1);
    }
    if (other.kind != kString && Factor(other) == nullptr) return false;
    AppendLabelRanks({Factor(left), left.text}, {Factor(right), right.text}, program_);
    return Apply(op, 2);
  }

  const Table& table_;
  std::string_view key_;
  Program& program_;
};

}  // namespace

Program CompileNumber(const Expression& expression, const Table& table, std::string_view key) {
  Program program;
  program.logical = ProgramCompiler(table, key, program).Compile(expression);
  return program;
}

const Column* PlainColumn(const Expression& expression, const Table& table, std::string_view key) {
  if (expression.kind == Expression::Kind::kName) return &table.Require(expression.text, key);
  const bool wrapped = expression.kind == Expression::Kind::kParentheses ||
                       (expression.IsCall("I") && expression.operands.size() == 1);
  return wrapped ? PlainColumn(expression.operands[0], table, key) : nullptr;
}

}  // namespace renewfit

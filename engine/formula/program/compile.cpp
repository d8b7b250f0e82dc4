#include "engine/formula/program/compile.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <span>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/formula/program/arguments.h"
#include "engine/formula/program/date_steps.h"
#include "engine/formula/program/factors.h"
#include "engine/formula/program/identifiers.h"
#include "engine/table/labels.h"

namespace renewfit {
namespace {

// Each Compile function appends the steps that push one value, and returns whether it is logical.
class ProgramCompiler {
 public:
  ProgramCompiler(const Table& table, std::string_view key, Program& program)
      : table_(table),
        key_(key),
        program_(program),
        dates_(table, key, program, [this](const Expression& operand) { Compile(operand); }) {}

  DateSteps& dates() { return dates_; }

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
        if (IsWrittenDate(expression)) {
          dates_.Append(expression);
          return false;
        }
        RefuseKey(key_, fmt::format("the text {} can only be compared with a column of text",
                                    Quote(expression)));
    }
  }

 private:
  using enum Expression::Kind;

  const Column* Factor(const Expression& expression) {
    if (expression.IsCall("format")) {
      const auto [entry, added] = formatted_.try_emplace(&expression);
      if (!added) return &entry->second;
      Program dates;
      entry->second = CompileFormat(expression, table_, key_, dates);
      program_.date_formats.merge(dates.date_formats);
      return &entry->second;
    }
    const Column* column = PlainColumn(expression, table_, key_);
    return column != nullptr && column->is_factor() ? column : nullptr;
  }

  bool Apply(std::string_view name, int arity) {
    const Operation* operation = FindOperation(name, arity);
    if (operation == nullptr) RefuseKey(key_, fmt::format("'{}' cannot be used here", name));
    program_.Append(*operation);
    return operation->logical;
  }

  bool CompileColumn(const Column& column) {
    if (!column.is_factor()) {
      program_.Append(0, [column](RowSpan rows, const double* const*, double* out) {
        return column.Read(rows, out);
      });
      return false;
    }
    if (HoldsFlags(column)) {
      CompileLabels(column, FlagValue);
      return true;
    }
    if (!dates_.HoldsDates(column)) RefuseLabels(column, column.levels()[0]);
    dates_.AppendFactor(column);
    return false;
  }

  static bool HoldsFlags(const Column& factor) {
    return std::ranges::all_of(factor.levels(),
                               [](auto& level) { return FlagValue(level).has_value(); });
  }

  [[noreturn]] void RefuseLabels(const Column& factor, const std::string& label) const {
    throw DataError(
        fmt::format("{}: column '{}' holds labels, such as {}, and not numbers; if it has numeric "
                    "codes, list it under data.numeric",
                    key_, factor.name(), QuoteLabel(label)));
  }

  void CompileLabels(const Column& factor, std::optional<double> (*number_of)(std::string_view)) {
    std::vector<double> numbers;
    for (const std::string& level : factor.levels()) {
      const std::optional<double> number = number_of(level);
      if (!number) RefuseLabels(factor, level);
      numbers.push_back(*number);
    }
    AppendLookUp(factor, std::move(numbers), NAN, program_);
  }

  void CompileDifference(const Expression& call) {
    const Arguments arguments(call, {"time1", "time2", "units"}, key_);
    const std::string units =
        arguments.Find("units") != nullptr ? arguments.Find("units")->text : "days";
    if (units != "days" && units != "weeks") arguments.Refuse("units must be days or weeks");
    dates_.AppendPair(arguments.Require("time1"), arguments.Require("time2"));
    Apply("-", 2);
    program_.AppendConstant(units == "days" ? 1 : 7);
    Apply("/", 2);
  }

  bool CompileCall(const Expression& call) {
    const std::string& name = call.text;
    if (name == "I") return Compile(Arguments(call, {"x"}, key_).Require("x"));
    if (name == "format") {
      CompileLabels(*Factor(call), LabelNumber);
      return false;
    }
    if (name == "as.Date") {
      dates_.AppendConversion(call);
      return false;
    }
    if (name == "difftime") {
      CompileDifference(call);
      return false;
    }
    std::vector<std::string> known = FunctionNames();
    if (std::ranges::count(known, name) == 0) {
      const std::vector<std::string> outermost = {"factor", "as.factor", "C",  "relevel", "cut",
                                                  "poly",   "ns",        "bs", "scale",   "offset"};
      if (std::ranges::count(outermost, name) > 0) {
        RefuseKey(key_, fmt::format("{}() can only stand on its own in a formula's terms", name));
      }
      known.insert(known.end(), outermost.begin(), outermost.end());
      known.insert(known.end(), {"as.Date", "difftime", "format"});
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
    if (comparison && dates_.AppendCompared(operands[0], operands[1], op == "==" || op == "!=")) {
      return Apply(op, 2);
    }
    if (AppendIdentifierMatch(operands, table_, key_, program_)) return true;
    if (comparison && CompileLabelComparison(operands[0], operands[1])) return true;
    const Column* factor = op == "%in%" ? Factor(operands[0]) : nullptr;
    const auto items =
        factor != nullptr ? ConstantItems(operands[1], key_) : std::vector<Expression>();
    size_t done = 2;
    bool logical = true;
    if (factor != nullptr && MatchesByLabel(*factor, items)) {
      AppendLevelMatch(*factor, items, std::ranges::any_of(items, IsNa) ? 1 : 0, key_, program_);
    } else if (op == "-" && dates_.IsDate(operands[0]) && dates_.IsDate(operands[1])) {
      dates_.AppendPair(operands[0], operands[1]);
      logical = Apply(op, 2);
    } else if (op == "%in%" && dates_.IsDate(operands[0])) {
      dates_.Append(operands[0]);
      done = 1;
    } else {
      Compile(comparison ? AsNumber(operands[0]) : operands[0]);
      done = 1;
    }
    for (const Expression& operand : operands.subspan(done)) {
      if (operand.tag == "%in%") {
        logical = CompileMembership(operand, dates_.IsDate(operands[0]));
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

  // Flags are found as 0 and 1, and dates as days, however the column spells them.
  bool MatchesByLabel(const Column& factor, std::span<const Expression> items) {
    const bool numbers = std::ranges::count(items, kString, &Expression::kind) == 0;
    return !(numbers && HoldsFlags(factor)) && !dates_.MatchesByDate(factor, items);
  }

  bool CompileMembership(const Expression& list, bool of_dates) {
    std::vector<double> members;
    bool has_na = false;
    for (const Expression& item : ConstantItems(list, key_)) {
      has_na |= IsNa(item);
      if (IsNa(item)) continue;
      members.push_back(of_dates && item.kind == kString
                            ? dates_.Written(item).day
                            : ConstantNumbers(AsNumber(item), key_)[0]);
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
    if ((op == "==" || op == "!=") && (other.kind == kString || other.kind == kNumber) &&
        !(other.kind == kNumber && HoldsFlags(*factor))) {
      AppendLevelMatch(*factor, {&other, 1}, NAN, key_, program_);
      return op == "==" || Apply("!", 1);
    }
    if (other.kind != kString && Factor(other) == nullptr) return false;
    if (op != "==" && op != "!=") NoteOrderOfLevels(*factor, key_, program_);
    AppendLabelRanks({Factor(left), left.text}, {Factor(right), right.text}, program_);
    return Apply(op, 2);
  }

  const Table& table_;
  std::string_view key_;
  Program& program_;
  DateSteps dates_;
  std::map<const Expression*, Column> formatted_;
};

}  // namespace

Program CompileNumber(const Expression& expression, const Table& table, std::string_view key) {
  Program program;
  program.logical = ProgramCompiler(table, key, program).Compile(expression);
  return program;
}

Column CompileFormat(const Expression& call, const Table& table, std::string_view key,
                     Program& dates) {
  const Arguments arguments(call, {"x", "format"}, key);
  const Expression& x = arguments.Require("x");
  const std::string& format = arguments.Require("format").text;
  ProgramCompiler compiler(table, key, dates);
  const Column* plain = PlainColumn(x, table, key);
  if (format.find('%') == std::string::npos ||
      !(compiler.dates().IsDate(x) || (plain != nullptr && plain->is_factor()))) {
    arguments.Refuse("it takes a date and a format, as in format(as.Date(x), \"%Y\")");
  }
  compiler.dates().Append(x, FormatDate(0, format) != FormatDate(0.9, format));
  return FormattedDates(dates, table.rows, format, Deparse(call), key);
}

std::optional<double> FlagValue(std::string_view label) {
  const std::string word = LowerCaseLabel(label.substr(0, 6));
  if (word == "true" || word == "t" || word == "yes" || word == "y") return 1;
  if (word == "false" || word == "f" || word == "no" || word == "n") return 0;
  return std::nullopt;
}

const Column* PlainColumn(const Expression& expression, const Table& table, std::string_view key) {
  if (expression.kind == Expression::Kind::kName) return &table.Require(expression.text, key);
  const bool wrapped = expression.kind == Expression::Kind::kParentheses ||
                       (expression.IsCall("I") && expression.operands.size() == 1);
  return wrapped ? PlainColumn(expression.operands[0], table, key) : nullptr;
}

}  // namespace renewfit

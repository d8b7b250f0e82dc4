#include "engine/formula/variables/spec.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "engine/formula/program/arguments.h"
#include "engine/formula/variables/recipe.h"

namespace renewfit {
namespace {

void ReadTransform(const Expression& call, VariableSpec& spec);

std::vector<std::string> DistinctLabels(const Arguments& arguments, const std::string& name) {
  std::vector<std::string> labels = arguments.Labels(name);
  if (std::set(labels.begin(), labels.end()).size() != labels.size()) {
    arguments.Refuse(fmt::format("the {} must all differ", name));
  }
  return labels;
}

// factor() or relevel(), around an expression or another factor.
void ReadFactorCall(const Expression& call, VariableSpec& spec) {
  std::vector<std::string> names = {"x"};
  if (call.text == "factor") names.emplace_back("levels");
  if (call.text == "relevel") names.emplace_back("ref");
  const Arguments arguments(call, names, spec.key);
  ReadTransform(arguments.Require("x"), spec);
  if (spec.transform == Transform::kNone) spec.transform = Transform::kFactor;
  const bool has_levels = arguments.Find("levels") != nullptr;
  if (spec.transform != Transform::kFactor && (spec.transform != Transform::kCut || has_levels)) {
    arguments.Refuse("x must be a column, or be computed row by row");
  }
  if (has_levels) spec.levels = DistinctLabels(arguments, "levels");
  if (call.text == "relevel") {
    const std::vector<std::string> reference = arguments.Labels("ref");
    if (reference.size() != 1 || arguments.Require("ref").kind != Expression::Kind::kString) {
      arguments.Refuse("ref must be one level, in quotes");
    }
    spec.reference = reference[0];
  }
}

void ReadCutCall(const Expression& call, VariableSpec& spec) {
  const Arguments arguments(call, {"x", "breaks", "labels", "include.lowest", "right", "dig.lab"},
                            spec.key);
  spec.transform = Transform::kCut;
  spec.input = arguments.Require("x");
  arguments.Require("breaks");
  spec.knots = arguments.Numbers("breaks");
  std::ranges::sort(spec.knots);
  if (spec.knots.size() < 2) {
    spec.wanted = arguments.Whole("breaks", 2, kMaxCoefficients).value_or(0);
    spec.knots.clear();
  }
  if (std::ranges::adjacent_find(spec.knots) != spec.knots.end()) {
    arguments.Refuse("the breaks must all differ");
  }
  spec.levels = DistinctLabels(arguments, "labels");
  const size_t intervals = spec.wanted > 0 ? spec.wanted : spec.knots.size() - 1;
  if (arguments.Find("labels") != nullptr && spec.levels.size() != intervals) {
    arguments.Refuse(fmt::format("there must be {} labels, one for each interval", intervals));
  }
  spec.include_lowest = arguments.Flag("include.lowest", false);
  spec.right = arguments.Flag("right", true);
  spec.digits = arguments.Whole("dig.lab", 1, 17).value_or(spec.digits);
}

void ReadPolyCall(const Expression& call, VariableSpec& spec) {
  // R takes further variables here. T and F are names too, but stand for `raw`.
  const auto is_variable = [](const Expression& argument) {
    return argument.tag.empty() && ReadsColumns(argument) && argument.text != "T" &&
           argument.text != "F";
  };
  if (std::ranges::count_if(call.operands, is_variable) > 1) {
    RefuseKey(spec.key, fmt::format("in {}, poly() takes one variable and a number for its degree; "
                                    "for two variables, write poly(x, 2) * poly(u, 2)",
                                    Quote(call)));
  }
  const Arguments arguments(call, {"x", "degree", "raw"}, spec.key);
  spec.transform = arguments.Flag("raw", false) ? Transform::kRawPoly : Transform::kPoly;
  spec.input = arguments.Require("x");
  spec.degree = arguments.Whole("degree", 1, kMaxDegree).value_or(1);
}

void ReadSplineCall(const Expression& call, VariableSpec& spec) {
  constexpr int kMaxSplineDegree = 7;
  const bool natural = call.text == "ns";
  std::vector<std::string> names = {"x", "df", "knots", "degree", "intercept", "Boundary.knots"};
  if (natural) std::erase(names, "degree");
  const Arguments arguments(call, names, spec.key);
  spec.transform = natural ? Transform::kNaturalSpline : Transform::kBSpline;
  spec.input = arguments.Require("x");
  spec.degree = arguments.Whole("degree", 1, kMaxSplineDegree).value_or(3);
  spec.intercept = arguments.Flag("intercept", false);
  spec.knots = arguments.Numbers("knots");
  spec.boundary = arguments.Numbers("Boundary.knots");
  for (std::vector<double>* knots : {&spec.knots, &spec.boundary}) {
    std::ranges::sort(*knots);
    if (std::ranges::any_of(*knots, [](double knot) { return std::isinf(knot); })) {
      arguments.Refuse("knots must be finite");
    }
  }
  if (!spec.boundary.empty() &&
      (spec.boundary.size() != 2 || spec.boundary[0] == spec.boundary[1])) {
    arguments.Refuse("Boundary.knots must be two different numbers");
  }
  // As in R, knots take precedence, and a df that is too small gives the smallest basis.
  if (const auto df = arguments.Whole("df", 1, kMaxBasisColumns); df && spec.knots.empty()) {
    spec.wanted = std::max(*df - spec.ColumnCount(), 0);
  }
  if (spec.ColumnCount() > kMaxBasisColumns) {
    arguments.Refuse(fmt::format("the basis passes the limit of {} columns", kMaxBasisColumns));
  }
}

void ReadSmoothCall(const Expression& call, VariableSpec& spec) {
  constexpr int kUsualKnots = 10;
  const Arguments arguments(call, {"x", "k", "by", "bs"}, spec.key);
  if (const Expression* k = arguments.Find("k"); k != nullptr && ReadsColumns(*k))
    arguments.Refuse("a smooth has one variable, and k is the number of its knots");
  for (const std::string& basis : arguments.Labels("bs")) {
    if (basis != "cr" && basis != "tp")
      arguments.Refuse("the basis is a cubic regression spline; for a random effect write (1 | g)");
  }
  spec.transform = Transform::kSmooth;
  spec.input = arguments.Require("x");
  spec.wanted = arguments.Whole("k", 3, kMaxBasisColumns).value_or(kUsualKnots) - 2;
}

void ReadTransform(const Expression& call, VariableSpec& spec) {
  if (call.IsCall("factor") || call.IsCall("as.factor") || call.IsCall("C") ||
      call.IsCall("relevel")) {
    ReadFactorCall(call, spec);
  } else if (call.IsCall("cut")) {
    ReadCutCall(call, spec);
  } else if (call.IsCall("poly")) {
    ReadPolyCall(call, spec);
  } else if (call.IsCall("ns") || call.IsCall("bs")) {
    ReadSplineCall(call, spec);
  } else if (call.IsCall("s")) {
    ReadSmoothCall(call, spec);
  } else if (call.IsCall("scale")) {
    spec.transform = Transform::kScale;
    spec.input = Arguments(call, {"x"}, spec.key).Require("x");
  } else {
    spec.input = call;
  }
}

}  // namespace

int VariableSpec::ColumnCount() const {
  if (transform == Transform::kSmooth) return wanted + 1;
  if (!is_spline()) return degree;
  const int inner = static_cast<int>(knots.size()) + wanted;
  return inner + (transform == Transform::kNaturalSpline ? 1 : degree) + (intercept ? 1 : 0);
}

VariableSpec ReadVariableSpec(const Expression& variable, std::string_view key) {
  VariableSpec spec{Deparse(variable), std::string(key)};
  ReadTransform(variable, spec);
  return spec;
}

VariableSpec ReadGroupingSpec(const Expression& variable, std::string_view key) {
  VariableSpec spec = ReadVariableSpec(variable, key);
  if (spec.transform == Transform::kNone) spec.transform = Transform::kFactor;
  if (spec.transform != Transform::kFactor && spec.transform != Transform::kCut)
    RefuseKey(key, fmt::format("{} has no levels by which to group the rows", Quote(variable)));
  spec.groups_rows = true;
  return spec;
}

}  // namespace renewfit

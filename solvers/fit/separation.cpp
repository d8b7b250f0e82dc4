#include "solvers/fit/separation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "engine/base/math/cone.h"
#include "engine/base/wording.h"
#include "engine/model/design/no_events.h"
#include "engine/predict/estimable.h"
#include "solvers/fit/columns/narrow.h"
#include "solvers/fit/columns/working_columns.h"
#include "solvers/fit/subsample.h"

namespace renewfit {
namespace {

// A direction that gives no column of `rows` a positive product, and as many as possible a negative
// one. By Stiemke's lemma there is none just where minus their sum lies in their cone. Otherwise
// the way from the cone to that point is one, and the search goes on among the rows that it spares.
Eigen::VectorXd SeparatingDirection(const Eigen::MatrixXd& rows) {
  Eigen::VectorXd direction = Eigen::VectorXd::Zero(rows.rows());
  for (;;) {
    const Eigen::ArrayXd reached = rows.transpose() * direction;
    std::vector<Eigen::Index> spared;
    for (Eigen::Index i = 0; i < rows.cols(); ++i) {
      if (reached[i] > -kNoMovement) spared.push_back(i);
    }
    if (spared.empty()) return direction;
    const Eigen::MatrixXd rest = rows(Eigen::all, spared);
    const Eigen::VectorXd target = -rest.rowwise().sum();
    Eigen::VectorXd step = target - NearestInCone(rest, target);
    if ((rest.transpose() * step).minCoeff() > -kNoMovement) return direction;
    step.normalize();
    if ((rest.transpose() * step).maxCoeff() > kNoMovement) return direction;
    // The rows that are reached already must stay so.
    const Eigen::ArrayXd undone = rows.transpose() * step;
    direction =
        step +
        (1 + 2 * (reached > -kNoMovement).select(0.0, undone / -reached).cwiseMax(0).maxCoeff()) *
            direction;
  }
}

// The movements of the frame's rows, as one column for each different one on any rank.
Eigen::MatrixXd DistinctMovements(const Model& model, const Frame& frame,
                                  const Directions& directions) {
  const size_t bytes = directions.size() * sizeof(double);
  std::set<std::string> distinct;
  ForEachMovedRow(model, frame, directions,
                  [&](size_t /*row*/, const std::vector<double>& movement) {
                    distinct.emplace(reinterpret_cast<const char*>(movement.data()), bytes);
                  });
  for (const std::string& told : frame.ranks->Gather(fmt::to_string(fmt::join(distinct, "")))) {
    for (size_t at = 0; at < told.size(); at += bytes) distinct.insert(told.substr(at, bytes));
  }
  Eigen::MatrixXd movements(directions.size(), distinct.size());
  Eigen::Index next = 0;
  for (const std::string& unit : distinct)
    std::memcpy(movements.col(next++).data(), unit.data(), bytes);
  return movements;
}

// Some of the movements, which have the same cone as all.
Directions EdgesOf(const Eigen::MatrixXd& movements) {
  Directions edges;
  Eigen::MatrixXd taken(movements.rows(), 0);
  for (const auto& movement : movements.colwise()) {
    if ((NearestInCone(taken, movement) - movement).norm() < kNoMovement / 2) continue;
    edges.emplace_back(movement.begin(), movement.end());
    taken.conservativeResize(Eigen::NoChange, taken.cols() + 1);
    taken.rightCols(1) = movement;
  }
  return edges;
}

// The frame with no design but the parameter's, whose coefficients so come first.
Frame WithOneDesign(Frame frame, int parameter) {
  for (int p = 0; p < std::ssize(frame.designs); ++p) {
    if (p != parameter) frame.designs[p] = {};
  }
  frame.groupings.clear();
  return frame;
}

// Empty if no row is separated.
std::vector<double> FindSeparation(const Model& model, const Frame& frame) {
  // Full rank shows in far fewer rows than a fit needs.
  std::vector<RowSet> samples = SubsampleLadder(frame, 1.0 / 8);
  samples.pop_back();
  int passes = 0;
  Directions directions;
  for (auto& [column, direction] :
       FindWorkingColumns(model, frame, samples, passes, true).aliases) {
    directions.push_back(std::move(direction));
  }
  if (directions.empty()) return {};
  const Eigen::VectorXd amounts = SeparatingDirection(DistinctMovements(model, frame, directions));
  if (amounts.isZero(0)) return {};
  std::vector<double> separation(directions[0].size());
  for (size_t d = 0; d < directions.size(); ++d) {
    for (size_t j = 0; j < separation.size(); ++j) separation[j] += amounts[d] * directions[d][j];
  }
  return separation;
}

}  // namespace

void SetAsideSeparatedRows(const Model& model, BuiltFrame& built) {
  const std::vector<SearchedParameter> searched = SearchedParameters(model);
  if (searched.empty() || !searched[0].decides_zero) return;
  const int parameter = searched[0].index;
  // The search leaves out a large factor, whose levels would make its Gram matrix dear.
  const Frame whole = WithOneDesign(built.frame, parameter);
  const DesignPart* large = parameter == 0 ? FindLargeFactor(model, whole, 0) : nullptr;
  const Narrowed searched_part =
      large != nullptr ? WithoutTermOf(model, whole, 0, *large)
                       : WithoutCoefficients(model, whole, [](int, const auto&) { return false; });
  Frame frame = searched_part.frame;
  const std::vector<double> separation = FindSeparation(model, frame);
  if (separation.empty()) return;

  int passes = 0;
  const WorkingColumns before = FindWorkingColumns(model, frame, {}, passes);
  frame.rows =
      RowsWhereMovement(model, frame, separation, [](double by) { return by > -kNoMovement; });
  const size_t rows =
      RowsOfAllRanks(built.frame.rows, *frame.ranks) - RowsOfAllRanks(frame.rows, *frame.ranks);
  built.tally.set_aside += rows;

  size_t first = 0;
  for (int p = 0; p < parameter; ++p) first += built.frame.designs[p].coefficients.size();
  Separation& kept = built.recipe.separation;
  Design design = built.frame.designs[parameter];
  for (const auto& [place, amounts] : FindWorkingColumns(model, frame, {}, passes).aliases) {
    const int column = searched_part.kept[place];
    std::vector<double> direction = searched_part.Widen(amounts);
    // A column that only the separated rows told from earlier ones leaves the design, as a level
    // without events does. Those earlier ones stay, and take up its effect.
    if (before.free[place]) {
      design.coefficients[column].no_events = true;
      for (DesignPart& part : design.parts) std::ranges::replace(part.coefficient, column, -1);
      for (size_t j = 0; j < direction.size(); ++j)
        design.coefficients[j].separated |= direction[j] != 0;
    }
    direction.insert(direction.begin(), first, 0);
    kept.directions.push_back(std::move(direction));
  }
  kept.edges = EdgesOf(DistinctMovements(model, built.frame, kept.directions));
  built.recipe.unestimable = MixtureOf(kept.directions);
  built.frame.rows = frame.rows;
  built.frame.designs[parameter] = design;

  std::vector<std::string> names;
  for (const DesignCoefficient& coefficient : design.coefficients) {
    if (coefficient.separated) names.push_back(coefficient.name);
  }
  built.warnings.push_back(fmt::format(
      "{}: {} can lower the expected count of {} without events to 0, and leave all other rows as "
      "they are (separation). Those rows are set aside, and these coefficients have no estimate",
      model.parameters[parameter].key, ListSome(names), Counted(rows, "row", "rows")));
}

}  // namespace renewfit

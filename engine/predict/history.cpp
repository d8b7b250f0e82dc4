// A statistic given the past is the integral of the past rows and the new one, over that of the
// past rows alone. So it gets nodes of its own, and is accurate far into the tail.
#include "engine/predict/history.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/likelihood/subjects/subject_likelihood.h"
#include "engine/model/frame/subjects.h"
#include "engine/table/levels/levels.h"

namespace renewfit {

History::History(const AppliedModel& fitted, const Table& past, const Table& table,
                 UnseenLevels unseen)
    : fitted_(fitted) {
  const Model& model = fitted.model;
  const AppliedRecipe applied = fitted.Apply(past, {unseen});
  if (applied.at_most_one) {
    throw ConfigError(
        "--history cannot serve a model whose later waits have a level without events; merge that "
        "level with another");
  }
  const Column& labels = past.Require(model.spec.subject, "model.subject");
  Frame frame = applied.observed.value();
  const Column& known = frame.subjects.emplace(SubjectsOf(labels, frame.rows));
  frame.rows = RowsWithSubject(frame.rows, known);
  // A count that is 0 for certain says nothing, and is no fault.
  unused_rows_ = past.rows - frame.rows.size();
  for (size_t row = 0; row < past.rows; ++row) {
    if (IsCertainZero(model, applied.states.get()[row]) && frame.counts->At(row) == 0)
      --unused_rows_;
  }

  subjects_.resize(known.levels().size() + 1);
  SubjectLikelihood likelihood(model, frame);
  const auto keep = [&](size_t code, double /*weight*/, const Integrand& rows,
                        const Posterior& posterior) {
    double mean = 0;
    for (size_t page = 0; page < posterior.pages; ++page)
      mean += (posterior.Nodes(page).exp() * posterior.Shares(page)).sum();
    subjects_[code] = {rows, posterior.log_integral, mean};
  };
  try {
    likelihood.ForEachSubject(fitted.coefficients, keep);
  } catch (const NumericalError& error) {
    throw DataError(fmt::format("--history: some past rows are out of the model's reach, since {}",
                                error.what()));
  }
  rows_ = likelihood.rows();
  MatchSubjects(known, !labels.is_factor(), table);
}

void History::MatchSubjects(const Column& known, bool known_as_numbers, const Table& table) {
  const Column& labels = table.Require(fitted_.model.spec.subject, "model.subject");
  const Column own = SubjectsOf(labels, RowSet(table.rows));
  const std::vector<int> places =
      MatchLevels(own.levels(), known.levels(), known_as_numbers || !labels.is_factor());
  subject_of_row_ = AllocateArray<uint32_t>(table.rows);
  for (size_t row = 0; row < table.rows; ++row) {
    const auto code = static_cast<size_t>(own.At(row));
    const bool has_past = code < places.size() && places[code] >= 0;
    subject_of_row_.get()[row] = has_past ? places[code] : subjects_.size() - 1;
    if (!has_past) ++rows_without_past_;
  }
}

void History::Visit(const Frame& frame, size_t first, const Questions& questions,
                    const std::function<void(const Block&, const double*)>& use) const {
  const Model& model = fitted_.model;
  const PassPlan plan(frame);
  const PlannedCoefficients coefficients(plan, fitted_.coefficients);
  ConditionalRows added(model, frame, plan);
  added.copies.reset();
  const auto subject_at = [&](size_t position) -> const Subject& {
    return SubjectOf(first + frame.rows[position]);
  };
  std::vector<Integrand> integrands;
  for (uint32_t i = 0; i < added.size; ++i)
    integrands.push_back({subject_at(i).rows.first, subject_at(i).rows.count, i});

  // By block, question and row, as `use` reads them.
  const size_t stride = questions.count * kBlockRows;
  std::vector<double> answers(plan.blocks * stride);
  SubjectIntegrator integrator(model, {});
  for (int question = 0; question < questions.count; ++question) {
    ForEachBlock(model, frame, plan, [&](Block& block) {
      block.ComputeParameters(coefficients);
      BlockQueries queries;
      questions.ask(question, block, queries.data());
      added.Store(block, queries.data());
    });
    integrator.Integrate(
        {rows_, &added, integrands, std::min<size_t>(plan.blocks, 256)},
        [&](const Posterior& posterior) {
          const size_t i = posterior.index;
          answers[i / kBlockRows * stride + question * kBlockRows + i % kBlockRows] =
              posterior.log_integral - subject_at(i).log_likelihood;
        });
  }
  ForEachBlock(model, frame, plan, [&](Block& block) {
    block.ComputeParameters(coefficients);
    use(block, &answers[block.position() / kBlockRows * stride]);
  });
}

}  // namespace renewfit

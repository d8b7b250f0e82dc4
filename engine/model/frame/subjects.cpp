#include "engine/model/frame/subjects.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "engine/base/errors.h"
#include "engine/base/random.h"
#include "engine/base/wording.h"
#include "engine/table/batches/batches.h"
#include "engine/table/levels/factor.h"

namespace renewfit {
namespace {

std::optional<std::string> FindVaryingSubject(const Frame& frame,
                                              const std::function<double(size_t row)>& value_at) {
  const std::vector<std::string>& labels = frame.subjects->levels();
  // For each subject, its largest value and minus its smallest.
  std::vector<double> extremes(2 * labels.size(), -HUGE_VAL);
  for (size_t i = 0; i < frame.rows.size(); ++i) {
    const double value = value_at(frame.rows[i]);
    double* own = &extremes[2 * static_cast<size_t>(frame.subjects->At(frame.rows[i]))];
    own[0] = std::max(own[0], value);
    own[1] = std::max(own[1], -value);
  }
  frame.ranks->Max(extremes);
  for (size_t s = 0; s < labels.size(); ++s) {
    if (extremes[2 * s] > -extremes[2 * s + 1]) return labels[s];
  }
  return std::nullopt;
}

std::optional<std::string> SubjectWithTwoPredictors(const Frame& frame, const Design& design) {
  std::optional<std::string> found =
      design.offset ? SubjectThatVaries(frame, *design.offset) : std::nullopt;
  for (const DesignPart& part : design.parts) {
    if (!found && part.values) found = SubjectThatVaries(frame, *part.values);
    if (found || !part.codes) continue;
    found = FindVaryingSubject(frame, [&](size_t row) {
      return part.coefficient[static_cast<size_t>(part.codes->At(row))];
    });
  }
  return found;
}

}  // namespace

Column SubjectsOf(const Column& column, const RowSet& rows, const Collective& ranks) {
  return column.is_factor() ? AsFactor(column, rows, ranks) : ExactFactor(column, rows, ranks);
}

RowSet RowsWithSubject(const RowSet& rows, const Column& subjects) {
  return DropRows(rows, [&](const RowBatch& batch, uint8_t* drop) {
    BatchOf<uint32_t> codes;
    subjects.ReadCodes(batch.rows, codes.data());
    for (size_t i = 0; i < batch.rows.size; ++i)
      drop[i] = codes[i] < subjects.levels().size() ? 0 : 1;
  });
}

std::vector<uint64_t> SeedsOfSubjects(const Column& subjects, uint64_t seed) {
  // Rows take their seeds from their numbers, none of which is this large.
  std::vector<uint64_t> seeds(subjects.levels().size(), SeedFor(seed, UINT64_MAX - 1));
  for (size_t s = 0; s < seeds.size(); ++s) {
    for (const unsigned char letter : subjects.levels()[s]) seeds[s] = SeedFor(seeds[s], letter);
  }
  return seeds;
}

std::optional<std::string> SubjectThatVaries(const Frame& frame, const Column& column) {
  return FindVaryingSubject(frame, [&](size_t row) { return column.At(row); });
}

void CheckSubjects(const Model& model, const Frame& frame) {
  if (frame.subjects->levels().size() < 2) {
    throw DataError(
        fmt::format("model.subject: {} has one value in all used rows; two subjects are the least",
                    QuoteLabel(model.spec.subject)));
  }
  if (!model.shares_frailty()) return;
  if (const auto label =
          frame.subject_weights ? SubjectThatVaries(frame, *frame.subject_weights) : std::nullopt) {
    throw DataError(
        fmt::format("model.weights: the rows of subject {} differ in their sampling weight, but a "
                    "subject that shares a frailty is weighed as a whole",
                    QuoteLabel(*label)));
  }
  if (const auto label = SubjectWithTwoPredictors(frame, frame.designs[*model.frailty])) {
    throw DataError(fmt::format(
        "{}: its covariates differ between the rows of subject {}, which share one frailty",
        model.parameters[*model.frailty].key, QuoteLabel(*label)));
  }
}

}  // namespace renewfit

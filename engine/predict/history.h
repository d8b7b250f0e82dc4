// Experience rating: the law of a row's count, given the past rows of its subject.
#pragma once

#include <string>
#include <vector>

#include "engine/likelihood/row_model.h"
#include "engine/likelihood/subjects/integrator.h"
#include "engine/predict/applied_model.h"

namespace renewfit {

// What the past says of the subjects of one table. Needs no other rank.
class History {
 public:
  // The model shares a frailty, and must outlive this. `past` has its response, and all past rows
  // of the subjects of `table`. Throws as AppliedModel::Apply does, and DataError where the
  // model gives a subject's past no chance.
  History(const AppliedModel& fitted, const Table& past, const Table& table, UnseenLevels unseen);

  // The mean of the frailty of a row's subject, given its past.
  double Multiplier(size_t row) const { return SubjectOf(row).multiplier; }

  // As RowModel::Visit at order 0, for a frame whose rows count from the table's row `first`.
  void Visit(const Frame& frame, size_t first, const Questions& questions,
             const std::function<void(const Block& block, const double* answers)>& use) const;

  size_t rows_without_past() const { return rows_without_past_; }  // Of the table.
  size_t unused_rows() const { return unused_rows_; }              // Of the past.

 private:
  struct Subject {
    Integrand rows;
    double log_likelihood = 0;
    double multiplier = 1;
  };

  const Subject& SubjectOf(size_t row) const { return subjects_[subject_of_row_.get()[row]]; }
  void MatchSubjects(const Column& known, bool known_as_numbers, const Table& table);

  const AppliedModel& fitted_;
  ConditionalRows rows_;
  std::vector<Subject> subjects_;  // The last has no past.
  std::shared_ptr<uint32_t> subject_of_row_;
  size_t rows_without_past_ = 0;
  size_t unused_rows_ = 0;
};

}  // namespace renewfit

// The subjects of a table: the policies or patients to which its rows belong.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/model/frame/frame.h"
#include "engine/model/model.h"

namespace renewfit {

// The column as a factor whose labels keep all their digits. As AsFactor otherwise.
Column SubjectsOf(const Column& column, const RowSet& rows,
                  const Collective& ranks = Collective::Alone());

// `rows` less those whose subject is missing.
RowSet RowsWithSubject(const RowSet& rows, const Column& subjects);

// A seed for each level, which depends on `seed` and its label alone.
std::vector<uint64_t> SeedsOfSubjects(const Column& subjects, uint64_t seed);

// The label of a subject in whose rows the column has several values, on any ranks.
std::optional<std::string> SubjectThatVaries(const Frame& frame, const Column& column);

// Throws DataError, the same on every rank, unless the frame has several subjects, and each has one
// sampling weight and one variance of its frailty.
void CheckSubjects(const Model& model, const Frame& frame);

}  // namespace renewfit

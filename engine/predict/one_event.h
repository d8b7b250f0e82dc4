// Statistics of rows whose count is at most 1: the mean, and the chance of being 1, are the chance
// of any event.
#pragma once

#include <cstddef>

#include "engine/likelihood/row_model.h"

namespace renewfit {

// Stands between some questions and a RowModel.
struct OneEventLimit {
  // What to ask instead.
  Questions Asked() const;
  // Turns the answers to those, of `channels` each, into answers to `plain`. The derivatives of
  // what cannot happen have no meaning.
  void Mend(const Block& block, size_t channels, double* answers) const;

  Column at_most_one;  // 1 on such rows, else 0.
  Questions plain;
};

}  // namespace renewfit

// Memory for arrays that grow with the table.
#pragma once

#include <cstddef>
#include <memory>

namespace renewfit {

// Zeroed memory, aligned for any vector load. Everything whose size follows the number of rows
// comes from here, so that one place decides where it lives: in memory, or in an unlinked
// temporary file once the arrays would crowd the limit of memory.h. Throws DataError when there is
// no room.
std::shared_ptr<void> AllocateBytes(size_t bytes);

template <typename T>
std::shared_ptr<T> AllocateArray(size_t count) {
  return std::static_pointer_cast<T>(AllocateBytes(count * sizeof(T)));
}

}  // namespace renewfit

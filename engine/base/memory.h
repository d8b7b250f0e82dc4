// A limit on the process's resident memory. Under it, large arrays live in mapped files, whose
// pages can be dropped at any moment and come back when they are next touched.
#pragma once

#include <cstddef>
#include <memory>
#include <string_view>

namespace renewfit {

// Set it before reading a table. 0, the default, means the machine's memory.
void SetMemoryLimit(size_t bytes);
size_t MemoryLimit();

// Drops the resident pages of mapped arrays if resident memory nears the limit. Thread-safe, and a
// few microseconds at most otherwise. Column::Read and ReadCodes call it as needed; any other loop
// over arrays that grow with the table calls it about every 64k rows.
void RelieveMemory();
// Calls that whenever this thread has passed over kReliefBytes. Rows that it skips count too, since
// one touch maps the pages around it.
inline constexpr size_t kReliefBytes = size_t{4} << 20;
void CountPassedBytes(size_t bytes);

// Throws DataError, naming `what`, if `bytes` that cannot be mapped to a file exceed the limit.
void RequireMemory(size_t bytes, std::string_view what);

// Maps `bytes` of an open file from `offset` on, as pages that RelieveMemory may drop. The
// descriptor may be closed afterwards. Throws DataError.
std::shared_ptr<void> MapFile(int descriptor, size_t offset, size_t bytes, bool writable);

}  // namespace renewfit

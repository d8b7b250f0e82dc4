// A table of a call, whether it lies in memory or in files.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "bindings/bridge/call.h"
#include "io/system/watch.h"
#include "io/tables/read.h"

namespace renewfit::bridge {

// The keys that say where a table is, how to read it, and with what resources.
std::span<const std::string> ReadingKeys();

// Those of the `names` of a table's columns that are to be read.
using ChooseColumns = std::function<std::vector<std::string>(std::span<const std::string> names)>;

// `options`, with the files of a table that has `paths`.
ReadOptions WithPaths(ReadOptions options, const JsonField& table);

class Inputs {
 public:
  // Reads a table of the request, and passes on the warnings. The `jobs` name its columns, and tell
  // what their cells mean where `given` does not.
  Inputs(Call& call, const JsonField& table, const DataOptions& given,
         std::span<const JobSpec> jobs, const ChooseColumns& choose);

  const Table& table() const { return table_; }
  const Provenance& provenance() const { return provenance_; }
  // Throws DataError if a file is no longer as it was read.
  void RequireUnchanged() const;

 private:
  InputWatch watch_;
  ReadOptions options_;
  Table table_;
  Provenance provenance_;
};

}  // namespace renewfit::bridge

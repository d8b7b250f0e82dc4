// The table of a call, whether it lies in memory or in files.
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

class Inputs {
 public:
  using Choose = std::function<std::vector<std::string>(std::span<const std::string> names)>;

  // Reads the columns that `choose` picks, and passes on the warnings. `job` names them, and tells
  // what their cells mean where `given` does not.
  Inputs(Call& call, ReadOptions given, const JobSpec& job, const Choose& choose);

  const Table& table() const { return table_; }
  Table& table() { return table_; }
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

// What a job says while it runs.
#pragma once

#include <chrono>
#include <mutex>
#include <span>
#include <string>
#include <string_view>

#include "engine/base/collective.h"
#include "solvers/fit.h"

namespace renewfit {

// Writes to standard error, from the first rank only: progress as one live line on a terminal, and
// as plain lines in a log. `quiet` leaves out progress, but not notices and warnings. Thread-safe.
class Console {
 public:
  Console(bool quiet, const Collective& ranks);
  // For work that runs beside other work, and is told of once it is done.
  static Console Silent() { return {}; }
  ~Console() { EndProgress(); }

  // What is going on just now; shown on a terminal only.
  void Activity(std::string_view text);
  // A line of progress that stays.
  void Step(std::string_view text);
  void Iteration(std::string_view label, const FitProgress& progress);
  // How many of `total` equal pieces of work are done.
  void Count(std::string_view label, size_t done, size_t total);
  void Notice(std::string_view text);
  void Warn(std::span<const std::string> warnings);
  // Clears the live line.
  void EndProgress();

 private:
  Console() = default;

  // Whether to show a line of this stage now, which the first line of a stage always is.
  bool IsDue(const std::string& stage);
  void Write(std::string_view text, bool live);

  bool speaks_ = false;
  bool shows_progress_ = false;
  bool terminal_ = false;
  std::recursive_mutex mutex_;
  bool line_is_live_ = false;
  std::string stage_;
  double first_distance_ = 0;
  std::chrono::steady_clock::time_point last_shown_;
};

// 1234567 as 1,234,567.
std::string GroupDigits(size_t number);
// "1 pass" or "1,200 passes".
std::string Counted(size_t number, std::string_view one, std::string_view many);

// Writes to standard output, and returns whether it could or the reader had gone.
bool PrintResult(std::string_view text);
// Throws OutputError for a false answer of PrintResult.
void RequirePrinted(bool printed);

}  // namespace renewfit

// One request from Python or R, and what it has made so far.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <nlohmann/json.hpp>
#include <span>
#include <string>
#include <vector>

#include "io/results/json.h"
#include "job/context.h"

namespace renewfit {

class Call final : public Progress {
 public:
  Call(std::string request, std::vector<const void*> buffers)
      : text_(std::move(request)), buffers_(std::move(buffers)) {}

  // Parses the request, runs the operation, and gives the reply. Throws nothing.
  std::string Answer(Json (*operation)(Call&));
  void Cancel() { cancel_ = true; }
  std::string ProgressLine();
  std::span<const double> values() const { return {values_.get(), value_count_}; }

  // The rest is for the operation.
  JsonField request() const { return JsonField(request_); }
  const void* Buffer(const JsonField& position) const;
  // Runs `work` within the threads and the memory that `spec` allows.
  void Execute(const JobSpec& spec, const std::function<void(const Workspace&)>& work) const;
  // Room for the numbers of the reply.
  double* AllocateValues(size_t count);

  void Activity(std::string_view text) override;
  void Step(std::string_view text) override { Activity(text); }
  void Iteration(std::string_view label, const FitProgress& progress) override;
  void Count(std::string_view label, size_t done, size_t total) override;
  void Notice(std::string_view text) override;

 private:
  std::string text_;
  Json request_;
  std::vector<const void*> buffers_;
  std::atomic<bool> cancel_ = false;
  std::shared_ptr<double> values_;
  size_t value_count_ = 0;
  std::mutex mutex_;
  std::string progress_ = "working";
  std::vector<std::string> warnings_;
};

}  // namespace renewfit

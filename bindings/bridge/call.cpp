#include "bindings/bridge/call.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "io/system/resources.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

// Messages name the command's flags, such as --max-count, which here are arguments: max_count.
std::string WithArgumentNames(std::string message) {
  for (size_t at = 0; (at = message.find("--", at)) != std::string::npos; at += 2) {
    const bool starts_word = at == 0 || message[at - 1] == ' ';
    if (!starts_word || std::islower(static_cast<unsigned char>(message[at + 2])) == 0) continue;
    message.erase(at, 2);
    const size_t end = std::min(message.find(' ', at), message.size());
    std::replace(&message[at], &message[end], '-', '_');
  }
  return message;
}

}  // namespace

std::string Call::Answer(Json (*operation)(Call&)) {
  Json reply;
  const auto fail = [&](const char* kind, const char* message) {
    reply["error"] = {{"kind", kind}, {"message", WithArgumentNames(message)}};
  };
  try {
    request_ = ParseJson(text_);
    reply["result"] = operation(*this);
  } catch (const ConfigError& error) {
    fail("config", error.what());
  } catch (const DataError& error) {
    fail("data", error.what());
  } catch (const NumericalError& error) {
    fail("numerical", error.what());
  } catch (const OutputError& error) {
    fail("output", error.what());
  } catch (const std::bad_alloc&) {
    fail("memory", kOutOfMemory);
  } catch (const std::exception& error) {
    fail("internal", error.what());
  } catch (...) {
    fail("internal", "a library failed without saying why");
  }
  reply["warnings"] = warnings_;
  reply["values"] = value_count_;
  return FormatJson(std::move(reply));
}

const void* Call::Buffer(const JsonField& position) const { return buffers_.at(position.Count()); }

void Call::Execute(const JobSpec& spec, const std::function<void(const Workspace&)>& work) const {
  // The pool of threads is the whole process's, and a call does not enlarge it.
  const int threads = std::min(spec.threads ? *spec.threads : AvailableCpus(), ThreadCount());
  const Workspace workspace(threads, spec.memory_limit ? *spec.memory_limit : AvailableMemory(),
                            &cancel_);
  workspace.Execute([&] { work(workspace); });
}

double* Call::AllocateValues(size_t count) {
  values_ = AllocateArray<double>(count);
  value_count_ = count;
  return values_.get();
}

std::string Call::ProgressLine() {
  const std::lock_guard lock(mutex_);
  return EscapeStrayBytes(Printable(progress_));
}

void Call::Activity(std::string_view text) {
  const std::lock_guard lock(mutex_);
  progress_ = text;
}

void Call::Iteration(std::string_view label, const FitProgress& progress) {
  Activity(fmt::format("{}, {}: iteration {}, log-likelihood {:.4f}", label, progress.stage,
                       progress.iteration, progress.log_likelihood));
}

void Call::Count(std::string_view label, size_t done, size_t total) {
  Activity(fmt::format("{}: {} of {}", label, GroupDigits(done), GroupDigits(total)));
}

void Call::Notice(std::string_view text) {
  for (const std::string_view prefix : {"warning: ", "error: "}) {
    if (text.starts_with(prefix)) text.remove_prefix(prefix.size());
  }
  const std::lock_guard lock(mutex_);
  warnings_.push_back(WithArgumentNames(std::string(text)));
}

}  // namespace renewfit

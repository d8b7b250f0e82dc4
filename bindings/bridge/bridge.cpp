#include "bindings/bridge/bridge.h"

#include <glog/logging.h>

#include <algorithm>
#include <chrono>
#include <future>
#include <map>

#include "bindings/bridge/operations.h"
#include "job/version.h"

namespace renewfit::bridge {
namespace {

Json Dispatch(Call& call) {
  static const std::map<std::string, Json (*)(Call&)> operations = {
      {"version", [](Call& /*call*/) { return Json(Version()); }},
      {"names", Names},
      {"columns_to_fit", ColumnsToFit},
      {"fit", Fit},
      {"columns_to_predict", ColumnsToPredict},
      {"columns_of_history", ColumnsOfHistory},
      {"predict", Predict},
      {"columns_to_couple", ColumnsToCouple},
      {"couple", Couple},
      {"distribution", Distribution},
      {"load", Load},
      {"save", Save},
      {"compare", Compare},
      {"write_job", WriteJob}};
  // Some of Ceres' warnings ignore its silent setting.
  static std::once_flag silenced;
  std::call_once(silenced, [] { FLAGS_minloglevel = google::GLOG_FATAL; });
  return operations.at(call.request()["operation"].Text())(call);
}

}  // namespace
}  // namespace renewfit::bridge

struct RenewfitCall {
  RenewfitCall(const char* request, const void* const* buffers, int count)
      : work(request, std::vector<const void*>(buffers, buffers + count)),
        reply(std::async(std::launch::async,
                         [this] { return work.Answer(renewfit::bridge::Dispatch); })) {}

  renewfit::Call work;
  std::string progress;
  std::shared_future<std::string> reply;  // Its destructor waits for the thread.
};

RenewfitCall* RenewfitStart(const char* request, const void* const* buffers, int count) {
  try {
    return new RenewfitCall(request, buffers, count);
  } catch (const std::exception&) {
    return nullptr;
  }
}

const char* RenewfitWait(RenewfitCall* call, int milliseconds) {
  if (call->reply.wait_for(std::chrono::milliseconds(milliseconds)) == std::future_status::ready)
    return nullptr;
  call->progress = call->work.ProgressLine();
  return call->progress.c_str();
}

const char* RenewfitReply(const RenewfitCall* call) {
  try {
    return call->reply.get().c_str();
  } catch (const std::exception&) {
    return R"({"error": {"kind": "memory", "message": "the results do not fit in memory"},
               "warnings": [], "values": 0})";
  }
}

void RenewfitCopyValues(const RenewfitCall* call, double* out) {
  std::ranges::copy(call->work.values(), out);
}

int RenewfitCancel(RenewfitCall* call) {
  call->work.Cancel();
  return call->reply.wait_for(std::chrono::milliseconds(200)) == std::future_status::ready ? 1 : 0;
}

void RenewfitEnd(RenewfitCall* call) {
  call->work.Cancel();
  delete call;
}

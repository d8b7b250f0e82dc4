// Benchmarks at each of the machine's two widest vector instruction sets.
#pragma once

#include <benchmark/benchmark.h>
#include <hwy/targets.h>
#include <tbb/global_control.h>

#include <functional>
#include <string>

namespace renewfit {

// Registers `run` as NAME/TARGET, on one thread. It sets the items that it processes.
inline void RegisterOnWidestTargets(const std::string& name,
                                    const std::function<void(benchmark::State&)>& run) {
  const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
  for (size_t i = 0; i < std::min<size_t>(targets.size(), 2); ++i) {
    const int64_t target = targets[i];
    benchmark::RegisterBenchmark((name + "/" + hwy::TargetName(target)).c_str(),
                                 [=](benchmark::State& state) {
                                   const tbb::global_control one(
                                       tbb::global_control::max_allowed_parallelism, 1);
                                   hwy::SetSupportedTargetsForTest(target);
                                   run(state);
                                   hwy::SetSupportedTargetsForTest(0);
                                 })
        ->UseRealTime()
        ->MinTime(0.2);
  }
}

}  // namespace renewfit

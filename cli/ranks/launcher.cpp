#include "cli/ranks/launcher.h"

#include <dlfcn.h>
#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <string_view>

#include "engine/base/errors.h"

namespace renewfit {
namespace {

bool IsSet(const char* variable) { return std::getenv(variable) != nullptr; }

int NumberIn(const char* variable) {
  const char* text = std::getenv(variable);
  return text == nullptr ? 0 : static_cast<int>(std::strtol(text, nullptr, 10));
}

ConfigError CannotJoin(const Launch& launch, std::string_view cause) {
  return ConfigError(
      fmt::format("started as {} processes, but {}; RENEWFIT_MPI=off lets each run on its own",
                  launch.size, cause));
}

// Beside the program in a build folder, else where it is installed.
void* LoadPlugin(const Launch& launch) {
  constexpr std::string_view kName = RENEWFIT_MPI_PLUGIN;
  if (kName.empty()) throw CannotJoin(launch, "this renewfit was built without MPI");
  const std::filesystem::path folder =
      std::filesystem::read_symlink("/proc/self/exe").parent_path();
  std::filesystem::path file = folder / kName;
  if (!std::filesystem::exists(file)) file = folder / RENEWFIT_PLUGIN_FOLDER / kName;
  // MPI's own plug-ins look for its symbols among the global ones.
  void* plugin = dlopen(file.c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* entry = plugin == nullptr ? nullptr : dlsym(plugin, "RenewfitStartMpi");
  if (entry == nullptr) throw CannotJoin(launch, fmt::format("MPI does not load ({})", dlerror()));
  return entry;
}

}  // namespace

Launch FindLaunch() {
  const char* choice = std::getenv("RENEWFIT_MPI");
  if (choice != nullptr && std::string_view(choice) == "off") return {};
  // In this order, since mpirun inside a Slurm job passes on the variables of Slurm.
  for (const auto& [rank, size] : {std::pair{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                                   {"PMI_RANK", "PMI_SIZE"},
                                   {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}}) {
    if (IsSet(size)) return NumberIn(size) > 1 ? Launch{NumberIn(rank), NumberIn(size)} : Launch{};
  }
  return {};
}

std::unique_ptr<Transport> StartTransport(const Launch& launch) {
  if (!IsSet("OMPI_COMM_WORLD_SIZE") && !IsSet("PMIX_RANK") && !IsSet("PMI_RANK")) {
    throw CannotJoin(launch, "srun needs --mpi=pmix to connect them");
  }
  const auto start = reinterpret_cast<decltype(&RenewfitStartMpi)>(LoadPlugin(launch));
  std::unique_ptr<Transport> transport(start());
  if (transport->size() != launch.size) {
    throw CannotJoin(launch,
                     "the launcher does not belong to the MPI that renewfit was built with");
  }
  return transport;
}

}  // namespace renewfit

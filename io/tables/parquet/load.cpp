#include "io/tables/parquet/load.h"

#include <dlfcn.h>
#include <fmt/format.h>
#include <link.h>

#include <cstdlib>
#include <filesystem>

namespace renewfit {
namespace {

struct LoadedPlugin {
  const ParquetPlugin* plugin = nullptr;
  std::string remedy;
};

// Of the program, or of the shared library that holds this code.
std::filesystem::path OwnFolder() {
  Dl_info unused{};
  link_map* own = nullptr;
  dladdr1(reinterpret_cast<void*>(&OwnFolder), &unused, reinterpret_cast<void**>(&own),
          RTLD_DL_LINKMAP);
  const bool library = own != nullptr && *own->l_name != '\0';
  std::error_code ignored;
  return std::filesystem::canonical(library ? own->l_name : "/proc/self/exe", ignored)
      .parent_path();
}

// Where the user says, else beside the program in a build folder, else where it is installed.
std::filesystem::path ParquetPluginFile() {
  constexpr std::string_view kName = "librenewfit_parquet.so";
  const char* chosen = std::getenv("RENEWFIT_PLUGINS");
  if (chosen != nullptr && *chosen != '\0') return std::filesystem::path(chosen) / kName;
  std::error_code ignored;
  const std::filesystem::path folder = OwnFolder();
  return exists(folder / kName, ignored) ? folder / kName : folder / RENEWFIT_PLUGIN_FOLDER / kName;
}

LoadedPlugin LoadParquetPlugin() {
  const std::filesystem::path file = ParquetPluginFile();
  if (std::error_code ignored; !exists(file, ignored)) {
    return {.remedy =
                "this renewfit lacks the Parquet plug-in; run scripts/build.sh in its checkout, or "
                "install the package renewfit-parquet, or use the command of the Python package "
                "after `pip install " RENEWFIT_PYARROW_PIN "`"};
  }
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = library == nullptr ? nullptr : dlsym(library, "RenewfitParquet");
  if (entry != nullptr) return {reinterpret_cast<decltype(&RenewfitParquet)>(entry)()};
  return {.remedy = fmt::format("Apache Arrow does not load ({}); for the Python package run `pip "
                                "install {}`, and in a checkout scripts/build.sh",
                                dlerror(), RENEWFIT_PYARROW_PIN)};
}

const LoadedPlugin& LoadedParquetPlugin() {
  static const LoadedPlugin loaded = LoadParquetPlugin();
  return loaded;
}

}  // namespace

const ParquetPlugin* FindParquetPlugin() { return LoadedParquetPlugin().plugin; }

std::string ParquetRemedy() { return LoadedParquetPlugin().remedy; }

}  // namespace renewfit

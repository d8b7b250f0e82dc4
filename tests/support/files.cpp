#include "tests/support/files.h"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace renewfit::test {

ScratchFolder::ScratchFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "renewfit-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path ScratchFolder::Write(std::string_view name, std::string_view content) const {
  std::filesystem::path file = path_ / name;
  std::filesystem::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << content;
  return file;
}

std::string ReadFile(const std::filesystem::path& path) {
  std::ifstream in(path, std::ios::binary);
  if (!in) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream content;
  content << in.rdbuf();
  return content.str();
}

std::filesystem::path SourcePath(std::string_view relative) {
  return std::filesystem::path(RENEWFIT_SOURCE_DIR) / relative;
}

std::filesystem::path SharedPath(std::string_view relative) {
  return std::filesystem::path(RENEWFIT_SOURCE_DIR).parent_path() / "shared" / relative;
}

bool HaveShared() {
  if (std::filesystem::exists(SharedPath("reference"))) return true;
  if (std::getenv("RENEWFIT_REQUIRE_SHARED") != nullptr) {
    throw std::runtime_error("RENEWFIT_REQUIRE_SHARED is set, but ../shared is absent");
  }
  return false;
}

}  // namespace renewfit::test

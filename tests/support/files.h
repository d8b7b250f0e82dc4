// Files for tests: scratch folders, the checkout, and the reference material beside it.
#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <string>
#include <string_view>

namespace renewfit::test {

// A fresh folder that is removed with its contents.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(std::string_view name) const { return path_ / name; }
  // Writes `content` to `name` in the folder and returns its path.
  std::filesystem::path Write(std::string_view name, std::string_view content) const;

 private:
  std::filesystem::path path_;
};

std::string ReadFile(const std::filesystem::path& path);
std::filesystem::path SourcePath(std::string_view relative);
// A path in the `shared` folder beside the checkout.
std::filesystem::path SharedPath(std::string_view relative);
// Whether that folder exists. Its absence fails the test when RENEWFIT_REQUIRE_SHARED is set.
bool HaveShared();

}  // namespace renewfit::test

#define SKIP_WITHOUT_SHARED() \
  if (!::renewfit::test::HaveShared()) GTEST_SKIP() << "needs the reference data in ../shared"

// Small files, read and written whole.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace renewfit {

// An open file that closes itself.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { Reset(); }

  int get() const { return number_; }
  bool is_open() const { return number_ >= 0; }
  void Reset(int number = -1);

 private:
  int number_;
};

// Throws ConfigError, calling the file `what`, when it is unreadable or longer than `most_bytes`.
std::string ReadSmallFile(const std::filesystem::path& path, std::string_view what,
                          size_t most_bytes);

// Returns once the content is on disk, so that a full disk shows even over NFS. Throws
// std::system_error.
void WriteDurably(const std::filesystem::path& path, std::string_view content);

// The same, through a temporary file: readers see the old content or the new.
void ReplaceFile(const std::filesystem::path& path, std::string_view content);

}  // namespace renewfit

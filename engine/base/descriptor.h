// Ownership of a file descriptor.
#pragma once

#include <unistd.h>

namespace renewfit {

class Descriptor {
 public:
  // Takes the result of open, which may have failed.
  explicit Descriptor(int descriptor) : descriptor_(descriptor) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (valid()) close(descriptor_);
  }

  bool valid() const { return descriptor_ >= 0; }
  int get() const { return descriptor_; }

 private:
  int descriptor_;
};

}  // namespace renewfit

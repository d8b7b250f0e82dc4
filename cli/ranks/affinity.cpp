#include "cli/ranks/affinity.h"

#include <sched.h>

#include <array>

namespace renewfit {
namespace {

std::array<cpu_set_t, 16> mask_at_start;
bool mask_is_known = false;

void NoteAffinity(int /*argc*/, char** /*argv*/, char** /*environment*/) {
  mask_is_known = sched_getaffinity(0, sizeof(mask_at_start), mask_at_start.data()) == 0;
}

// The loader runs this section before the constructors of any shared library.
[[gnu::used, gnu::section(".preinit_array")]] constexpr auto kNoteAffinity = &NoteAffinity;

}  // namespace

void RestoreAffinity() {
  if (mask_is_known) sched_setaffinity(0, sizeof(mask_at_start), mask_at_start.data());
}

}  // namespace renewfit

// The CPUs that this process was given.
#pragma once

namespace renewfit {

// Under OMP_PROC_BIND or OMP_PLACES, the OpenMP library that other libraries bring along pins the
// main thread to one CPU as it loads. This undoes that; call it before starting any thread.
void RestoreAffinity();

}  // namespace renewfit

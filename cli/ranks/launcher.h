// What mpirun or srun has told this process, and the way to the others that it started.
#pragma once

#include <memory>

#include "cli/ranks/transport.h"

namespace renewfit {

struct Launch {
  int rank = 0;
  int size = 1;
};

// From the environment. A batch script is a lone process, however many tasks its job has, and so
// is any process under RENEWFIT_MPI=off.
Launch FindLaunch();

// Loads the plug-in and starts MPI. Throws ConfigError when that cannot join the launch's ranks.
std::unique_ptr<Transport> StartTransport(const Launch& launch);

}  // namespace renewfit

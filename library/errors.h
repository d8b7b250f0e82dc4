// The engine's errors, as callers of the library see them.
#pragma once

#include "engine/base/errors.h"
#include "renewfit/error.h"

namespace renewfit {

template <typename Work>
auto WithPublicErrors(const Work& work) {
  try {
    return work();
  } catch (const ConfigError& error) {
    throw Error(Error::Kind::kModel, error.what());
  } catch (const DataError& error) {
    throw Error(Error::Kind::kData, error.what());
  } catch (const NumericalError& error) {
    throw Error(Error::Kind::kNumerical, error.what());
  }
}

}  // namespace renewfit

// The `options` of a request, which are the command's flags and not keys of a config.
#pragma once

#include <cstdint>
#include <string>

#include "bindings/bridge/call.h"
#include "io/config/values.h"

namespace renewfit::bridge {

// Reads an option by the rules of a config, if it is there.
template <typename T, typename Target>
void ReadOption(const Call& call, const std::string& name, const ValueType<T>& type,
                Target& target) {
  const JsonField options = call.request()["options"];
  if (options.Has(name)) target = type.read(options[name].AsSetting(), name);
}

inline ValueType<uint64_t> AnySeed() { return As<uint64_t>(WholeType(0, int64_t{1} << 53)); }

}  // namespace renewfit::bridge

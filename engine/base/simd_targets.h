// The vector targets that kernels are compiled for. Include this before any Highway header.
#pragma once

// SSSE3 adds build time and serves no machine that lacks SSE4.
#define HWY_DISABLED_TARGETS HWY_SSSE3

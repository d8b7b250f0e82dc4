// The C interface on which the Python and R packages stand. It is not installed, and each package
// carries its own copy of the library.
//
// A call runs on a thread of its own. The caller waits for it in short steps, between which its
// interpreter is free to show progress and to notice an interrupt. Nothing calls back, and nothing
// outlives a call: a fitted model is the text of its files.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

struct RenewfitCall;

// `request` is JSON, as operations.h describes. It refers to the `count` buffers by position, and
// they must stay as they are until RenewfitEnd. Returns null if no thread can be started.
struct RenewfitCall* RenewfitStart(const char* request, const void* const* buffers, int count);

// Null once the call has finished. If it has not after `milliseconds`, a line on its progress,
// which is valid until the next wait.
const char* RenewfitWait(struct RenewfitCall* call, int milliseconds);

// Of a finished call: JSON with `warnings`, and either `result` or an `error` with its `kind` and
// `message`. `values` is the number of doubles that RenewfitCopyValues writes.
const char* RenewfitReply(const struct RenewfitCall* call);

// The columns of numbers that a finished call has made, end to end.
void RenewfitCopyValues(const struct RenewfitCall* call, double* out);

// Cancels the call, and tells whether it has ended within a moment. The factoring of a large matrix
// cannot be cut short, so a caller that must not wait then leaves RenewfitEnd for later.
int RenewfitCancel(struct RenewfitCall* call);

// Cancels the call if it still runs, waits for its thread, and frees it.
void RenewfitEnd(struct RenewfitCall* call);

#ifdef __cplusplus
}
#endif

// The functions of bindings/bridge/bridge.h, for .Call. R/bridge.R does the rest.
#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>

#include "bindings/bridge/bridge.h"

static SEXP EndCall(SEXP handle) {
  if (R_ExternalPtrAddr(handle) != NULL) RenewfitEnd(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
  return R_NilValue;
}

static void FinalizeCall(SEXP handle) { EndCall(handle); }

// The handle keeps the buffers alive, and R ends its call at the latest when R itself ends.
static SEXP StartCall(SEXP request, SEXP buffers) {
  const int count = Rf_length(buffers);
  const void** addresses = (const void**)R_alloc(count, sizeof(void*));
  for (int i = 0; i < count; ++i) addresses[i] = DATAPTR_RO(VECTOR_ELT(buffers, i));
  const char* text = Rf_translateCharUTF8(STRING_ELT(request, 0));
  SEXP handle = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, buffers));
  R_RegisterCFinalizerEx(handle, FinalizeCall, TRUE);
  R_SetExternalPtrAddr(handle, RenewfitStart(text, addresses, count));
  if (R_ExternalPtrAddr(handle) == NULL) Rf_error("the system allows no further thread");
  UNPROTECT(1);
  return handle;
}

static SEXP AsText(const char* text) { return Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)); }

static SEXP WaitForCall(SEXP handle, SEXP milliseconds) {
  const char* progress = RenewfitWait(R_ExternalPtrAddr(handle), Rf_asInteger(milliseconds));
  if (progress == NULL) return R_NilValue;
  R_CheckUserInterrupt();
  return AsText(progress);
}

static SEXP CancelCall(SEXP handle) {
  return Rf_ScalarLogical(RenewfitCancel(R_ExternalPtrAddr(handle)));
}

static SEXP ReplyOfCall(SEXP handle) { return AsText(RenewfitReply(R_ExternalPtrAddr(handle))); }

static SEXP ValuesOfCall(SEXP handle, SEXP count) {
  SEXP values = Rf_allocVector(REALSXP, (R_xlen_t)Rf_asReal(count));
  double* numbers = REAL(values);
  RenewfitCopyValues(R_ExternalPtrAddr(handle), numbers);
  for (R_xlen_t i = 0, size = XLENGTH(values); i < size; ++i) {
    if (ISNAN(numbers[i])) numbers[i] = NA_REAL;
  }
  return values;
}

void R_init_renewfit(DllInfo* library) {
  static const R_CallMethodDef methods[] = {{"start_call", (DL_FUNC)StartCall, 2},
                                            {"wait_for_call", (DL_FUNC)WaitForCall, 2},
                                            {"reply_of_call", (DL_FUNC)ReplyOfCall, 1},
                                            {"values_of_call", (DL_FUNC)ValuesOfCall, 2},
                                            {"end_call", (DL_FUNC)EndCall, 1},
                                            {"cancel_call", (DL_FUNC)CancelCall, 1},
                                            {NULL, NULL, 0}};
  R_registerRoutines(library, NULL, methods, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}

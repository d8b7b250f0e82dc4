# Calls the C++ library, whose requests bindings/bridge/operations.h describes.

refuse <- function(..., kind = "config") {
  classes <- c(paste0("renewfit_", kind, "_error"), "renewfit_error")
  stop(errorCondition(paste0(...), class = classes))
}

caution <- function(...) warning(warningCondition(paste0(...), class = "renewfit_warning"))

# A named vector becomes a map, and a formula becomes text.
as_plain <- function(value) {
  if (inherits(value, "formula")) return(formula_text(value))
  if (is.list(value) || !is.null(names(value))) {
    if (length(value) == 0) return(structure(list(), names = character()))
    return(lapply(as.list(value), as_plain))
  }
  value
}

# Shows the progress of a call once it has taken a second. In a log, each line stays.
progress_line <- function(wanted) {
  due <- Sys.time() + 1
  width <- 0
  show <- function(text) {
    if (!wanted || Sys.time() < due) return()
    line <- paste("renewfit:", text)
    if (interactive()) {
      line <- strtrim(line, getOption("width") - 1)
      message("\r", formatC(line, width = -width), appendLF = FALSE)
      width <<- nchar(line)
    } else {
      message(line)
      due <<- Sys.time() + 5
    }
  }
  erase <- function() {
    if (width > 0) message("\r", strrep(" ", width), "\r", appendLF = FALSE)
    width <<- 0
  }
  list(show = show, erase = erase)
}

# A call that is slow to stop stays here, with its buffers, until a later call ends.
stopping <- new.env()

end_calls <- function(handle) {
  handles <- c(stopping$handles, list(handle))
  stopped <- vapply(handles, function(handle) .Call(cancel_call, handle), TRUE)
  stopping$handles <- handles[!stopped]
  for (handle in handles[stopped]) .Call(end_call, handle)
}

# Gives the reply's `result` and `values`. An interrupt or an error ends the call on the way out.
call_library <- function(operation, request, tables = list(), progress = TRUE) {
  request$operation <- operation
  buffers <- list()
  for (key in names(Filter(Negate(is.null), tables))) {
    described <- describe_table(tables[[key]], buffers)
    request[[key]] <- described$description
    buffers <- described$buffers
  }
  text <- jsonlite::toJSON(request, auto_unbox = TRUE, null = "null", na = "string", digits = I(17))
  line <- progress_line(progress)
  handle <- .Call(start_call, text, buffers)
  on.exit({
    end_calls(handle)
    line$erase()
  })
  while (!is.null(step <- .Call(wait_for_call, handle, 100L))) line$show(step)
  line$erase()
  reply <- jsonlite::parse_json(.Call(reply_of_call, handle))
  if (!is.null(reply$error)) refuse(reply$error$message, kind = reply$error$kind)
  for (text in reply$warnings) caution(text)
  list(result = reply$result, values = .Call(values_of_call, handle, reply$values))
}

# A list of JSON objects as a data frame, with NA for what is null or absent.
as_frame <- function(objects, keys) {
  column <- function(key) {
    values <- lapply(objects, `[[`, key)
    values[lengths(values) == 0] <- NA_real_
    if (length(values) == 0) numeric() else unlist(values)
  }
  as.data.frame(sapply(keys, column, simplify = FALSE))
}

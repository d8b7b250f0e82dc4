# The distributions of counts at given parameters.

distribution_keys <- c("process", "zero_truncated", "first_family", "survival")

# `arguments` holds the parameters and any of the keys above. All vectors are recycled to `size`.
evaluate_distribution <- function(what, at, family, time, arguments, options = list(),
                                  size = NULL) {
  if (length(arguments) > 0 && (is.null(names(arguments)) || !all(nzchar(names(arguments))))) {
    refuse("each parameter needs its name, as in scale = 2")
  }
  is_key <- names(arguments) %in% distribution_keys
  columns <- c(list(`(at)` = at, `(time)` = time), arguments[!is_key])
  if (!all(vapply(columns, function(x) is.numeric(x) || is.logical(x), TRUE))) {
    refuse("counts, probabilities, times and parameters must be numbers")
  }
  if (is.null(size)) size <- if (any(lengths(columns) == 0)) 0 else max(lengths(columns))
  if (size == 0) return(numeric())
  table <- list(columns = lapply(columns, function(x) rep_len(as.double(x), size)),
                row_names = seq_len(size))
  request <- list(`function` = what, keywords = c(list(family = family), arguments[is_key]),
                  options = as_plain(options))
  values <- call_library("distribution", request, list(table = table), progress = FALSE)$values
  if (length(at) != size) return(values)
  structure(values, dim = dim(at), dimnames = dimnames(at), names = names(at))
}

drenewal <- function(x, family = "weibull", ..., time = 1, log = FALSE) {
  logs <- evaluate_distribution("log_probability", x, family, time, list(...))
  if (log) logs else exp(logs)
}

prenewal <- function(q, family = "weibull", ..., time = 1, lower.tail = TRUE, log.p = FALSE) {
  logs <- evaluate_distribution("log_tail", q, family, time, list(...), list(upper = !lower.tail))
  if (log.p) logs else exp(logs)
}

qrenewal <- function(p, family = "weibull", ..., time = 1, lower.tail = TRUE, log.p = FALSE) {
  if (log.p) p <- exp(p)
  evaluate_distribution("quantile", p, family, time, list(...), list(upper = !lower.tail))
}

rrenewal <- function(n, family = "weibull", ..., time = 1) {
  if (length(n) > 1) n <- length(n)
  if (!isTRUE(n >= 0)) refuse("n must be a number from 0")
  evaluate_distribution("draw", 0, family, time, list(...), list(seed = next_seed()), floor(n))
}

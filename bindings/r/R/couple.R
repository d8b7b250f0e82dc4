# Two fitted counts of the same rows, joined by a Frank copula.

couple <- function(first, second, data, ...) {
  fits <- list(first, second)
  lapply(fits, require_fit, "renewfit")
  request <- list(models = lapply(fits, model_text), keywords = as_plain(list(...)))
  table <- new_table(fits, data, "columns_to_couple", request)
  result <- call_library("couple", request, list(table = table))$result
  structure(c(result, list(fits = fits)), class = "renewfit_couple")
}

coef.renewfit_couple <- function(object, ...) unlist(as_frame(list(object$details), "theta"))

print.renewfit_couple <- function(x, ...) {
  cat(x$summary)
  invisible(x)
}

predict.renewfit_couple <- function(object, newdata, max_count = 5, unseen = "error", ...) {
  options <- list(theta = object$value, max_count = max_count, unseen = unseen)
  apply_fits(object$fits, as_data(newdata), options, list(...))
}

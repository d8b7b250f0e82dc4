# Models and jobs as files, which the command and the Python package share.

require_fit <- function(object, classes = c("renewfit", "renewfit_segments")) {
  if (!inherits(object, classes)) refuse("object must be a result of renewfit or read_renewfit")
}

read_renewfit <- function(path) {
  fits_of(call_library("load", list(path = path.expand(path)))$result)
}

write_renewfit <- function(object, folder) {
  require_fit(object)
  records <- attr(object, "records")
  if (is.null(records)) records <- list(by = "", fits = list(object$record))
  invisible(call_library("save", c(records, path = path.expand(folder)))$result)
}

write_job <- function(object, path, data_path = NULL) {
  require_fit(object)
  if (inherits(object, "renewfit_segments")) object <- object[[1]]
  request <- list(path = path.expand(path), job = object$record$job, data_path = data_path)
  subset <- object[["data"]]$where
  if (!is.null(data_path) && !is.null(subset)) {
    if (is.na(subset)) refuse("data_path needs a subset that is a condition on the columns alone")
    request$job$data$where <- all_of(request$job$data[["where"]], subset)
  }
  table <- if (is.null(data_path)) object[["data"]]
  invisible(call_library("write_job", request, list(table = table))$result)
}

write_report <- function(object, path) {
  require_fit(object, "renewfit")
  page <- object$record$files[["report.html"]]
  if (is.null(page)) refuse("this model has no report; fit it with report = TRUE")
  writeLines(page, path, sep = "", useBytes = TRUE)
  invisible(path)
}

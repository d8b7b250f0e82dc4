# The methods that apply a fit to rows.

own_table <- function(object) {
  data <- object[["data"]]
  if (!is.null(data)) describe_table(data$columns, length(data$row_names))
}

# The table for new data, with only the columns that `request` needs.
new_table <- function(object, newdata, request) {
  if (is.matrix(newdata) || inherits(newdata, "ArrowTabular")) newdata <- as.data.frame(newdata)
  if (!is.list(newdata)) refuse("newdata must be a data frame, a list or a path", kind = "data")
  rows <- count_rows(newdata)
  columns <- c(as.list(newdata), outside_columns(object, newdata, rows))
  describe_table(needed_columns(columns, "columns_to_predict", request), rows)
}

# A matrix with the columns of the command, and a named row for each row of `newdata`. Without
# that, it has one for each row that the fit used.
apply_fit <- function(object, newdata, options, keywords = list()) {
  own <- is.null(newdata)
  if (own) {
    options$used <- TRUE
    newdata <- unlist(object$record$job$data[["path"]])
    table <- own_table(object)
    if (is.null(newdata) && is.null(table)) refuse("a model from files does not hold its data")
  }
  request <- list(model = object$record$files[["model.json"]], options = as_plain(options),
                  keywords = as_plain(keywords))
  if (is.character(newdata)) {
    request$keywords$path <- newdata
    table <- NULL
  } else if (!own) {
    table <- new_table(object, newdata, request)
  }
  reply <- call_library("predict", request, table)
  names <- unlist(reply$result$names)
  if (!is.null(options$draws)) names <- paste0("sim_", seq_len(options$draws))
  rows <- reply$result$rows
  labels <- if (own && !is.null(table)) object$data$row_names else row_names(newdata, rows)
  if (own) names <- c(names, "used")
  values <- matrix(reply$values, rows, length(names), dimnames = list(labels, names))
  if (own) used_rows(values, isTRUE(object[["pads"]])) else values
}

# The last column says which rows were used. The others are dropped, or blanked for na.exclude.
used_rows <- function(values, pads) {
  used <- values[, ncol(values)] == 1
  values[!used, ] <- NA
  values[used | pads, -ncol(values), drop = FALSE]
}

named_column <- function(values, name) stats::setNames(values[, name], rownames(values))

predict.renewfit <- function(object, newdata = NULL,
                             type = c("response", "variance", "prob", "table"), se.fit = FALSE,
                             max_count = NULL, at_least = NULL, quantiles = NULL,
                             log_likelihood = FALSE, unseen = "error", ...) {
  type <- match.arg(type)
  if (type == "prob" && is.null(max_count)) refuse("type = \"prob\" needs max_count")
  if (type != "table" && (length(c(at_least, quantiles)) > 0 || log_likelihood)) {
    refuse("at_least, quantiles and log_likelihood need type = \"table\"")
  }
  options <- list(std_error = se.fit, max_count = max_count, at_least = unname(at_least),
                  quantiles = unname(quantiles), log_likelihood = log_likelihood, unseen = unseen)
  values <- apply_fit(object, newdata, options, list(...))
  if (type == "response" && se.fit) {
    return(lapply(c(fit = "mean", se.fit = "mean_std_error"), named_column, values = values))
  }
  switch(type,
    response = named_column(values, "mean"),
    variance = named_column(values, "variance"),
    prob = `colnames<-`(values[, paste0("p", 0:max_count), drop = FALSE], 0:max_count),
    table = as.data.frame(values)
  )
}

fitted.renewfit <- function(object, ...) predict(object)

residuals.renewfit <- function(object, type = c("pearson", "response", "quantile"), seed = 1, ...) {
  type <- match.arg(type)
  values <- apply_fit(object, NULL, list(residuals = TRUE, seed = seed))
  named_column(values, paste0(type, "_residual"))
}

# A seed for the library from R's own generator, so that set.seed governs the draws.
next_seed <- function() sample.int(.Machine$integer.max, 1)

simulate.renewfit <- function(object, nsim = 1, seed = NULL, newdata = NULL, unseen = "error",
                              ...) {
  if (is.null(seed)) seed <- next_seed()
  values <- apply_fit(object, newdata, list(draws = nsim, seed = seed, unseen = unseen), list(...))
  structure(as.data.frame(values), seed = seed)
}

# The methods that apply a fit to rows.

model_text <- function(object) object$record$files[["model.json"]]

own_table <- function(object) {
  table <- object[["data"]]
  if (is.null(table)) table <- unlist(object$record$job$data[["path"]])
  if (is.null(table)) refuse("a model from files does not hold its data")
  table
}

# The table for data that `fits` are applied to, with only the columns that `operation` asks for.
new_table <- function(fits, data, operation, request) {
  data <- as_data(data)
  if (is.character(data)) return(data)
  rows <- count_rows(data)
  columns <- as.list(data)
  for (fit in fits) columns <- c(columns, outside_columns(fit, columns, rows))
  only_needed(list(columns = columns, row_names = row_names(data, rows)), operation, request)
}

# A matrix with the columns of the command, and a named row for each row of `newdata`. Without
# that, it has one for each row that the fit used.
apply_fits <- function(fits, newdata, options, keywords = list(), history = NULL) {
  own <- is.null(newdata)
  request <- list(models = lapply(fits, model_text), options = as_plain(c(options, used = own)),
                  keywords = as_plain(keywords))
  table <- if (own) {
    own_table(fits[[1]])
  } else {
    new_table(fits, newdata, "columns_to_predict", request)
  }
  if (!is.null(history)) history <- new_table(fits, history, "columns_of_history", request)
  reply <- call_library("predict", request, list(table = table, history = history))
  names <- unlist(reply$result$names)
  if (!is.null(options$draws)) names <- paste0("sim_", seq_len(options$draws))
  if (own) names <- c(names, "used")
  rows <- reply$result$rows
  labels <- if (is.list(table)) table$row_names else seq_len(rows)
  values <- matrix(reply$values, rows, length(names), dimnames = list(labels, names))
  if (own) used_rows(values, isTRUE(fits[[1]][["pads"]])) else values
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
                             log_likelihood = FALSE, history = NULL, unseen = "error", ...) {
  type <- match.arg(type)
  if (type == "prob" && is.null(max_count)) refuse("type = \"prob\" needs max_count")
  if (type != "table" && (length(c(at_least, quantiles)) > 0 || log_likelihood)) {
    refuse("at_least, quantiles and log_likelihood need type = \"table\"")
  }
  options <- list(std_error = se.fit, max_count = max_count, at_least = unname(at_least),
                  quantiles = unname(quantiles), log_likelihood = log_likelihood, unseen = unseen)
  values <- apply_fits(list(object), newdata, options, list(...), history)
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
  values <- apply_fits(list(object), NULL, list(residuals = TRUE, seed = seed))
  residuals <- named_column(values, paste0(type, "_residual"))
  weights <- object$details$config$model[["weights"]]
  if (type != "pearson" || is.null(weights)) return(residuals)
  # As in glm, their squares add up to Pearson's statistic.
  table <- own_table(object)
  if (!is.list(table)) refuse("weighted Pearson residuals need a fit to data in memory")
  residuals * sqrt(table$columns[[weights]][match(names(residuals), table$row_names)])
}

# A seed for the library from R's own generator, so that set.seed governs the draws.
next_seed <- function() sample.int(.Machine$integer.max, 1)

simulate.renewfit <- function(object, nsim = 1, seed = NULL, newdata = NULL, unseen = "error",
                              ...) {
  if (is.null(seed)) seed <- next_seed()
  options <- list(draws = nsim, seed = seed, unseen = unseen)
  values <- apply_fits(list(object), newdata, options, list(...))
  structure(as.data.frame(values), seed = seed)
}

# Fits a model. The result holds the text of its files, and reads its numbers from model.json.

renewfit <- function(formula, data, family = "weibull", exposure, weights, subset, na.action, ...,
                     progress = TRUE) {
  call <- match.call()
  formula <- stats::as.formula(formula, env = parent.frame())
  env <- environment(formula)
  data <- if (missing(data)) list() else as_data(data)
  if (missing(na.action)) na.action <- getOption("na.action", "na.omit")

  # As in glm, the arguments with a value for each row are looked for in the data first.
  given <- substitute(list(exposure = exposure, weights = weights, subset = subset, ...))
  given <- Filter(function(value) !identical(value, substitute()), as.list(given)[-1])
  if (!all(nzchar(names(given)))) refuse("each further argument needs a name")
  keywords <- list(formula = formula, family = family_names(family))
  if ("offset" %in% names(given)) refuse("give exposure, or put offset(x) in the formula")
  for (i in which(!...names() %in% column_keys)) keywords[[...names()[i]]] <- ...elt(i)
  if (is_action(na.action, "na.fail")) keywords$missing <- "error"

  job <- prepare_job(keywords, given, data, env)
  records <- call_library("fit", job["keywords"], job["table"], progress)$result
  problem <- records$fits[[1]]$problem
  if (!nzchar(records$by) && nzchar(problem)) {
    warning(warningCondition(problem, class = c("renewfit_not_converged", "renewfit_warning")))
  }
  fits_of(records, list(call = call, formula = formula, outside = job$outside,
                        data = if (is.list(job$table)) job$table,
                        pads = is_action(na.action, "na.exclude")))
}

column_keys <- c("by", "censored", "cluster", "subject")

is_action <- function(action, name) {
  identical(action, name) || identical(action, getExportedValue("stats", name))
}

family_names <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) return(family)
  if (family$family != "poisson" || family$link != "log") {
    refuse("family must be a name such as \"weibull\"; of glm's families only poisson() is taken")
  }
  "poisson"
}

lookup_for <- function(keywords, data, env) {
  if (is.character(data)) {
    request <- list(keywords = as_plain(keywords[names(keywords) %in% layout_keys]))
    names <- call_library("names", request, list(table = data))$result
    return(new_lookup(list(), unlist(names), rows = -1))
  }
  rows <- if (length(data) > 0) count_rows(data) else NROW(eval(keywords$formula[[2]], env))
  new_lookup(data, names(data), rows)
}

layout_keys <- c("table", "delimiter", "decimal", "thousands", "encoding", "header_line",
                 "column_names")

# The keywords as the library takes them, and the columns and rows that they need.
prepare_job <- function(keywords, given, data, env) {
  lookup <- lookup_for(keywords, data, env)
  keywords <- resolve_formulas(keywords, lookup)
  keywords$exposure <- resolve_argument(given[["exposure"]], lookup, env, arithmetic = TRUE)
  keywords$weights <- resolve_argument(given[["weights"]], lookup, env)
  for (key in intersect(column_keys, names(given))) {
    keywords[[key]] <- resolve_columns(given[[key]], lookup, env)
  }
  keywords <- as_plain(keywords)
  if (is.character(data)) {
    return(list(keywords = for_files(keywords, given[["subset"]], lookup, env), table = data))
  }
  whole <- list(columns = c(as.list(data), lookup$columns),
                row_names = row_names(data, lookup$rows))
  kept <- only_needed(whole, "columns_to_fit", list(keywords = keywords))
  subset <- eval(given[["subset"]], lookup$data, env)
  if (!is.null(subset)) {
    kept <- c(subset_of(kept, subset), where = as_where(given[["subset"]], subset, lookup, env))
  }
  list(keywords = keywords, outside = lookup$outside, table = kept)
}

# The subset as a condition on the columns alone, for a job on the whole table; NA if it is none.
as_where <- function(expression, subset, lookup, env) {
  own <- new_lookup(lookup$data, lookup$names, lookup$rows)
  condition <- tryCatch(resolve(expression, own, env), error = function(error) NULL)
  stands_alone <- is.logical(subset) && length(all.vars(condition)) > 0 && length(own$columns) == 0
  if (stands_alone) expression_text(condition) else NA
}

all_of <- function(...) paste0("(", c(...), ")", collapse = " & ")

# The rows of files are chosen by the library.
for_files <- function(keywords, subset, lookup, env) {
  if (length(lookup$columns) > 0) {
    refuse("'", names(lookup$columns)[1], "' cannot be joined to data that are files")
  }
  if (!is.null(subset)) {
    keywords$where <- all_of(keywords[["where"]], expression_text(resolve(subset, lookup, env)))
  }
  keywords
}

subset_of <- function(data, subset) {
  all <- seq_along(data$row_names)
  rows <- if (is.character(subset)) match(subset, data$row_names) else all[subset]
  rows <- rows[!is.na(rows)]
  # Picking rows would hide a column of the wrong shape, which describing the table refuses.
  if (any(!lengths(data$columns) %in% c(0, length(all)))) describe_table(data)
  list(columns = lapply(data$columns, `[`, rows), row_names = data$row_names[rows])
}

# `setting` holds what only R knows of the fit: its call, its formula and its data.
new_fit <- function(record, setting) {
  details <- jsonlite::parse_json(record$files[["model.json"]])
  fit <- list(
    family = details$config$model$family, status = details$status, details = details,
    families = lapply(record[["families"]], new_fit, setting), record = record
  )
  fit <- c(fit, setting)
  if (is.null(fit[["formula"]])) {
    fit$formula <- stats::as.formula(details$config$model$formula, env = globalenv())
  }
  structure(fit, class = "renewfit")
}

fits_of <- function(records, setting = list()) {
  if (!nzchar(records$by)) return(new_fit(records$fits[[1]], setting))
  fitted <- Filter(function(record) !is.null(record[["files"]]), records$fits)
  fits <- lapply(fitted, new_fit, setting)
  names(fits) <- vapply(fitted, `[[`, "", "segment")
  structure(fits, records = records, class = "renewfit_segments")
}

# The methods that read a fit's numbers.

coefficient_table <- function(object) {
  as_frame(object$details$coefficients, c("name", "estimate", "std_error", "z", "p", "state"))
}

coef.renewfit <- function(object, ...) {
  table <- coefficient_table(object)
  stats::setNames(table$estimate, table$name)
}

vcov.renewfit <- function(object, ...) {
  table <- coefficient_table(object)
  size <- nrow(table)
  covariance <- matrix(NA_real_, size, size, dimnames = list(table$name, table$name))
  packed <- object$details[["covariance"]]
  if (is.null(packed)) return(covariance)
  # The lower triangle by rows is the upper one by columns.
  covariance[upper.tri(covariance, diag = TRUE)] <-
    readBin(jsonlite::base64_dec(packed), "double", size * (size + 1) / 2, endian = "little")
  covariance[lower.tri(covariance)] <- t(covariance)[lower.tri(covariance)]
  covariance[is.na(table$std_error), ] <- NA
  covariance[, is.na(table$std_error)] <- NA
  covariance
}

level_effects <- function(object) {
  require_fit(object, "renewfit")
  text <- object$record$files[["effects.csv"]]
  if (is.null(text)) refuse("this model has no table of absorbed or random effects")
  utils::read.csv(text = text, na.strings = "", colClasses = rep(c("character", "double"), 3:2))
}

# BIC counts the sum of the weights, as the command's does.
logLik.renewfit <- function(object, ...) {
  facts <- as_frame(list(object$details), c("log_likelihood", "degrees_of_freedom"))
  structure(facts$log_likelihood, df = facts$degrees_of_freedom, nobs = object$details$rows$weight,
            class = "logLik")
}

nobs.renewfit <- function(object, ...) object$details$rows_used

deviance.renewfit <- function(object, ...) c(object$details[["deviance"]], NA_real_)[1]

df.residual.renewfit <- function(object, ...) {
  c(object$details[["residual_degrees_of_freedom"]],
    object$details$rows$weight - object$details$degrees_of_freedom)[1]
}

# A dot is written out, so that update can work on the terms.
formula.renewfit <- function(x, ...) {
  columns <- lapply(x$details$design$dot_columns, as.name)
  if (length(columns) == 0) return(x$formula)
  dot <- call("(", Reduce(function(left, right) call("+", left, right), columns))
  x$formula[[3]] <- do.call(substitute, list(x$formula[[3]], list(. = dot)))
  x$formula
}

# The right side's terms, and the absorbed effects after a bar, which are NULL if there are none.
split_at_bar <- function(side) {
  if (is.call(side) && identical(side[[1]], as.name("|"))) as.list(side)[-1] else list(side, NULL)
}

# Each side of the bar is updated by itself.
update_formula <- function(old, new) {
  new <- stats::as.formula(new)
  old_sides <- split_at_bar(old[[3]])
  new_sides <- split_at_bar(new[[length(new)]])
  old[[3]] <- old_sides[[1]]
  new[[length(new)]] <- new_sides[[1]]
  result <- stats::update.formula(old, new)
  absorbed <- if (is.null(old_sides[[2]])) 1 else old_sides[[2]]
  if (!is.null(new_sides[[2]])) {
    absorbed <- stats::update.formula(call("~", absorbed), call("~", new_sides[[2]]))[[2]]
  }
  if (!identical(absorbed, 1)) result[[3]] <- call("|", result[[3]], absorbed)
  result
}

# The name of the second argument is that of update.default.
update.renewfit <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  call <- object[["call"]]
  if (is.null(call)) refuse("a model that was read from files has no call to update")
  if (!missing(formula.)) call$formula <- update_formula(formula(object), formula.)
  changes <- match.call(expand.dots = FALSE)$...
  call <- as.call(utils::modifyList(as.list(call), as.list(changes)))
  if (evaluate) eval(call, parent.frame()) else call
}

print.renewfit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  cat(sprintf("Renewal count regression, %s: %s\n\n", x$family, x$details$config$model$formula))
  print(coef(x), digits = digits)
  cat(sprintf("\nStatus: %s. %s rows, log-likelihood %.2f, AIC %.2f\n", x$status,
              format(nobs(x), big.mark = ",", scientific = FALSE), logLik(x), stats::AIC(x)))
  invisible(x)
}

print.renewfit_segments <- function(x, ...) {
  keys <- c("segment", "status", "family", "rows_used", "log_likelihood", "aic", "problem")
  print(as_frame(attr(x, "records")$fits, keys), row.names = FALSE, ...)
  invisible(x)
}

summary.renewfit <- function(object, ...) {
  table <- coefficient_table(object)
  coefficients <- as.matrix(table[c("estimate", "std_error", "z", "p")])
  dimnames(coefficients) <- list(table$name, c("Estimate", "Std. Error", "z value", "Pr(>|z|)"))
  structure(list(call = object[["call"]], coefficients = coefficients,
                 text = object$record$summary), class = "summary.renewfit")
}

print.summary.renewfit <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

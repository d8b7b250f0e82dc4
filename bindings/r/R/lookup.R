# Finds the names of a formula where R would. The library knows only of columns, so a vector from
# outside the data becomes a column, and any other value is written into the formula.

expression_text <- function(expression) {
  deparse1(expression, width.cutoff = 500L, backtick = TRUE, control = "digits17")
}

formula_text <- function(formula) expression_text(as.call(as.list(formula)))

# `outside` gathers, by the name of its column, each expression that R has to evaluate.
new_lookup <- function(data, names, rows) {
  list2env(list(data = data, names = names, rows = rows, outside = list(), columns = list()))
}

as_constant <- function(value) {
  if (inherits(value, "Date")) return(call("as.Date", format(value)))
  if (is.factor(value)) as.character(value) else as.vector(value)
}

# A value in place of an expression, as do.call passes one, has no name and no use for new data.
add_column <- function(lookup, expression, value) {
  if (is.language(expression)) {
    name <- if (is.name(expression)) as.character(expression) else expression_text(expression)
    lookup$outside[[name]] <- expression
  } else {
    name <- paste0(".values", length(lookup$columns) + 1)
  }
  lookup$columns[[name]] <- value
  as.name(name)
}

is_constant <- function(value) is.atomic(value) && length(value) <= 1000

stand_in <- function(lookup, expression, value, is_term) {
  # The library reports a function or an unknown name as a column that the data lack.
  if (is.null(value) || is.function(value)) return(expression)
  if (NROW(value) == lookup$rows) return(add_column(lookup, expression, value))
  if (is_term || !is_constant(value)) {
    refuse("'", expression_text(expression), "' is no column of the data, and R's value of it ",
           "does not have one element for each of their rows", kind = "data")
  }
  as_constant(value)
}

# The library's functions besides operators, which it can repeat on new data in any language.
library_functions <- c(
  "I", "C", "abs", "as.Date", "as.factor", "as.integer", "as.numeric", "bs", "c", "ceiling", "cos",
  "cut", "difftime", "exp", "factor", "floor", "format", "ifelse", "is.na", "log", "log10", "log1p",
  "log2", "ns", "offset", "pmax", "pmin", "poly", "relevel", "round", "s", "scale", "seq", "sin",
  "sqrt"
)

is_library_call <- function(call) {
  name <- as.character(call[[1]])
  beyond <- (name == "round" && length(call) > 2) || (name == "factor" && !is.null(call$labels))
  make.names(name) != name || (name %in% library_functions && !beyond)
}

# Whether only R can work out the call.
needs_r <- function(call, env) {
  if (!is.name(call[[1]])) return(TRUE)
  name <- as.character(call[[1]])
  if (name %in% c("$", "[[", "[", "@")) return(TRUE)
  found <- get0(name, env, mode = "function")
  if (is.null(found)) return(FALSE)
  standard <- typeof(found) != "closure" || isS4(found) || isNamespace(environment(found))
  operator <- make.names(name) != name
  !(standard && is_library_call(call) && (!operator || exists(name, baseenv())))
}

# The library compares labels by their spelling. So a comparison of an ordered factor with one level
# is written out as the levels that pass it.
by_order_of_levels <- function(call, lookup) {
  if (length(call) != 3 || !as.character(call[[1]]) %in% c("<", "<=", ">", ">=")) return(call)
  column <- Filter(is.name, as.list(call)[-1])
  if (length(column) != 1 || !any(vapply(as.list(call), is.character, TRUE))) return(call)
  name <- as.character(column[[1]])
  values <- c(lookup$columns, lookup$data)[[name]]
  if (!is.ordered(values)) return(call)
  each <- stats::setNames(list(ordered(levels(values), levels(values))), name)
  passing <- levels(values)[which(eval(call, each, baseenv()))]
  if (length(passing) == 0) refuse("no level passes '", expression_text(call), "'", kind = "data")
  tests <- lapply(passing, function(level) call("==", column[[1]], level))
  call("(", Reduce(function(left, right) call("|", left, right), tests))
}

without_package <- function(head) {
  prefixed <- is.call(head) && identical(head[[1]], as.name("::"))
  known <- c("base", "stats", "splines", "mgcv")
  if (prefixed && as.character(head[[2]]) %in% known) head[[3]] else head
}

term_operators <- c("~", "+", "-", "*", "/", ":", "^", "(", "|", "%in%")

# `is_term` says that the expression stands in a formula itself, and not within a function's call.
resolve <- function(expression, lookup, env, is_term = FALSE) {
  if (is.name(expression)) {
    name <- as.character(expression)
    if (name %in% c(lookup$names, "", ".", "pi")) return(expression)
    return(stand_in(lookup, expression, get0(name, env), is_term))
  }
  if (!is.call(expression)) return(expression)
  call <- expression
  call[[1]] <- without_package(call[[1]])
  if (needs_r(call, env)) {
    return(stand_in(lookup, expression, eval(expression, lookup$data, env), is_term))
  }
  name <- as.character(call[[1]])
  operands <- as.list(call)[-1]
  are_terms <- is_term & name %in% term_operators & !(name == "^" & seq_along(operands) == 2)
  for (i in seq_along(operands)) {
    call[i + 1] <- list(resolve(operands[[i]], lookup, env, are_terms[i]))
  }
  by_order_of_levels(call, lookup)
}

# Resolves a formula, or each one within a list, and gives it as text.
resolve_formulas <- function(value, lookup) {
  if (inherits(value, "formula")) {
    expression_text(resolve(as.call(as.list(value)), lookup, environment(value), is_term = TRUE))
  } else if (is.list(value)) {
    lapply(value, resolve_formulas, lookup)
  } else {
    value
  }
}

# Whether the library can work out the expression, and so repeat it on new data in any language.
is_arithmetic <- function(expression) {
  if (!is.call(expression)) return(length(expression) == 1 && !is.character(expression))
  expression_text(expression[[1]]) %in% c("(", "+", "-", "*", "/", "pmin", "pmax", "as.numeric") &&
    all(vapply(as.list(expression)[-1], is_arithmetic, TRUE))
}

# An argument that has a value for each row, as the name of a column, text or a number.
resolve_argument <- function(expression, lookup, env, arithmetic = FALSE) {
  if (is.name(expression) && as.character(expression) %in% lookup$names) {
    return(as.character(expression))
  }
  if (arithmetic && is.call(expression) && is_arithmetic(expression)) {
    resolved <- resolve(expression, lookup, env)
    if (length(all.vars(resolved)) > 0) return(expression_text(resolved))
  }
  value <- eval(expression, lookup$data, env)
  if (length(value) <= 1) value else as.character(add_column(lookup, expression, value))
}

# An argument that names columns: as text, as a bare name, or as a one-sided formula.
resolve_columns <- function(expression, lookup, env) {
  if (is.name(expression) && as.character(expression) %in% lookup$names) {
    return(as.character(expression))
  }
  value <- eval(expression, lookup$data, env)
  if (inherits(value, "formula")) {
    terms <- lapply(attr(stats::terms(value), "term.labels"), str2lang)
    return(unlist(lapply(terms, resolve_argument, lookup, environment(value))))
  }
  if (length(value) == lookup$rows) as.character(add_column(lookup, expression, value)) else value
}

# The columns from outside the data, for new data. Those that do not fit their rows are left out.
outside_columns <- function(object, newdata, rows) {
  absent <- object$outside[setdiff(names(object$outside), names(newdata))]
  evaluate <- function(expression, data = newdata) {
    tryCatch(eval(expression, data, environment(object$formula)), error = function(error) NULL)
  }
  found <- Filter(function(value) !is.null(value) && NROW(value) == rows, lapply(absent, evaluate))
  for (name in names(found)) {
    if (!identical(found[[name]], evaluate(absent[[name]], list()))) next
    caution("'", name, "' does not come from the new data, and is matched to them by position")
  }
  found
}

# Columns as bindings/bridge/caller_table.h describes them. Numbers are not copied.

labelled_column <- function(kind, codes, levels, first_code = 1) {
  list(kind = kind, values = codes, levels = enc2utf8(levels), first_code = first_code)
}

# A double would merge whole numbers from 2^53 on, which can only be identifiers.
long_integer_column <- function(values) {
  digits <- as.character(values)
  numbers <- as.double(digits)
  convert_column(if (any(abs(numbers) >= 2^53, na.rm = TRUE)) digits else numbers)
}

# Times are those of the column's own clock.
day_column <- function(values) {
  if (inherits(values, "POSIXt")) {
    time <- as.POSIXlt(values)
    values <- as.double(as.Date(time)) + (3600 * time$hour + 60 * time$min + time$sec) / 86400
  }
  list(kind = "days", values = as.double(values))
}

number_column <- function(values) {
  if (inherits(values, "difftime")) values <- as.double(values, units = "days")
  if (!is.numeric(values)) return(NULL)
  if (is.integer(values) && anyNA(values)) values <- as.double(values)
  list(kind = "numbers", values = values)
}

convert_column <- function(values) {
  if (is.factor(values)) {
    # An NA that addNA has made a level is one.
    labelled_column("factor", values, replace(levels(values), is.na(levels(values)), "NA"))
  } else if (is.character(values)) {
    distinct <- unique(as.vector(values))
    distinct <- distinct[!is.na(distinct)]
    labelled_column("text", match(values, distinct), distinct)
  } else if (is.logical(values)) {
    labelled_column("factor", values, c("FALSE", "TRUE"), first_code = 0)
  } else if (inherits(values, "integer64")) {
    long_integer_column(values)
  } else if (inherits(values, c("Date", "POSIXt"))) {
    day_column(values)
  } else {
    number_column(values)
  }
}

# A table is a list of `columns` and `row_names`, or else the paths of files. NULL stands for a
# column that is not needed. This gives its `description`, and `buffers` with its own added.
describe_table <- function(table, buffers = list()) {
  if (is.character(table)) return(list(description = list(paths = table), buffers = buffers))
  columns <- table$columns
  rows <- length(table$row_names)
  described <- list()
  for (position in which(!vapply(columns, is.null, TRUE))) {
    name <- names(columns)[position]
    column <- convert_column(columns[[position]])
    if (inherits(columns[[position]], "difftime") && units(columns[[position]]) != "days") {
      caution("column '", name, "' is in ", units(columns[[position]]), ", and is taken in days")
    }
    if (is.null(column) || NCOL(columns[[position]]) != 1) {
      refuse("column '", name, "' must be one vector of numbers, labels or dates", kind = "data")
    }
    if (length(column$values) != rows) {
      refuse("column '", name, "' has ", length(column$values), " rows, not ", rows, kind = "data")
    }
    described[[length(described) + 1]] <- list(
      position = position - 1, kind = column$kind, first_code = column$first_code,
      type = if (is.double(column$values)) "float64" else "int32",
      values = length(buffers), levels = length(buffers) + 1, level_count = length(column$levels)
    )
    labels <- writeBin(as.character(column$levels), raw(), useBytes = TRUE)
    buffers <- c(buffers, list(column$values, labels))
  }
  description <- list(names = as.list(names(columns)), rows = rows, columns = described)
  list(description = description, buffers = buffers)
}

# The table with just the columns that the library asks for.
only_needed <- function(table, operation, request) {
  if (is.character(table)) return(table)
  request$table <- list(names = as.list(names(table$columns)))
  positions <- unlist(call_library(operation, request)$result) + 1
  table$columns[!seq_along(table$columns) %in% positions] <- list(NULL)
  table
}

# Data as a list of columns, or as paths.
as_data <- function(data) {
  if (is.matrix(data) || inherits(data, "ArrowTabular")) data <- as.data.frame(data)
  if (is.environment(data)) data <- as.list(data)
  if (!is.list(data) && !is.character(data)) {
    refuse("data must be a data frame, a list or paths", kind = "data")
  }
  data
}

count_rows <- function(data) {
  if (is.data.frame(data)) nrow(data) else if (length(data) > 0) NROW(data[[1]]) else 0
}

# As attr(data, "row.names"), which keeps automatic ones as integers.
row_names <- function(data, rows) {
  if (is.data.frame(data)) attr(data, "row.names") else seq_len(rows)
}

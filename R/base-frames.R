# Data frames, and the copies that keep results apart from what made them.

# data.table changes vectors in place, so whatever is kept or returned is copied.
copied <- function(x) .Call(C_copy, x)

new_frame <- function(columns, class = NULL, ...) as_frame(copied(columns), class, ...)

# For large columns that nothing else holds. structure() would write out the row names.
as_frame <- function(columns, class = NULL, ...) {
  attributes(columns) <- list(
    names = copied(names(columns)), row.names = c(NA_integer_, -length(columns[[1]])),
    class = c(class, "data.frame"), ...
  )
  columns
}

has_columns <- function(table, columns) all(columns %in% names(table))

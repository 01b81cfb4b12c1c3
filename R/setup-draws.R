# Draws that have lost their fit look like any other sampler's, so they cannot be refused. They
# therefore keep it through edits, joins and grouping, where other results need not. A table that
# such a verb makes has the class `epi_kept`, which only brings the next verb back here.

marked_again <- function(edited, x) {
  force(edited)
  if (!carries_setup(x)) {
    return(edited)
  }
  setup <- attr(x, "setup")
  with_setup(edited, setup, setup$marked)
}

# `made` came from the rows of `x`. Any rows from elsewhere still have other marks.
with_fit_of <- function(made, x) {
  for (name in c("fit", "setup", "problems")) attr(made, name) <- attr(x, name, exact = TRUE)
  if (!inherits(made, "epi_draws")) class(made) <- union("epi_kept", class(made))
  made
}

edited_rows <- function(x, ..., value) {
  edited <- with_fit_of(NextMethod(), x)
  if (is.null(attr(value, "setup", exact = TRUE))) marked_again(edited, x) else edited
}

edited_column <- function(x, name, value) marked_again(with_fit_of(NextMethod(), x), x)

renamed_draws <- function(x, value) with_fit_of(NextMethod(), x)

merged_draws <- function(x, y, ...) with_fit_of(NextMethod(), x)

# NextMethod() would hide the caller's variables from the expressions.
transformed_draws <- function(`_data`, ...) { # nolint: object_name_linter.
  plain <- structure(`_data`, class = "data.frame")
  made <- do.call(transform, c(list(plain), eval(substitute(alist(...)))), envir = parent.frame())
  marked_again(with_fit_of(made, `_data`), `_data`)
}

grouped_draws <- function(.data, ...) with_fit_of(NextMethod(), .data)
ungrouped_draws <- function(x, ...) with_fit_of(NextMethod(), x)
sliced_draws <- function(data, i, ...) with_fit_of(NextMethod(), data)
modified_draws <- function(data, cols) marked_again(with_fit_of(NextMethod(), data), data)
rebuilt_draws <- function(data, template) with_fit_of(NextMethod(), template)

#' @rawNamespace S3method("[", epi_kept, picked_draws)
#' S3method("[<-", epi_draws, edited_rows)
#' S3method("[<-", epi_kept, edited_rows)
#' S3method("[[<-", epi_draws, edited_rows)
#' S3method("[[<-", epi_kept, edited_rows)
#' S3method("$<-", epi_draws, edited_column)
#' S3method("$<-", epi_kept, edited_column)
#' S3method("names<-", epi_kept, renamed_draws)
#' S3method(merge, epi_draws, merged_draws)
#' S3method(merge, epi_kept, merged_draws)
#' S3method(transform, epi_draws, transformed_draws)
#' S3method(transform, epi_kept, transformed_draws)
#' S3method(dplyr::group_by, epi_draws, grouped_draws)
#' S3method(dplyr::group_by, epi_kept, grouped_draws)
#' S3method(dplyr::ungroup, epi_kept, ungrouped_draws)
#' S3method(dplyr::dplyr_row_slice, epi_kept, sliced_draws)
#' S3method(dplyr::dplyr_col_modify, epi_draws, modified_draws)
#' S3method(dplyr::dplyr_col_modify, epi_kept, modified_draws)
#' S3method(dplyr::dplyr_reconstruct, epi_kept, rebuilt_draws)
picked_draws <- function(x, ...) {
  picked <- NextMethod()
  if (is.data.frame(picked)) with_fit_of(picked, x) else picked
}

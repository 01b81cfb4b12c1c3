# A data frame's attributes outlive its rows: binding keeps those of the first frame alone. So the
# set-up that it carries has a mark for each row, made from the numbers in the `marked` columns.
# A row with another mark came from elsewhere, however it got there.

# A result that carries a set-up. `marked` names the columns of a data frame that are its own.
with_setup <- function(result, setup, marked = names(result)) {
  if (is.data.frame(result)) {
    columns <- .subset(result, marked)
    columns <- columns[vapply(columns, is_markable, NA)]
    marks <- .Call(C_row_marks, columns, .row_names_info(result, 2L))
    setup[c("marked", "marks")] <- list(names(columns), marks)
  }
  attr(result, "setup") <- setup
  result
}

is_markable <- function(column) (is.double(column) || is.integer(column)) && is.null(dim(column))

# Why the rows of `x` cannot be taken as made by the set-up that it carries; NULL if they can.
row_fault <- function(x) {
  setup <- attr(x, "setup", exact = TRUE)
  if (!is.list(setup) || !is.character(setup$marked) || !is.integer(setup$marks)) {
    abort_damaged("set-up")
  }
  columns <- .subset(x, setup$marked)
  lost <- setup$marked[!vapply(columns, is_markable, NA)]
  if (length(lost) > 0) {
    return(paste0("no longer has the numbers of ", listing(quoted(lost)), ". Keep every column."))
  }
  foreign <- which(!.Call(C_row_marks, columns, nrow(x)) %in% setup$marks)
  if (length(foreign) > 0) {
    paste0(
      "has rows that were bound in from another result, or changed: the first is row ",
      foreign[1], ". Use each result by itself."
    )
  }
}

check_own_rows <- function(x, name) {
  fault <- if (!is.null(attr(x, "setup", exact = TRUE))) row_fault(x)
  if (!is.null(fault)) abort("argument", quoted(name), " ", fault, fields = list(feature = "rows"))
}

# Whether `x` is a data frame that carries the set-up of all its rows.
carries_setup <- function(x) {
  is.data.frame(x) && !is.null(attr(x, "setup", exact = TRUE)) && is.null(row_fault(x))
}

#' @export
held_setup.data.frame <- function(x, name) { # nolint: object_name_linter.
  fit <- attr(x, "fit", exact = TRUE)
  if (inherits(fit, "epi_fit") || inherits(x, "epi_draws")) {
    return(drawn_setup(structure(x, class = c("epi_draws", "data.frame")), name))
  }
  check_own_rows(x, name)
  setup <- held_setup.default(x, name)
  if (!is.null(setup$runs) && has_columns(x, "run")) {
    setup$runs <- setup$runs[unique(x[["run"]]), , drop = FALSE]
  }
  setup
}

# Draws are known by their fit, whatever class they have been given.
drawn_setup <- function(x, name) UseMethod("drawn_setup")

# `[.data.frame` keeps the class but drops the other attributes, once columns are named.
picked_rows <- function(x, ...) {
  picked <- NextMethod()
  if (is.data.frame(picked)) {
    lost <- setdiff(names(attributes(x)), names(attributes(picked)))
    for (name in lost) attr(picked, name) <- attr(x, name, exact = TRUE)
  }
  picked
}

#' @export
`[.epi_solution` <- picked_rows

#' @export
`[.epi_sweep` <- picked_rows

#' @export
`[.epi_draws` <- picked_rows

# Rows of results with one set-up still have it when bound together.
bound_rows <- function(...) {
  bound <- rbind.data.frame(...)
  frames <- Filter(is.data.frame, list(...))
  setups <- lapply(frames, attr, "setup", exact = TRUE)
  origins <- Map(function(frame, setup) {
    list(attr(frame, "fit", exact = TRUE), setup[setdiff(names(setup), "marks")])
  }, frames, setups)
  if (!all(vapply(origins, identical, NA, origins[[1]], ignore.environment = TRUE))) {
    # Their rows may agree, as they do at the start, and still mean different things.
    attr(bound, "setup") <- structure(list(marked = character(), marks = 0L), class = "epi_setup")
    # The first model still says what levels the columns are for.
    first <- setups[[1]][["model"]] %||% setups[[1]][["columns_of"]]
    if (!is.null(first[["strata"]])) attr(bound, "setup")$columns_of <- first
  } else if (!is.null(setups[[1]])) {
    attr(bound, "setup")$marks <- unique(unlist(lapply(setups, `[[`, "marks")))
  }
  bound
}

#' @exportS3Method rbind epi_solution
rbind.epi_solution <- bound_rows

#' @exportS3Method rbind epi_sweep
rbind.epi_sweep <- bound_rows

#' @exportS3Method rbind epi_draws
rbind.epi_draws <- bound_rows

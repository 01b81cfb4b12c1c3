#' Check a printed table
#'
#' Recomputes a table from a paper by the method that the paper names, and
#' compares it cell by cell, beside the true solution, as in [epi_errors()].
#'
#' A cell agrees if it is within one unit of its last printed digit. Give cells as
#' text to keep trailing zeros, which count as digits: `"100.10"` is held to 0.01.
#' A number has lost its zeros. It gets them back where most of its column has the same
#' decimals or digits, and otherwise a message says if the verdict rests on them.
#'
#' The table is read as [tables] describes. Text may also be as a PDF gives it,
#' such as `6.619 E-04`, with a Unicode minus or stray spaces. Empty cells, dashes, and
#' columns of remarks or row numbers are skipped.
#'
#' @inheritParams epi_solve
#' @param printed A data frame with `time` (or `t`) and a column for each printed
#'   state or output, or such a table as text. In text, cells are separated by tabs
#'   or `|` or `;`, or else by spaces.
#' @param start A number: when the initial values hold. The default is that of a fit or
#'   a solution, or else 0, as in papers, even if the table begins later. Where `time` holds
#'   dates, give a `Date`.
#' @param tolerance A positive number: the absolute gap to allow instead.
#' @param ... Further arguments of [epi_solve()], such as `step`, `hbar` and
#'   `parameters`.
#' @return A data frame of class `epi_audit`, with `time`, `state`, `printed`,
#'   `computed`, `reference`, `agrees` and the `tolerance` that was used.
#' @examples
#' epi_audit(epi_example("shigella"), "
#'   t     S         I
#'   0.01  100.1090  39.94324
#'   0.1   101.1466  39.43623
#' ", method = "dtm", order = 8)
#' @export
epi_audit <- function(model, printed, method = "auto", order = NULL, ..., start = 0,
                      tolerance = NULL) {
  start <- if (!missing(start)) start
  accepts <- setdiff(solved_features, "streams")
  setup <- setup_of(model, start = start, user = "`epi_audit()`", accepts = accepts)
  check_given("printed")
  start <- setup$start %||% 0
  cells <- read_printed(printed, setup$model$compiled$columns[-1], start)
  if (!is.null(tolerance)) cells$finest[] <- cells$unit[] <- check_positive(tolerance, "tolerance")
  times <- sort(unique(cells$time))
  solution <- suppressWarnings(
    epi_solve(setup, times, method, order, start = start, ...),
    classes = "episeries_warning_astray"
  )
  if (isTRUE(attr(solution, "solver")$pairs_removed > 0)) {
    inform(
      "pole", "A spurious pair of a pole and a zero was removed from the approximant. ",
      "A paper that kept it has slightly different values."
    )
  }
  problem <- new_problem(attr(solution, "setup"), times, quiet = TRUE)
  row <- match(cells$time, times)
  picked <- function(values, names) values[cbind(row, match(cells$state, names))]
  computed <- picked(do.call(cbind, unclass(solution)[-1]), names(solution)[-1])
  gaps <- abs(cells$value - computed) - 4e-16 * abs(computed)
  doubtful <- which(gaps <= cells$unit & gaps > cells$finest)[1]
  if (!is.na(doubtful)) {
    inform(
      "read", number(cells$value[doubtful], 15), " in ", quoted(cells$state[doubtful]),
      " agrees only if it was printed without trailing zeros, which a number does not keep. ",
      "Read the table as text, as with `colClasses = \"character\"`."
    )
  }
  shifts <- abs(log10(abs(cells$value / computed)))
  if (sum(shifts > 0.9 & abs(shifts - round(shifts)) < 0.01, na.rm = TRUE) > length(row) / 2) {
    warn("data", "Most of `printed` is out by powers of ten. Were its decimal marks misread?")
  }
  audit <- list(
    time = cells$time, state = cells$state, printed = cells$value, computed = computed,
    reference = picked(true_solution(problem)$values, problem$compiled$states),
    agrees = (gaps <= cells$unit) %in% TRUE, tolerance = cells$unit
  )
  with_setup(new_frame(audit, "epi_audit"), problem$setup)
}

#' @export
print.epi_audit <- function(x, digits = 10, ...) {
  warn_of_print_options(...)
  if (!has_columns(x, c("time", "state", "printed", "computed", "agrees"))) {
    return(print(as.data.frame(x), digits = digits, ...))
  }
  cat(sum(x$agrees), " of ", plural(nrow(x), "cell"), " agree.\n", sep = "")
  gaps <- as.data.frame(x)[!x$agrees, names(x) != "agrees"]
  if (nrow(gaps) > 0) {
    first <- gaps[which.min(gaps$time), ]
    cat(strwrap(paste0(
      "The first gap is in ", first$state, " at t = ",
      if (is_date(first$time)) format(first$time) else number(first$time), ": printed ",
      number(first$printed, digits), ", computed ", number(first$computed, digits), "."
    )), sep = "\n")
    print(utils::head(gaps), digits = digits, row.names = FALSE, ...)
    if (nrow(gaps) > 6) cat("... and", nrow(gaps) - 6, "more gaps\n")
  }
  invisible(x)
}

#' Check a printed table
#'
#' Recomputes a table from a paper by the method that the paper names, and
#' compares it cell by cell, beside the true solution, as in [epi_errors()].
#'
#' A cell agrees if it is within one unit of its last printed digit. Give cells as
#' text to keep trailing zeros, which count as digits: `"100.10"` is held to 0.01,
#' and the number `100.10` only to 0.1. Text may be as a PDF gives it, such as
#' `6.619 E-04`, with a Unicode minus or stray spaces. An empty cell or a dash is
#' skipped. A cell that could mean two things, such as `1,234`, is an error.
#'
#' @inheritParams epi_solve
#' @param printed A data frame with `time` (or `t`) and a column for each printed
#'   state or output, or such a table as text. In text, cells are separated by tabs
#'   or `|`, or else by spaces.
#' @param start A number: when the initial values hold. The default is 0, as in
#'   papers, even if the table begins later. Where `time` holds Dates, give a `Date`.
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
  model <- use_model(model)
  check_given("printed")
  cells <- read_printed(printed, model$compiled$columns[-1])
  if (!is.null(tolerance)) cells$unit[] <- check_positive(tolerance, "tolerance")
  times <- sort(unique(cells$time))
  solution <- suppressWarnings(
    epi_solve(model, times, method, order, start = start, ...),
    classes = "episeries_warning_astray"
  )
  if (isTRUE(attr(solution, "solver")$pairs_removed > 0)) {
    inform(
      "pole", "A spurious pair of a pole and a zero was removed from the approximant. ",
      "A paper that kept it has slightly different values."
    )
  }
  # Matched as `epi_solve()` matched them, so that `param =` reaches the reference too.
  call <- as.call(list(epi_solve, model, times, method, order, start = start, ...))
  given <- as.list(match.call(epi_solve, call))
  shared <- given[intersect(names(given), c("events", "parameters", "initial"))]
  problem <- do.call(new_problem, c(list(model, times, start, quiet = TRUE), shared))
  row <- match(cells$time, times)
  computed <- do.call(cbind, unclass(solution)[-1])[cbind(
    row, match(cells$state, names(solution)[-1])
  )]
  reference <- true_solution(problem)$values[cbind(
    row, match(cells$state, problem$compiled$states)
  )]
  new_frame(list(
    time = cells$time, state = cells$state, printed = cells$value, computed = computed,
    reference = reference,
    agrees = (abs(cells$value - computed) <= cells$unit + 4e-16 * abs(computed)) %in% TRUE,
    tolerance = cells$unit
  ), "epi_audit")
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

#' A bifurcation diagram
#'
#' Follows the equilibria as one parameter changes. The search of
#' [epi_equilibria()] runs afresh at each value, so it finds branches that are not
#' connected to any other. In a closed population, stability here is among states
#' with the same totals.
#'
#' @inheritParams epi_jacobian
#' @param parameter A string: the parameter's name.
#' @param values A numeric vector of its values. Two values give a range, which
#'   is filled with 101.
#' @return A data frame of class `epi_bifurcation`, with `value` (of the
#'   parameter), `branch` (a number), the states and `stability`.
#' @examples
#' diagram <- epi_bifurcation(epi_example("veit"), "alpha", values = c(20, 30000))
#' plot(diagram, states = c("V", "I"))
#' @export
epi_bifurcation <- function(model, parameter, values, time = NULL, parameters = NULL,
                            initial = NULL) {
  model <- use_model(model, parameters, initial)
  check_given("parameter", "values")
  if (!is_string(parameter)) abort_argument("parameter", "one name", parameter)
  if (!is.numeric(values)) abort_argument("values", "numbers", values)
  values <- sort(unique(time_numbers(values, "values")))
  if (length(values) == 2) values <- seq(values[1], values[2], length.out = 101)
  states <- model$compiled$states
  check_known(parameter, model$compiled$slot_names, "parameter", "a single numeric parameter")
  if (any(c("value", "branch") %in% states)) {
    abort("model", "The result has its own columns `value` and `branch`.")
  }
  found <- lapply(values, function(value) {
    equilibria_of(whole_search(frozen_model(model, time, setNames(list(value), parameter), NULL)))
  })
  column <- function(name) unlist(lapply(found, `[[`, name))
  points <- lapply(found, function(rows) as.matrix(rows[states]))
  columns <- c(
    list(value = rep(values, vapply(found, nrow, 0L)), branch = link_branches(points)),
    lapply(setNames(nm = c(states, "stability")), column)
  )
  structure(new_frame(columns, "epi_bifurcation"), parameter = parameter, states = states)
}

# Each point continues the nearest one at the value before that has the same zeros.
link_branches <- function(points) {
  branches <- list()
  count <- 0L
  for (i in seq_along(points)) {
    now <- points[[i]]
    branch <- rep(NA_integer_, nrow(now))
    gaps <- if (i > 1) point_gaps(now, points[[i - 1]])
    while (any(is.finite(gaps))) {
      at <- arrayInd(which.min(gaps), dim(gaps))
      branch[at[1]] <- branches[[i - 1]][at[2]]
      gaps[at[1], ] <- gaps[, at[2]] <- Inf
    }
    branch[is.na(branch)] <- count + seq_len(sum(is.na(branch)))
    count <- max(count, branch)
    branches[[i]] <- branch
  }
  as.integer(unlist(branches))
}

point_gaps <- function(a, b) {
  pairs <- expand.grid(i = seq_len(nrow(a)), j = seq_len(nrow(b)))
  ratios <- abs(log(a[pairs$i, , drop = FALSE] / b[pairs$j, , drop = FALSE]))
  matrix(rowSums(ratios, na.rm = TRUE), nrow(a))
}

stability_style <- list(
  labels = c("stable", "unstable", "undetermined"),
  col = c("#0072B2", "#D55E00", "grey40"), lty = 1:3, pch = c(19, 1, 4)
)

# Pairs of rows to join: along each branch, and across each fold.
branch_links <- function(x) {
  rows <- split(seq_len(nrow(x)), x$branch)
  along <- lapply(rows, function(own) cbind(own[-length(own)], own[-1]))
  points <- as.matrix(x[intersect(attr(x, "states"), names(x))])
  folds <- lapply(c(min, max), function(end) {
    tips <- setdiff(vapply(rows, end, 0L), which(x$value == end(x$value)))
    pairs <- Filter(function(pair) {
      length(pair) == 2 &&
        is.finite(point_gaps(points[pair[1], , drop = FALSE], points[pair[2], , drop = FALSE]))
    }, split(tips, x$value[tips]))
    matrix(as.integer(unlist(pairs)), ncol = 2, byrow = TRUE)
  })
  do.call(rbind, c(along, folds))
}

#' @rdname epi_bifurcation
#' @param x An `epi_bifurcation`.
#' @param states A character vector: the states to draw.
#' @param ... Further arguments for [plot.default()].
#' @export
plot.epi_bifurcation <- function(x, states = NULL, ...) {
  if (nrow(x) == 0) abort("analysis", "There are no equilibria to draw.")
  states <- plotted_columns(x, states, c("value", "branch", "stability"))
  links <- branch_links(x)
  kind <- match(x$stability, stability_style$labels)
  shown <- sort(unique(kind))
  style <- lapply(stability_style[c("col", "lty")], `[`, shown)
  panel_grid(states, stability_style$labels[shown], style, function(state) {
    y <- x[[state]]
    empty_plot(x$value, y, list(main = state, xlab = attr(x, "parameter")), ...)
    # Each point owns half of each link, so a change of stability falls between.
    for (rows in split(
      seq_along(y), cumsum(c(0, diff(kind[order(x$branch)] + 4 * sort(x$branch)) != 0))
    )) {
      rows <- order(x$branch)[rows]
      beyond <- function(row) setdiff(links[links[, 1] == row | links[, 2] == row, ], rows)
      before <- beyond(rows[1])[1]
      after <- setdiff(beyond(rows[length(rows)]), before)[1]
      path <- function(z) {
        c(
          mean(z[c(before, rows[1])]), z[rows], mean(z[c(rows[length(rows)], after)])
        )
      }
      graphics::lines(
        path(x$value), visible(path(y)),
        col = stability_style$col[kind[rows[1]]], lty = kind[rows[1]], lwd = 2
      )
    }
    alone <- setdiff(seq_along(y), links)
    graphics::points(x$value[alone], visible(y[alone]), col = stability_style$col[kind[alone]])
  })
  invisible(x)
}

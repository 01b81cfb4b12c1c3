#' The recurrence of the differential transform
#'
#' Writes the recurrence that gives each state's Taylor coefficients about
#' t = 0. `S(k)` is the coefficient of `t^k` in `S`. A constant term carries the
#' factor `delta(k)`, which is 1 at `k = 0` and 0 elsewhere, so that it enters only
#' once. A part that is not a polynomial, such as `1 / N`, gets a transform of
#' its own. With one fractional order `alpha`, `S(k)` is the coefficient of
#' `t^(k * alpha)`.
#'
#' @inheritParams epi_series
#' @return An `epi_recurrence`, with `print()` and
#'   [toLatex()][toLatex.epi_model] methods. It is a list of the expressions on the
#'   `left` and on the `right`, and of the `auxiliary` functions. In them,
#'   `sum_to(m, k, x)` is the sum of `x` over `m` from 0 to `k`. It carries its [set-up][setup].
#' @examples
#' epi_recurrence(epi_example("shigella"))
#' @export
epi_recurrence <- function(model, parameters = NULL, initial = NULL) {
  setup <- formula_setup(model, parameters, initial, NULL, "`epi_recurrence()`")
  compiled <- setup$model$compiled
  if (has_feature(compiled, "fractional")) check_common_order(compiled)
  check_smooth(compiled)
  # Orders that are written in different ways must have one value, and that is shown.
  if (length(unique(compiled$orders)) > 1) parameters <- NULL
  overrides <- list(parameters = parameters, initial = initial)
  idle <- idle_overrides(held_setup(model, "model")$model, overrides)
  warn_not_used(idle, "in a recurrence, which is in symbols")
  if (is.numeric(setup$start) && setup$start != 0 && uses_time(compiled)) {
    inform("argument", "The recurrence is about t = 0, and not the start, ", setup$start, ".")
  }
  rates <- expand_sums(compiled, compartment_rates(compiled))
  written <- factor_expressions(compiled, rates, model_leaves(compiled))
  taken <- c(compiled$states, names(compiled$slots))
  moving <- unique(unlist(lapply(rates, `[[`, "factors")))
  moving <- moving[node_depends(compiled, abs(moving), varies)]
  extra <- moving[moving < 0 | !is_leaf(compiled, abs(moving))]
  extra_names <- setdiff(paste0("W", seq_along(c(taken, extra))), taken)[seq_along(extra)]
  indices <- lapply(setdiff(c("k", "m", "j", "l", "n", "i", paste0("m", 1:99)), taken), as.name)
  transform <- function(id, index) {
    if (id %in% extra) {
      call(extra_names[match(id, extra)], index)
    } else if (node_kind(compiled, id) == "time") {
      call("delta", call("-", index, 1))
    } else {
      call(as.character(written[[id]]), index)
    }
  }
  right <- lapply(rates, function(rate) {
    sum_expression(Map(function(weight, factors) {
      is_moving <- factors %in% moving
      series <- convolution(factors[is_moving], indices[[1]], indices[-1], transform)
      scaled_expression(term_expression(weight, factors[!is_moving], written, compiled), series)
    }, rate$weight, rate$factors))
  })
  following <- call("+", indices[[1]], 1)
  factor <- call("(", following)
  if (has_feature(compiled, "fractional")) {
    gammas <- lapply(c(factor, indices[[1]]), function(k) {
      gamma_of(call("*", order_expression(compiled), k))
    })
    factor <- call("/", gammas[[1]], gammas[[2]])
  }
  auxiliary <- lapply(extra, function(id) term_expression(1, id, written, compiled))
  recurrence <- list(
    left = lapply(compiled$states, function(name) call("*", factor, call(name, following))),
    right = setNames(right, compiled$states), auxiliary = setNames(auxiliary, extra_names)
  )
  with_setup(structure(recurrence, class = "epi_recurrence"), setup)
}

check_common_order <- function(compiled) {
  orders <- model_orders(compiled)
  other <- which(orders != orders[1])[1]
  if (!is.na(other)) {
    abort(
      "unsupported", "`epi_recurrence()` needs one fractional order for all states, but ",
      quoted(compiled$states[1]), " has ", number(orders[1]), " and ",
      quoted(compiled$states[other]), " has ", number(orders[other]),
      ". `epi_series()` gives the terms.",
      fields = list(feature = "fractional")
    )
  }
  check_fractional_series(compiled, "`epi_recurrence()`")
}

convolution <- function(ids, index, spare, transform) {
  if (length(ids) < 2) {
    return(if (length(ids) == 0) call("delta", index) else transform(ids, index))
  }
  rest <- convolution(ids[-1], call("-", index, spare[[1]]), spare[-1], transform)
  call("sum_to", spare[[1]], index, call("*", transform(ids[1], spare[[1]]), rest))
}

#' @export
print.epi_recurrence <- function(x, digits = 10, ...) {
  warn_of_unused(...)
  cat("DTM recurrence, with delta(0) = 1 and delta = 0 elsewhere:\n")
  for (i in seq_along(x$left)) {
    print_equation(unbroken(equation_text(x$left[[i]], digits)), x$right[[i]], digits)
  }
  for (name in names(x$auxiliary)) {
    text <- unbroken(equation_text(x$auxiliary[[name]], digits))
    cat(" ", name, " is the transform of ", text, "\n", sep = "")
  }
  invisible(x)
}

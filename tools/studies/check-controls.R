# Optimal controls of random epidemic models, with random costs and constraints. Each must pass its
# checks, keep its cap on a fine grid, and cost no more than the best of 25 held decisions, unless
# it is impossible for both. Usage: Rscript tools/studies/check-controls.R [cases] [first seed]
library(episeries)
given <- as.integer(commandArgs(trailingOnly = TRUE))
seeds <- c(given[-1], 1)[1] - 1 + seq_len(c(given, 200)[1])

draw_problem <- function() {
  between <- function(low, high) exp(stats::runif(1, log(low), log(high)))
  people <- sample(c(1, 1e3, 1e7), 1)
  gamma <- between(0.1, 0.4)
  model <- epi_model(
    "x <- beta * (1 - u) * S * I / N
     flow(S, E) <- x; flow(E, I) <- sigma * E; flow(I, R) <- (gamma + w) * I
     flow(R, S) <- waning * R; flow(S, R) <- v * S",
    c(
      beta = gamma * between(1.3, 4), gamma = gamma, sigma = sample(c(0.2, 1, 500), 1), N = people,
      waning = sample(c(0, between(0.002, 0.03)), 1), u = 0, v = 0, w = 0
    ),
    initial = people * c(S = 0.99, E = 0, I = between(1e-5, 1e-2), R = 0)
  )
  times <- c(0, round(between(50, 300)))
  most <- sample(c(u = between(0.4, 0.9), v = between(0.005, 0.05), w = between(0.05, 0.3)))
  most <- most[seq_len(sample(3, 1, prob = 3:1))]
  powers <- sample(2, length(most), replace = TRUE)
  prices <- vapply(most, function(x) between(0.002, 0.1), 0)
  spending <- sprintf("%g * (%s / %g)^%d", prices, names(most), most, powers)
  peak <- max(epi_solve(model, seq(0, times[2], 0.5))$I)
  cap <- max(peak * between(0.3, 0.9), 1.5 * model$initial$I)
  budget <- most[[1]] * times[2] * between(0.05, 0.4)
  limits <- c(
    sprintf("~ I <= %.17g", cap), sprintf("~ integral(%s) <= %g", names(most)[1], budget),
    sprintf("~ final(I) <= %g", peak * between(0.01, 0.3))
  )
  is_limited <- stats::runif(3) < c(0.4, 0.3, 0.2)
  cost <- paste("~", paste(c(sample(c("I / N", "x / N"), 1), spending), collapse = " + "))
  list(cap = if (is_limited[1]) cap else Inf, arguments = list(
    model, times, lapply(most, function(x) c(0, x)), stats::as.formula(cost),
    constraints = lapply(limits[is_limited], stats::as.formula)
  ))
}

answer <- function(arguments) {
  tryCatch(
    suppressMessages(suppressWarnings(do.call(epi_control, arguments))),
    episeries_error_infeasible = function(problem) NULL
  )
}

verdict <- function(problem) {
  end <- problem$arguments[[2]][2]
  best <- answer(problem$arguments)
  held <- answer(c(problem$arguments, every = end / 25))
  if (is.null(best)) {
    return(if (is.null(held)) "impossible" else "WRONGLY IMPOSSIBLE")
  }
  if (!attr(best, "checks")$passed || isFALSE(attr(held, "checks")$passed)) {
    "WARNED"
  } else if (max(epi_solve(best, seq(0, end, 0.01))$I) > problem$cap * (1 + 2e-6)) {
    "CAP BROKEN"
  } else if (isTRUE(attr(best, "cost") > attr(held, "cost") * (1 + 1e-5))) {
    "BEATEN"
  } else {
    "right"
  }
}

verdicts <- vapply(seeds, function(seed) {
  set.seed(seed)
  seconds <- system.time(found <- verdict(draw_problem()), FALSE)[[1]]
  if (!found %in% c("right", "impossible") || seconds > 3) cat(seed, found, seconds, "s\n")
  found
}, "")
print(table(verdicts))
quit(status = as.integer(!all(verdicts %in% c("right", "impossible"))))

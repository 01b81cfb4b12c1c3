# Delayed streams of a case, against integrate() over its truth: see helper-pairs-uses.R.

# `read(table)` gives the stream from the truth's table. A total's rise is the delayed count.
true_delayed <- function(truth, read, density, day) {
  stream <- function(days) read(truth$table(sort(days)))[rank(days)]
  edges <- sort(unique(c(0, day, Filter(function(x) x < day, c(4, 5.25, 6.5, 9, 13)))))
  sum(vapply(seq_along(edges)[-1], function(i) {
    product <- function(s) stream(s) * density(day - s)
    stats::integrate(product, edges[i - 1], edges[i], rel.tol = 1e-7)$value
  }, 0))
}

true_reports <- function(truth, days) {
  so_far <- function(table) cumsum(table$cases)
  diff(vapply(days, true_delayed, 0, truth = truth, read = so_far, density = function(u) {
    stats::dgamma(u, 3, 0.6)
  }))
}

delayed_uses <- list(
  delayed = function(x) {
    case <- x$case
    model <- case_model(case, x$values, c(
      "incidence(reports) <- 0.5 * delayed(sum(force * S), dgamma(3, 0.6))",
      "output(seen) <- delayed(I, dlnorm(1, 0.5))"
    ))
    times <- case_times(case, c(10, 17, 18))
    rows <- epi_solve(model, times, start = case$start, events = case_events(case))
    agree(rows$reports[2], 0.5 * true_reports(x$truth, c(10, 17)))
    groups <- length(case$shares)
    last <- function(table) table$states[, 2 * groups]
    seen <- true_delayed(x$truth, last, function(u) stats::dlnorm(u, 1, 0.5), 18)
    agree(rows[[sub("^I", "seen", compartments(case)[2 * groups])]][3], seen)
  },
  # Two series, with their own windows and families, and a censored count.
  reported = function(x) {
    data <- daily_counts(x, x$values)
    data$n <- replace(as.character(data$n), 1, paste0(">", data$n[1] %/% 2))
    data$late <- replace(rep(NA, 20), 19, round(true_reports(x$truth, c(12, 19))))
    fit <- x$call(
      epi_fit, data, list(n ~ cases, late ~ delayed(cases, dgamma(3, 0.6))), x$values["gamma"],
      c("poisson", "negbin"),
      window = list(1, 7), dispersion = c(late = 50), starts = 1
    )
    truth <- true_run(x$case, with_value(x$values, "gamma", coef(fit)))
    means <- c(truth$table(1:20)$cases, true_reports(truth, c(12, 19)))
    agree(fitted(fit), means, 1e-5)
    agree(logLik(fit), sum(
      stats::ppois(as.double(sub(">", "", data$n[1])), means[1], FALSE, TRUE),
      stats::dpois(as.double(data$n[-1]), means[2:20], TRUE),
      stats::dnbinom(data$late[19], 50, mu = means[21], log = TRUE)
    ), 1e-5)
  }
)

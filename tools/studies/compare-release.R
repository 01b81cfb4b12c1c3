# Results and speed beside those of another build, such as the last release. Each build has a
# process, and they take turns. Usage: Rscript tools/studies/compare-release.R ITS-LIBRARY
other_library <- normalizePath(commandArgs(trailingOnly = TRUE)[1])

preparation <- quote({
  library(episeries)
  days <- as.double(0:365)
  dengue <- epi_example("dengue")
  veit <- epi_example("veit")
  text <- "x <- beta * S * I / 1000; flow(S, I) <- x; flow(I, R) <- gamma * I; incidence(n) <- x"
  values <- c(beta = 0.3, gamma = 0.1)
  initial <- c(S = 990, I = 10, R = 0)
  sir <- epi_model(text, values, initial)
  variant <- function(from, to) epi_model(sub(from, to, text), values, initial)
  delayed <- variant("S \\* I", "S * lag(I, 5)")
  capped <- variant("beta", "(if (I > 100) 0.05 else beta)")
  caputo <- epi_model("deriv(X, 0.8) <- X * (1 - X)", initial = c(X = 0.01))
  ages <- function(n) {
    epi_model(
      "flow(S, I) <- b * S * (C %*% I); flow(I, NULL) <- 0.2 * I",
      list(b = 0.1 * n, C = exp(-abs(outer(1:n, 1:n, "-")))),
      list(S = rep(1 / n, n), I = rep(1e-4, n))
    )
  }
  groups <- ages(50)
  lockdown <- epi_event(list(beta = ~ beta / 3), at = 20)
  arrivals <- data.frame(var = "I", time = 1:300, value = 1, method = "add")
  runs <- data.frame(beta = seq(0.2, 0.4, length.out = 2000))
  counts <- data.frame(time = 1:60, y = round(epi_solve(sir, 0:60)$n[-1] * (1 + sin(1:60) / 3)))
  fit_by <- function(family) {
    epi_fit(
      sir, counts, y ~ n, values * 1.1, family,
      start = 0, priors = list(beta ~ dlnorm(-1, 1), gamma ~ dlnorm(-2, 1))
    )
  }
  fit <- fit_by("poisson")
  draw <- function() {
    set.seed(1)
    epi_sample(fit, 2000, threads = 1)
  }
  draws <- draw()
  rates <- function(t, y, p) list(c(-p[1] * y[1] * y[2], p[1] * y[1] * y[2] - p[2] * y[2]))
})

calls <- expression(
  epi_model(text, values, initial)$initial,
  ages(50)$initial,
  epi_solve(dengue, c(0, 365)),
  epi_solve(dengue, days),
  epi_solve(sir, days, parameters = c(beta = 0.4)),
  epi_solve(sir, days, events = lockdown),
  epi_solve(sir, days, events = arrivals),
  epi_solve(veit, days),
  epi_solve(groups, days),
  epi_solve(delayed, days),
  epi_solve(capped, days),
  epi_solve(caputo, days),
  epi_solve(sir, seq(0, 100, by = 1e-3)),
  epi_solve(sir, days, "vim", 3, 1),
  epi_ode(c(0.99, 0.01), days, rates, c(0.3, 0.1)),
  epi_sensitivities(sir, days),
  epi_sweep(sir, days, runs, TRUE, 1)[c("I_peak", "R_final")],
  epi_sweep(sir, days, runs, threads = 1),
  simulate(sir, 200, 1, days, threads = 1),
  coef(epi_series(dengue, "irvim", 3)),
  epi_errors(dengue, 0:8, "rvim", 3)$value,
  epi_r0(veit)$r0,
  epi_r0(groups)$r0,
  epi_rt(sir, 0:100, events = lockdown),
  epi_equilibria(dengue)[1:4],
  epi_bifurcation(dengue, "alpha", c(0.001, 0.5))$value,
  coef(fit_by("gaussian")),
  coef(fit_by("negbin")),
  confint(fit),
  predict(fit, 1:90, "prediction"),
  colMeans(draw()[4:5]),
  predict(draws, 1:90)
)

quietly <- function(code) suppressMessages(suppressWarnings(eval(code, globalenv())))

seconds_each <- function(code, repeats) {
  began <- Sys.time()
  quietly(bquote(for (i in seq_len(.(repeats))) .(code)))
  as.double(Sys.time() - began, units = "secs") / repeats
}

builds <- parallel::makePSOCKcluster(2)
parallel::clusterExport(builds, "quietly")
invisible(parallel::clusterCall(builds[1], function(path) {
  .libPaths(c(path, .libPaths()))
}, other_library))
invisible(parallel::clusterCall(builds, quietly, preparation))

# One after the other, so that they do not compete.
on_each <- function(...) lapply(1:2, function(i) parallel::clusterCall(builds[i], ...)[[1]])

numbers_in <- function(x) as.double(unlist(Filter(is.numeric, as.list(x))))

cat("| Call | Other build, ms | This build, ms | Ratio | Largest gap |\n|---|---|---|---|---|\n")
for (code in calls) {
  found <- lapply(on_each(quietly, code), numbers_in)
  gap <- if (length(found[[1]]) == length(found[[2]])) {
    max(abs(found[[1]] - found[[2]]) / pmax(abs(found[[1]]), 1e-6), na.rm = TRUE)
  } else {
    Inf
  }
  repeats <- ceiling(0.05 / min(unlist(on_each(seconds_each, code, 2))))
  times <- apply(replicate(9, unlist(on_each(seconds_each, code, repeats))), 1, stats::median)
  cat(sprintf(
    "| `%s` | %.3g | %.3g | %.2f | %.0e |\n",
    deparse1(code), 1e3 * times[1], 1e3 * times[2], times[2] / times[1], gap
  ))
}
parallel::stopCluster(builds)

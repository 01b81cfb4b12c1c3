# Runs code in a new R process with capped memory and time, and returns its output.
capped_run <- function(code) {
  skip_on_cran()
  skip_on_os(c("windows", "mac", "solaris"))
  file <- withr::local_tempfile(fileext = ".R")
  writeLines(c("library(episeries)", deparse(substitute(code))), file)
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  command <- paste("ulimit -v 1500000; ulimit -t 60;", rscript, shQuote(file))
  system2("bash", c("-c", shQuote(command)), stdout = TRUE)
}

test_that("past each limit, the refusal needs little memory and time", {
  output <- capped_run({
    sir <- epi_example("sir")
    one <- function(rate, ...) epi_model(paste("deriv(X) <-", rate), list(...), list(X = 1))
    nested <- Reduce(function(x, i) call("exp", x), 1:5000, quote(X))
    cases <- alist(
      states = epi_model("deriv(X) <- -X", initial = list(X = numeric(2e5))),
      nesting = epi_model(call("<-", quote(deriv(X)), nested), initial = c(X = 1)),
      operations = one("sum(outer(w, w) %*% outer(w, w))", w = 1:400),
      loops = epi_model(function(t, y, p) for (i in 1:1e9) y <- y + 1, initial = 1),
      order = epi_solve(sir, 0:1, "dtm", order = 1e6),
      iterates = epi_solve(sir, 0:1, "vim", order = 51),
      fixed_steps = epi_solve(sir, 0:1, "rk4", step = 1e-12),
      adaptive_steps = epi_solve(one("cos(t)"), c(0, 1e12)),
      rows = epi_solve(sir, 1:1e9),
      sweep = epi_sweep(sir, 0:365, data.frame(beta = 1:1e7)),
      sweep_past_the_cap = epi_sweep(sir, 0:365, data.frame(beta = 1:160000)),
      terms = epi_series(epi_example("dengue"), "irvim", order = 40),
      equilibria = epi_equilibria(epi_model("deriv(X) <- -X", initial = list(X = numeric(600))))
    )
    for (name in names(cases)) {
      cat(name, tryCatch(eval(cases[[name]]), episeries_error_limit = function(e) "refused"), "\n")
    }
  })
  expect_length(output, 13)
  expect_match(output, "refused")
})

test_that("a million summarised runs and 5 million fixed steps fit under the cap", {
  output <- capped_run({
    runs <- data.frame(beta = seq(0.2, 0.3, length.out = 1e6))
    cat(nrow(epi_sweep(epi_example("sir"), 0:30, runs, summary = TRUE)), "\n")
    cat(round(epi_solve(epi_example("sir"), c(0, 30), "rk4", step = 6e-6)$S[2], 4), "\n")
  })
  expect_identical(trimws(output), c("1000000", "246.4205"))
})

test_that("real sizes are within the limits", {
  weights <- setNames(1:2000, paste0("w", 1:2000))
  long_sum <- scalar(paste(names(weights), "* t", collapse = " + "), 0, weights)
  expect_close(final(long_sum, 2), 2 * sum(weights))
  expect_close(epi_errors(long_sum, c(0, 2), "vim", order = 1)$reference[2], 2 * sum(weights))
  helpers <- c(sprintf("h%d <- h%d + 1", 2000:1, 1999:0), "h0 <- t", "deriv(X) <- h2000")
  expect_close(final(epi_model(helpers, initial = c(X = 0)), 2), 4002)
  wide <- epi_model("deriv(X) <- -k * X", list(k = 1:2000 / 2000), initial = list(X = rep(1, 2000)))
  expect_close(final(wide, 2), exp(-2 * 1:2000 / 2000))
})

test_that("long work can be interrupted, and the package works afterwards", {
  skip_on_cran()
  # R checks a time limit exactly where it checks for an interrupt.
  interrupted <- function(code) {
    setTimeLimit(elapsed = 0.2, transient = TRUE)
    on.exit(setTimeLimit())
    expect_error(code, "time limit")
  }
  waves <- epi_model("deriv(X) <- cos(k * t)", list(k = 1:500), initial = list(X = numeric(500)))
  runs <- data.frame(X1 = 1:64)
  sinks <- sink.number()
  interrupted(epi_solve(waves, c(0, 1e4)))
  interrupted(epi_solve(waves, c(0, 1e4), "rk4", step = 1e-3))
  interrupted(epi_sweep(waves, c(0, 1e3), runs, summary = TRUE))
  interrupted(epi_solve(stiffened(scalar("cos(t)", 2)), 0:1e6))
  interrupted(epi_scenarios(waves, c(0, 1e4), list(same = list()), "X1"))
  steered <- epi_model("deriv(X) <- u * cos(k * t) - X", list(u = 0, k = 1:150), list(X = 1:150))
  interrupted(epi_control(steered, c(0, 100), list(u = c(-1, 1)), ~ sum(X^2) + u^2))
  counts <- data.frame(time = 1:2000, n = 5 + 1:2000 %% 3)
  steady <- epi_fit(scalar("0", 4), counts, n ~ X, c(X = 5), "poisson")
  interrupted(epi_backtest(steady, 100:1900, 7))
  expect_identical(sink.number(), sinks)
  expect_close(final(stiffened(sir), 30)[1:3], sir_at_30)
})

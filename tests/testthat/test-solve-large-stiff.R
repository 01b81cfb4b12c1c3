test_that("large stiff models of each shape agree with deSolve, through an event and a delay", {
  local_no_desolve()
  times <- seq(0, 8, by = 2)
  seeding <- data.frame(var = "I1", time = 4, value = 0.1, method = "add")
  for (shape in c("chain", "grid", "network", "linked", "pooled")) {
    case <- large_stiff_case(shape, 26, travel = 100, delay = shape %in% c("chain", "pooled"))
    events <- if (!case$delay) seeding
    found <- epi_solve(large_stiff_model(case), times, events = events)
    expect_true(went_implicit(found))
    truth <- large_stiff_reference(case, times, events = if (!case$delay) list(data = events))
    expect_close(found[-1], truth, 1e-7)
  }
})

# X' = k * A X - d * X among 140 places that are all linked, and its exact solution.
all_linked <- function(k, n = 140) {
  withr::local_seed(1)
  links <- matrix(stats::runif(n^2), n) / n
  links <- links + t(links)
  diag(links) <- diag(links) - colSums(links)
  start <- stats::runif(n)
  modes <- eigen(links, symmetric = TRUE)
  rates <- c(0, modes$values[-1])
  list(
    model = epi_model(
      "deriv(X) <- k * c(A %*% X) - d * X; deriv(Y) <- 1e5 * (X - Y); deriv(idle) <- idle * sum(X)",
      list(k = k, A = links, d = 0.1),
      initial = list(X = start, Y = start, idle = 0)
    ),
    exact = function(time, d = 0.1) {
      c(modes$vectors %*% (exp((k * rates - d) * time) * crossprod(modes$vectors, start)))
    }
  )
}

test_that("places that are all linked are solved by iteration, with weak links or strong", {
  local_no_desolve()
  for (k in c(0.1, 1e4)) {
    case <- all_linked(k)
    for (kernel in unique(machine$kernels[c(1, length(machine$kernels))])) {
      withr::local_options(episeries.kernel = kernel)
      found <- final(case$model, 10)
      expect_close(found[1:140], case$exact(10))
      expect_identical(found[["idle"]], 0)
    }
  }
  slopes <- epi_sensitivities(case$model, c(0, 10), "d")
  expect_close(slopes$sensitivity[slopes$time == 10][1:140], -10 * case$exact(10))
})

test_that("a large stiff sweep does not depend on threads, or on the runs beside it", {
  local_no_desolve()
  case <- all_linked(100)
  runs <- data.frame(d = c(0.1, 0.3, 0.2))
  swept <- epi_sweep(case$model, c(0, 2), runs, threads = 1)
  expect_close(swept[4, 2 + 1:140], case$exact(2, 0.3))
  expect_identical(epi_sweep(case$model, c(0, 2), runs, threads = 2), swept)
  alone <- epi_sweep(case$model, c(0, 2), runs[3, , drop = FALSE])
  expect_identical(unlist(alone[2, -1]), unlist(swept[6, -1]))
})

test_that("stiffness that lies only in a shared sum is found, among 5,000 states", {
  local_no_desolve()
  start <- seq(1, 2, length.out = 5000)
  model <- epi_model("deriv(X) <- 1e3 * (5000 - sum(X))", initial = list(X = start))
  expect_close(final(model, 100), start - mean(start) + 1)
})

test_that("a front that spreads from 0 keeps the steps long, and its digits", {
  local_no_desolve()
  n <- 200
  model <- epi_model(
    "deriv(X) <- c(0, X[-200]) - X; deriv(Y) <- 1e6 * (X - Y)",
    initial = list(X = c(1, numeric(n - 1)), Y = numeric(n))
  )
  problem <- new_problem(new_setup(model), c(0, 10, 50))
  problem$controls$max_steps <- 6000
  found <- do.call(rbind, run_adaptive(problem)$columns)
  expect_close(found[1:n, 2:3], outer(1:n - 1, c(10, 50), stats::dpois))
  expect_gte(min(found), 0)
})

test_that("a large stiff model slides, and is fitted", {
  local_no_desolve()
  case <- large_stiff_case("grid", 30)
  held <- case
  held$flows[1] <- paste(case$flows[1], "* (if (sum(E + I) > 1.5) 0.1 else 1)")
  expect_message(found <- final(large_stiff_model(held), 30), "slid")
  expect_close(sum(found[30 + 1:60]), 1.5)

  times <- seq(0, 10, by = 2)
  data <- data.frame(time = times, cases = large_stiff_reference(case, times)[, 61])
  fit <- epi_fit(large_stiff_model(case), data, cases ~ I[1], c(beta = 0.3), starts = 1)
  expect_close(coef(fit)[["beta"]], 0.5, 1e-6)
})

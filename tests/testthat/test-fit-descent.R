test_that("a descent by adjoint gradients ends where Fisher scoring does", {
  # Each count has its own rate, so the likelihood alone is greatest at the counts.
  model <- epi_model(
    "deriv(X) <- b - X; incidence(n) <- b",
    list(b = epi_input(0:23, rep(9, 24))), list(X = rep(1, 20))
  )
  data <- data.frame(time = 1:24, y = 10 + 1:24 %% 7)
  fit_by <- function(family, priors = NULL) {
    guess <- list(b = rep(9, 24))
    epi_fit(model, data, y ~ n, guess, family, start = 0, starts = 1, priors = priors)
  }
  fit <- fit_by("poisson")
  expect_equal(unname(coef(fit)), data$y, tolerance = 1e-6)
  expect_equal(unname(diag(vcov(fit))), data$y, tolerance = 1e-5)
  fit <- fit_by("poisson", b ~ dgamma(3, 0.5))
  expect_equal(unname(coef(fit)), (data$y + 2) / 1.5, tolerance = 1e-6)
  for (family in c("gaussian", "negbin")) {
    task <- new_task(replace(fit$given, "family", family), held_setup(fit))
    found <- task_objective(task)(task$theta, exact = FALSE)
    expect_null(found$information)
    expect_equal(found$gradient, task_objective(task)(task$theta)$gradient, tolerance = 1e-8)
  }
})

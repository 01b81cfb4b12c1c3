saved <- readRDS(test_path("fixtures", "format-1-fits.rds"))
day <- as.Date("2024-01-01")

test_that("fits saved in format 1 say what they said then", {
  for (name in names(saved$said)) {
    fit <- saved$fits[[name]]
    said <- saved$said[[name]]
    expect_close(confint(fit), said$confint, 1e-5)
    expect_identical(vcov(fit), said$vcov)
    expect_equal(residuals(fit), said$residuals)
    expect_equal(glance(fit), said$glance)
    expect_equal(predict(fit, day + c(52, 56), "confidence"), said$band, tolerance = 1e-7)
    expect_identical(capture.output(print(fit)), said$text)
  }
  expect_warning(coef(saved$fits$cumulative), "ignored the `cumsum\\(\\)`")
})

test_that("fits saved in format 1 work with the newer methods", {
  fit <- saved$fits$several
  again <- update(fit)
  expect_identical(again$format, saved_format)
  expect_close(c(coef(again), logLik(again)), c(coef(fit), logLik(fit)), 1e-6)
  expect_warning(small <- update(fit, estimate = c(b = 0.3, g = 0.1)), "`share` will stay")
  expect_identical(anova(small, fit)$Df, c(NA, 1))
  expect_identical(dim(simulate(fit, 2)), c(21L, 2L))
  expect_close(augment(fit)$.fitted, fitted(fit))
  expect_close(
    predict(fit, day + 60, outputs = "S"),
    epi_solve(fit$model, day + c(0, 60), events = fit$task$events)$S[2]
  )
  expect_true("ill" %in% drawn_text(plot(fit)))
  plain <- readRDS(test_path("fixtures", "format-1.rds"))$fit
  expect_close(logLik(update(plain)), logLik(plain))
})

test_that("a fit holds its arguments and its results, and no workspace", {
  fit <- local({
    ballast <- runif(1e5)
    divisor <- 2
    halved <- function(x) x / 2
    environment(halved) <- baseenv()
    epi_fit(outbreak, outbreak_counts, halved(y) / divisor ~ cases / 4, c(b = 0.3), start = 0)
  })
  expect_named(fit$given, names(formals(epi_fit)), ignore.order = TRUE)
  expect_false(any(c("task", "theta") %in% names(fit)))
  bytes <- serialize(fit, NULL)
  expect_lt(length(bytes), 1e5)
  expect_identical(residuals(unserialize(bytes)), residuals(fit))
})

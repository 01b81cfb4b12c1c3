# Each pair of a model's features works together, or is refused by name. The plain
# solve is tested against deSolve or the fractional reference, and all else against it.

# For each use of a model, the features that it refuses.
refusals <- list(
  errors = NULL, sweep = NULL, sensitivities = NULL, crossings = NULL, fit = NULL,
  dtm = c("delay", "fractional"), simulate = c("delay", "fractional")
)

# A fractional model's memory leaves these pairs without a meaning.
is_meaningless <- function(features) {
  "fractional" %in% features && any(c("delay", "campaign", "threshold") %in% features)
}

uses_of <- function(features) {
  x <- featured(features)
  with_x <- function(fun, ...) fun(x$model, x$times, ..., events = x$events)
  ill <- function(...) with_x(epi_solve, ...)$ill
  is_stiff <- "stiff" %in% features
  list(
    errors = function() with(with_x(epi_errors, "auto"), expect_close(value, reference, 1e-6, 1)),
    sweep = function() {
      runs <- data.frame(beta = 0.6, N = 21000)
      expect_close(with_x(epi_sweep, runs)$ill, ill(parameters = unlist(runs)), 1e-7)
    },
    sensitivities = function() {
      slopes <- subset(with_x(epi_sensitivities, "N"), state == "ill")$sensitivity
      difference <- (ill(parameters = c(N = 20002)) - ill(parameters = c(N = 19998))) / 4
      expect_close(slopes, difference, 1e-4, 1e-3)
    },
    crossings = function() {
      day <- as.double(with_x(epi_crossings, "ill", 600)$time[1] - x$times[1])
      expect_identical(floor(day), which(ill() > 600)[1] - 2)
    },
    fit = function() {
      data <- data.frame(time = x$times, y = round(ill()))
      fit <- epi_fit(x$model, data, y ~ ill, c(beta = 0.45), "poisson", events = x$events)
      expect_close(coef(fit), 0.5, 2e-3)
    },
    dtm = function() {
      expect_close(ill("dtm", order = 6, step = if (is_stiff) 2e-4 else 0.25), ill(), 1e-4)
    },
    simulate = function() {
      runs <- simulate(x$model, 10, 1, x$times, if (is_stiff) 0.01, events = x$events)
      expect_close(rowMeans(matrix(runs$ill, ncol = 10)), ill(), 0.1)
    }
  )
}

test_that("each pair of features works together, or is refused by name", {
  pairs <- utils::combn(feature_names, 2, simplify = FALSE)
  # Under the sanitizers and on CRAN, every feature still comes up.
  if (!identical(Sys.getenv("NOT_CRAN"), "true")) pairs <- pairs[seq(1, length(pairs), by = 5)]
  for (features in pairs) {
    expected <- vapply(refusals, function(refused) any(refused %in% features), NA)
    expected <- ifelse(expected | is_meaningless(features), "refused", "works")
    found <- vapply(uses_of(features), function(use) outcome_of(use()), "")
    expect_identical(found, expected, label = toString(features))
  }
})

test_that("R0, Rt and typesetting take each pair of features, but for a delay", {
  pairs <- utils::combn(setdiff(feature_names, "threshold"), 2, simplify = FALSE)
  for (features in Filter(Negate(is_meaningless), pairs)) {
    x <- featured(features)
    found <- outcome_of({
      expect_close(as.numeric(epi_r0(x$model, time = x$times[1])), 0.5 / 0.2)
      expect_close(epi_rt(x$model, x$times[1:2], events = x$events)$rt[1], 0.98 * 0.5 / 0.2)
    })
    expected <- if ("delay" %in% features) "refused" else "works"
    expect_identical(found, expected, label = toString(features))
    expect_s3_class(toLatex(x$model), "Latex")
  }
})

fixture <- function(name) utils::read.csv(test_path("fixtures", paste0(name, ".csv")))

sir <- epi_model(
  {
    N <- S + I + R
    infection <- beta * S * I / N
    deriv(S) <- -infection
    deriv(I) <- infection - gamma * I
    deriv(R) <- gamma * I
  },
  parameters = c(beta = 0.3, gamma = 0.1),
  initial = c(S = 990, I = 10, R = 0)
)
sir_at_30 <- c(S = 246.4204877, I = 290.0243234, R = 463.5551889)

# The model X' = rate.
scalar <- function(rate, start = 0, parameters = NULL) {
  epi_model(paste("deriv(X) <-", rate), parameters, initial = c(X = start))
}

# More statements and values for a model.
extended <- function(model, statements, parameters = NULL, initial = NULL) {
  epi_model(
    c(deparse(model$equations), statements), c(model$parameters, parameters),
    initial = c(model$initial, initial)
  )
}

# A fast follower of the first state forces a hand-over, and changes nothing else.
stiffened <- function(model) {
  first <- names(model$initial)[1]
  extended(model, sprintf("deriv(fast) <- 1e6 * (1 + %s - fast)", first), initial = c(fast = 1))
}

two_groups <- epi_model(
  {
    force <- 0.03 * C %*% (I / N)
    deriv(S) <- -force * S
    deriv(I) <- force * S - gamma * I
  },
  parameters = list(C = rbind(c(8, 4), c(1, 5)), N = c(200, 800), gamma = 0.1),
  initial = list(S = c(199, 800), I = c(1, 0))
)

last_row <- function(table, columns = -1) unlist(as.list(table[nrow(table), ])[columns])

final <- function(model, time, ...) last_row(epi_solve(model, c(0, time), ...))

# Every element against its own size, so that a large one hides nothing.
expect_close <- function(actual, expected, tolerance = 1e-8, floor = 0) {
  actual <- as.numeric(unlist(actual))
  expected <- as.numeric(unlist(expected))
  expect_identical(length(actual), length(expected))
  error <- abs(actual - expected) / pmax(abs(expected), floor)
  expect_lte(max(ifelse(actual == expected, 0, error)), tolerance)
}

expect_refusal <- function(code, kind, pattern = NULL) {
  expect_error(code, pattern, class = paste0("episeries_error_", kind))
}

# For approximations that are meant to be far from the truth.
ignoring_drift <- function(code) suppressWarnings(code, classes = "episeries_warning")

tight_ode <- function(y, times, func, parms = NULL, ...) {
  deSolve::ode(y, times, func, parms, rtol = 1e-12, atol = 1e-14, maxsteps = 1e6, ...)
}

# Runs plotting code on a device that keeps its text, and returns that text.
drawn_text <- function(code) {
  file <- withr::local_tempfile(fileext = ".pdf")
  grDevices::pdf(file, compress = FALSE, useKerning = FALSE)
  tryCatch(force(code), finally = grDevices::dev.off())
  # A PDF is not UTF-8, but every byte is a character of Latin-1.
  lines <- grep("\\) Tj$", iconv(readLines(file, warn = FALSE), "latin1", "UTF-8"), value = TRUE)
  gsub("\\\\(.)", "\\1", sub("^[^(]*\\((.*)\\) Tj$", "\\1", lines))
}

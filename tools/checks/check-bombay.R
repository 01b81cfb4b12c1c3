# Fits the Bombay plague of 1906, whose data stay outside the repository.
library(episeries)
file <- commandArgs(trailingOnly = TRUE)[1]
if (!file.exists(file)) {
  message("Skipped: ", file, " is not there.")
  quit()
}

plague <- epi_model(
  "deriv(S) <- -b * S * I
   deriv(I) <- b * S * I - g * I
   incidence(removed) <- g * I",
  c(b = 1e-4, g = 4.111435),
  initial = c(S = 5e4, I = 1)
)
expected <- c(b = 9.2022e-5, S = 49239, I = 0.9403, size = 48.82, logLik = -137.097557)
last_digit <- c(1e-9, 1, 1e-4, 0.01, 1e-6)

for (guess in list(
  c(b = 1e-4, S = 5e4, I = 1), c(b = 5e-5, S = 1e5, I = 10), c(b = 1e-5, S = 1e4, I = 1)
)) {
  fit <- epi_fit(
    plague, read.csv(file),
    observe = deaths ~ removed, estimate = guess, family = "negbin", time = "week", start = 0
  )
  found <- c(coef(fit), fit$dispersion, logLik(fit))
  print(setNames(found, names(expected)), digits = 9)
  stopifnot(fit$converged, abs(found - expected) <= last_digit)
}

# Saves fits in format 1, with what that release said of them, for test-fit-saved.R.
# It needs release d09592a of the package, and was run once.
library(episeries)

model <- epi_model(
  "new <- b * S * I / 5000; deriv(S) <- -new; deriv(I) <- new - g * I; incidence(cases) <- new",
  c(b = 0.4, g = 0.15, share = 0.5),
  initial = c(S = 4990, I = 10)
)
day <- as.Date("2024-01-01")
events <- data.frame(var = "S", time = day + 12, value = 0.8, method = "multiply")
set.seed(1)
truth <- epi_solve(model, day + 4 * 1:12, start = day, events = events)
data <- data.frame(
  date = truth$time, seen = rnbinom(12, 20, mu = truth$cases / 2), ill = truth$I + rnorm(12, 0, 9),
  row.names = month.abb
)[c(2, 1, 3:12), ]
data[5, c("seen", "ill")] <- NA
data$ill[8] <- NA
data$total <- cumsum(truth$cases)[c(2, 1, 3:12)]

fit <- function(observe, estimate, ...) {
  environment(observe) <- globalenv()
  epi_fit(model, data, observe, estimate, time = "date", start = day, events = events, ...)
}
fits <- list(
  negbin = fit(seen ~ share * cases, c(b = 0.3, I = 5), "negbin"),
  several = fit(
    list(seen ~ share * cases, ill ~ I), c(b = 0.3, g = 0.1, share = 0.3), c("poisson", "gaussian"),
    lower = c(g = -1), upper = c(share = 1)
  )
)
said <- lapply(fits, function(x) {
  list(
    confint = confint(x), vcov = vcov(x), residuals = residuals(x), glance = glance(x),
    band = predict(x, day + c(52, 56), "confidence"), text = capture.output(print(x))
  )
})
fits$cumulative <- suppressWarnings(fit(total ~ cumsum(cases), c(b = 0.3)))
file <- "tests/testthat/fixtures/format-1-fits.rds"
stopifnot(fits$negbin$format == 1, !file.exists(file))
saveRDS(list(fits = fits, said = said, data = data), file)

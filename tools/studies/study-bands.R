# How often the 95% bands of predict() hold the truth, on simulated outbreaks. Each
# share is over the outbreaks and over six times, in the data and after them.
#   Rscript tools/studies/study-bands.R [outbreaks of each kind] [kinds]
library(episeries)

model <- epi_model(
  c(
    "new <- (if (t < day) b else b * kept) * S * I / 50000", "deriv(S) <- -new",
    "deriv(E) <- new - E / 4", "deriv(I) <- E / 4 - g * I", "incidence(cases) <- E / 4"
  ),
  c(b = 0.55, g = 0.2, share = 0.2, day = 1000, kept = 0.3),
  initial = c(S = 50000, E = 0, I = 30)
)

kinds <- list(
  whole = list(days = 80, family = "poisson", estimate = c("b", "g", "share", "I")),
  noisy = list(days = 80, family = "negbin", estimate = c("b", "g", "I")),
  early = list(days = 20, family = "negbin", estimate = c("b", "I")),
  `early, loose` = list(days = 20, family = "negbin", estimate = c("b", "share", "I")),
  `before the peak` = list(days = 42, family = "poisson", estimate = c("b", "g", "share", "I")),
  gaussian = list(days = 60, family = "gaussian", estimate = c("b", "g", "I")),
  control = list(days = 50, family = "negbin", estimate = c("b", "kept", "day"), day = 35.5)
)

one_outbreak <- function(kind) {
  parameters <- c(day = c(kind$day, 1000)[1])
  truth <- epi_solve(model, seq_len(kind$days + 60), start = 0, parameters = parameters)
  means <- 0.2 * truth$cases
  y <- switch(kind$family,
    poisson = stats::rpois(length(means), means),
    negbin = stats::rnbinom(length(means), 10, mu = means),
    gaussian = stats::rnorm(length(means), means, 30)
  )
  fit <- epi_fit(
    model, data.frame(time = truth$time, y)[seq_len(kind$days), ], y ~ share * cases,
    c(b = 0.4, g = 0.3, share = 0.5, I = 10, kept = 0.5, day = 20)[kind$estimate], kind$family,
    start = 0, window = 1, parameters = parameters,
    upper = if ("share" %in% kind$estimate) c(share = 1)
  )
  times <- c(round(kind$days * c(0.3, 0.6, 0.9)), kind$days + c(7, 28, 60))
  holds <- function(band, values) {
    stopifnot(band$lwr <= band$fit, band$fit <= band$upr)
    is_held <- band$lwr <= values[times] & values[times] <= band$upr
    c(inside = mean(is_held[1:3]), ahead = mean(is_held[4:6]))
  }
  c(
    mean = holds(predict(fit, times, "confidence"), means),
    new = holds(predict(fit, times, "prediction"), y),
    I = holds(predict(fit, times, "confidence", outputs = "I"), truth$I)
  )
}

arguments <- commandArgs(TRUE)
for (name in if (length(arguments) > 1) arguments[-1] else names(kinds)) {
  set.seed(1)
  shares <- replicate(
    as.integer(c(arguments, 100)[1]),
    suppressMessages(suppressWarnings(one_outbreak(kinds[[name]])))
  )
  cat(
    format(name, width = 16), sprintf("%s %.0f%%", rownames(shares), 100 * rowMeans(shares)), "\n"
  )
}

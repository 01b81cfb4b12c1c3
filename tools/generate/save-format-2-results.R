# Saves results as format 2 made them, without set-ups. Run it with commit b029d44 installed.
library(episeries)

model <- epi_model(
  "x <- beta * S * I / 1000; flow(S, I) <- x; flow(I, R) <- gamma * I; incidence(cases) <- x",
  c(beta = 0.3, gamma = 0.1),
  initial = c(S = 990, I = 10, R = 0)
)
stopifnot(model$format == 2)
lockdown <- epi_event(list(beta = ~ beta / 3), at = 20)
daily <- data.frame(time = 1:60, n = round(epi_solve(model, 0:60, events = lockdown)$cases[-1]))
fit <- epi_fit(
  model, daily, n ~ cases, c(beta = 0.25), "poisson",
  start = 0, events = lockdown, priors = list(beta ~ dlnorm(-1, 1))
)

# That format read the share `p` only at the end of each week.
reporting <- epi_model(
  "deriv(X) <- rate; incidence(cases) <- rate", list(rate = 90, p = epi_input(c(0, 4), c(1, 0.7))),
  initial = c(X = 0)
)
weekly <- data.frame(time = c(7, 14), n = c(610, 490))

set.seed(1)
saved <- list(
  model = model, solution = epi_solve(model, 0:10), fit = fit,
  sweep = epi_sweep(model, 0:10, data.frame(beta = c(0.3, 0.4))),
  draws = epi_sample(fit, 800, 2),
  other_draws = epi_sample(update(fit, parameters = c(gamma = 0.2)), 800, 2),
  misread = epi_fit(reporting, weekly, n ~ p * cases, c(rate = 90), "poisson", start = 0)
)
file <- "tests/testthat/fixtures/format-2-results.rds"
if (file.exists(file)) stop(file, " exists, and must never change.")
saveRDS(saved, file, compress = "xz")

# An SIR model with any mix of the package's features, and what to call it with.

feature_names <- c(
  "flows", "formula", "dates", "input", "groups", "switch", "stiff", "delay", "fractional",
  "campaign", "threshold"
)

featured <- function(features) {
  has <- function(name) name %in% features
  origin <- if (has("dates")) as.Date("2021-05-01") else 0
  force <- paste0(
    "force <- beta * ", if (has("delay")) "lag(sum(I), 1.5)" else "sum(I)", " / N",
    if (has("input")) " * season", if (has("dates")) " * (1 - 0.2 * (t > holiday))",
    if (has("switch")) " * (if (sum(R) > 0.1 * N) 0.7 else 1)"
  )
  order <- if (has("fractional")) ", 0.9" else ""
  rates <- if (has("flows")) {
    c(
      "flow(S, I) <- force * S; flow(I, R) <- gamma * I",
      if (has("fractional")) sprintf("deriv(%s, 0.9) <- 0", c("S", "I", "R"))
    )
  } else {
    sprintf(
      "deriv(%s%s) <- %s", c("S", "I", "R"), order,
      c("-force * S", "force * S - gamma * I", "gamma * I")
    )
  }
  shares <- if (has("groups")) c(0.25, 0.75) else 1
  initial <- list(S = 19600 * shares, I = 400 * shares, R = 0 * shares)
  if (has("formula")) initial$S <- ~ N * shares - I
  if (has("stiff")) {
    rates <- c(rates, sprintf("deriv(W%s) <- 1e4 * (sum(R) - W)", order))
    initial$W <- 1
  }
  parameters <- list(beta = 0.5, gamma = 0.2, N = 2e4, shares = shares)
  if (has("dates")) parameters$holiday <- origin + 7
  if (has("input")) parameters$season <- epi_input(origin + 0:3 * 6, c(1, 1.2, 0.9, 1), "spline")
  events <- c(
    if (has("campaign")) list(epi_event(list(S = ~ 0.8 * S, R = ~ R + 0.2 * S), at = origin + 4)),
    if (has("threshold")) list(epi_event(list(gamma = ~ 1.5 * gamma), when = ~ sum(R) > 1500))
  )
  list(
    model = epi_model(c(force, rates, "output(ill) <- sum(I)"), parameters, initial = initial),
    times = origin + 0:20, events = events
  )
}

# "works", or "refused" if the error says which feature the function does not take.
outcome_of <- function(code) {
  tryCatch(
    {
      suppressMessages(code)
      "works"
    },
    episeries_error_unsupported = function(problem) "refused"
  )
}

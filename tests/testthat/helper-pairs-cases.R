# An SIR model with births and any mix of the package's features, at random values.
# A new feature is a name here, its lines in case_model() or case_events(), and its
# meaning in helper-pairs-truth.R.

# Each feature, and the words by which a refusal may name it.
feature_words <- c(
  groups = "group", input = "input|findInterval", campaign = "event", table = "event",
  threshold = "event", switch = "switch", slide = "slid|switch", delay = "delay|lag",
  stiff = "stiff", fractional = "fractional", dates = "Date|holiday", late = "start",
  formula = "formula", overrides = "parameters", flows = "flow", strata = "strata",
  allocate = "allocate|slid|switch", walk = "walk|input|findInterval"
)

event_features <- c("campaign", "table", "threshold")

draw_features <- function() {
  count <- sample(2:5, 1, prob = c(4, 3, 2, 1))
  sample(names(feature_words), count, prob = ifelse(names(feature_words) == "strata", 3, 1))
}

# Times are `day`s since the start, so that the truth knows nothing of clocks.
draw_case <- function(features = draw_features()) {
  has <- function(name) name %in% features
  between <- function(low, high, n = 1) round(stats::runif(n, low, high), 3)
  count <- if (has("groups")) sample(2:3, 1) else 1
  shares <- list(1, c(young = 0.25, old = 0.75), c(child = 0.2, young = 0.5, old = 0.3))[[count]]
  contacts <- matrix(between(0.6, 1.4, count^2), count, dimnames = rep(list(names(shares)), 2))
  case <- list(
    features = features, has = has, shares = shares, contacts = if (count > 1) contacts else 1,
    values = c(beta = between(0.45, 0.6), gamma = between(0.15, 0.2), mu = between(0.002, 0.01)),
    start = (if (has("dates")) as.Date("2021-05-01") else 0) + if (has("late")) sample(9, 1) else 0,
    days = (if (has("late")) 2 else 0):20,
    knots = c(-9, 3, sample(5:9, 1), 14), season = between(0.8, 1.2, 4),
    shape = sample(c("constant", "linear"), 1), holiday = sample(6:12, 1),
    tau = sample(c(1, 1.5, 2.25), 1), before = sample(list(NULL, 0.5), 1)[[1]],
    order = between(0.8, 0.95), written = sample(count),
    cap = between(900, 1500), wary = between(1000, 2500), alarm = between(800, 2000),
    campaign = sample(c(4, 6.5, 9), 1), imports = sort(sample(c(4, 5.25, 9, 13), 2))
  )
  if (has("strata")) case <- with_strata(case, between)
  c(case, list(supply = between(70, 120), priority = sample(length(case$shares))))
}

case_times <- function(case, days = case$days) case$start + days

# `more` is further statements.
case_model <- function(case, values = case$values, more = NULL) {
  has <- case$has
  before <- if (!is.null(case$before)) sprintf(", 400 * %s * shares", case$before)
  infectious <- if (has("delay")) paste0("lag(I, tau", before, ")") else "I"
  force <- paste0(
    "force <- beta * ", met_code(case, infectious),
    " / N", if (has("input")) " * season", if (has("dates")) " * (1 - 0.2 * (t > holiday))",
    if (has("switch")) " * (if (sum(R) > wary) 0.7 else 1)",
    if (has("slide")) " * (if (sum(I) > cap) 0.1 else 1)"
  )
  rates <- c(
    S = "mu * N * shares - mu * S", I = "-mu * I", R = "-mu * R",
    W = if (has("stiff")) "2000 * (sum(R) - W)", U = if (has("allocate")) "20 * shares"
  )
  moves <- "flow(S, I) <- force * S; flow(I, R) <- gamma * I"
  if (!has("flows")) {
    rates[1:3] <- paste(rates[1:3], c("- force * S", "+ force * S - gamma * I", "+ gamma * I"))
  }
  order <- if (has("fractional")) paste(",", case$order) else ""
  statements <- c(
    force, sprintf("deriv(%s%s) <- %s", names(rates), order, rates), if (has("flows")) moves,
    if (has("allocate")) paste("flow(U, R) <-", queue_code(case)),
    "incidence(cases) <- sum(force * S); output(ill) <- sum(I); output(immune) <- sum(R)", more
  )
  totals <- c(S = 19600, I = 400, R = 0, U = if (has("allocate")) 600)
  initial <- lapply(totals, function(total) by_group(case, total * case$shares, total > 500))
  if (has("formula")) initial$S <- ~ N * shares - I
  if (has("stiff")) initial$W <- 0
  parameters <- c(case_values(case, values), case_parameters(case))
  with_case_ratios(epi_model(statements, parameters, initial, case$strata), case)
}

# A walk steps on days 6, 12 and 18, once a fit has given the case its `ratios`.
case_values <- function(case, values) {
  values <- as.list(values)
  if (case$has("walk")) values$beta <- epi_walk(values$beta, 6)
  values
}

walk_days <- c(6, 12, 18)

with_case_ratios <- function(model, case) {
  if (is.null(case$ratios)) {
    return(model)
  }
  model <- with_walk_knots(model, c(beta = 1), case$start, case$start + 20)
  with_run_values(model, setNames(case$ratios, paste0("beta_ratio", 2:4)), case$start)
}

case_parameters <- function(case) {
  season <- epi_input(case_times(case, case$knots), case$season, case$shape)
  # The groups of parameters are written in any order, and matched by name.
  written <- case$written
  needed <- list(
    C = as.matrix(case$contacts)[written, rev(written)], season = season,
    holiday = case_times(case, case$holiday), wary = case$wary, cap = case$cap, tau = case$tau
  )
  is_used <- c("groups", "input", "dates", "switch", "slide", "delay") %in% case$features
  parameters <- c(list(N = 2e4, shares = case$shares[written]), needed[is_used])
  if (case$has("strata")) {
    parameters[c("shares", names(case$parts))] <- c(list(by_group(case, case$shares)), case$parts)
    if (case$has("input")) parameters$season <- seasons_by_age(case)
  }
  parameters
}

case_events <- function(case) {
  alarm <- case$alarm
  events <- list(
    epi_event(
      list(S = ~ 0.8 * S, R = ~ R + 0.2 * S, beta = ~ 0.9 * beta),
      at = case_times(case, case$campaign)
    ),
    data.frame(
      var = names(unlist(list(I = case$shares)))[1], time = case_times(case, case$imports),
      value = 50, method = "add"
    ),
    epi_event(list(gamma = ~ 1.3 * gamma), when = ~ sum(R) > alarm)
  )
  events <- events[event_features %in% case$features]
  if (length(events) > 0) events
}

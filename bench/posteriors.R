begin_table("Posterior draws: time for each effective draw of the slowest quantity")

# Compiling takes about a minute a model, and is not timed. EPISERIES_STAN_CACHE keeps the result.
stan_program <- function(name) {
  file <- file.path("bench", "stan", paste0(name, ".stan"))
  cache <- Sys.getenv("EPISERIES_STAN_CACHE", file.path("build", "stan"))
  saved <- file.path(cache, paste0(name, "-", tools::md5sum(file), ".rds"))
  if (!file.exists(saved)) {
    dir.create(cache, FALSE, TRUE)
    boost <- if (dir.exists("/usr/include/boost")) "/usr/include"
    saveRDS(rstan::stan_model(file, boost_lib = boost), saved)
  }
  readRDS(saved)
}

least_effective <- function(draws) min(apply(draws, 3, posterior::ess_bulk))

# The `draws`, by iteration, chain and quantity, and the `cost` in seconds of an effective one.
# Our time includes the fit and the checks.
our_run <- function(fit_call, each, chains) {
  began <- now()
  found <- epi_sample(fit_call(), chains * each, chains, threads = 1)
  seconds <- now() - began
  values <- as.matrix(as.data.frame(found)[-(1:3)])
  draws <- array(values, c(each, chains, ncol(values)))
  list(draws = draws, cost = seconds / least_effective(draws))
}

# Stan starts at our estimates.
stan_run <- function(peer, fit, each, chains, metric, seed) {
  estimates <- c(coef(fit), fit$dispersion)
  found <- rstan::sampling(
    peer$program, peer$data,
    chains = chains, warmup = 500, iter = 500 + each, cores = 1, refresh = 0, seed = seed,
    init = rep(list(peer$start(estimates)), chains), control = list(metric = metric)
  )
  draws <- peer$draws(as.array(found)[, , seq_along(estimates), drop = FALSE])
  list(draws = draws, cost = sum(rstan::get_elapsed_time(found)) / least_effective(draws))
}

# Both run the `chains` on one thread, with 500 draws of warm-up. They take turns, once for each
# seed, and the median counts: one seed's effective draws are noisy, and Stan's warm-up now and
# then takes many times as long. Stan gets its better metric. The posterior means must agree.
sampling_row <- function(work, fit_call, peer, each, seeds, chains = 4,
                         metrics = c("diag_e", "dense_e")) {
  fit <- fit_call()
  if (length(seeds) > 1) our_run(fit_call, each, chains)
  costs <- vapply(seeds, function(seed) {
    set.seed(seed)
    ours <- our_run(fit_call, each, chains)
    theirs <- vapply(metrics, function(metric) {
      found <- stan_run(peer, fit, each, chains, metric, seed)
      gaps <- apply(ours$draws, 3, mean) - apply(found$draws, 3, mean)
      stopifnot(abs(gaps) < 0.25 * apply(ours$draws, 3, sd))
      found$cost
    }, 0)
    c(ours = ours$cost, theirs)
  }, numeric(1 + length(metrics)))
  typical <- apply(costs, 1, median)
  best <- names(which.min(typical[-1]))
  result_row(work, typical[["ours"]], paste0("rstan, ", best), typical[[best]])
}

school <- data.frame(time = 1:14, in_bed = outbreaks::influenza_england_1978_school$in_bed)
school_model <- epi_model(
  "deriv(S) <- -beta * S * I / 763; deriv(I) <- beta * S * I / 763 - gamma * I",
  c(beta = 1, gamma = 1), c(S = 762, I = 1)
)
school_fit <- function() {
  epi_fit(
    school_model, school, in_bed ~ I, c(beta = 1, gamma = 1), "negbin",
    start = 0, priors = list(beta ~ dlnorm(0.5, 0.5), gamma ~ dlnorm(-1, 0.5), size ~ dlnorm(2, 1))
  )
}

weekly_outbreak <- function(weeks) {
  rates <- 0.22 * exp(0.4 * cos(seq_len(weeks) / 3))
  model <- epi_model(
    "flow(S, I) <- b * S * I / 1e6; flow(I, NULL) <- 0.2 * I; incidence(n) <- b * S * I / 1e6",
    list(b = epi_input(7 * (seq_len(weeks) - 1), rates)), c(S = 999900, I = 100)
  )
  set.seed(weeks)
  means <- epi_solve(model, 0:(7 * weeks))$n[-1]
  data <- data.frame(time = seq_along(means), cases = rnbinom(length(means), 20, mu = means))
  priors <- list(b[1] ~ dlnorm(-1, 0.5), diff(log(b)) ~ dnorm(0, 0.1), size ~ dlnorm(2, 1))
  guess <- list(b = rep(0.22, weeks))
  list(data = data, fit = function() {
    epi_fit(model, data, cases ~ n, guess, "negbin", start = 0, priors = priors)
  })
}

# The share of one day's infections that a delay puts on each later day, latest last.
daily_weights <- function(density, days) {
  rev(vapply(seq_len(days) - 1, function(day) {
    integrate(function(x) (1 - abs(x - day)) * density(x), max(day - 1, 0), day + 1)$value
  }, 0))
}

# A year of daily cases and deaths.
year_outbreak <- function() {
  model <- epi_model(
    "new <- beta * S * I / 1e7; flow(S, I) <- new; flow(I, NULL) <- 0.2 * I
     incidence(reported) <- delayed(new, dgamma(4, 0.8))
     incidence(dying) <- delayed(new, dgamma(6, 0.3))",
    list(beta = epi_walk(0.25, 7), ifr = 0.01), c(S = 1e7 - 1000, I = 1000)
  )
  set.seed(52)
  rates <- epi_input(7 * 0:51, 0.215 * exp(0.25 * cos(1:52 / 3) + rnorm(52, 0, 0.03)))
  means <- epi_solve(model, 0:364, parameters = list(beta = rates))[-1, ]
  data <- data.frame(
    time = 1:364, cases = rnbinom(364, 20, mu = 0.4 * means$reported),
    deaths = rnbinom(364, 20, mu = 0.01 * means$dying)
  )
  priors <- list(
    beta ~ dlnorm(-1, 0.5), beta_sd ~ dnorm(0, 0.2), ifr ~ dlnorm(-4.5, 0.5), size ~ dlnorm(2, 1)
  )
  list(data = data, fit = function() {
    epi_fit(
      model, data, list(cases ~ 0.4 * reported, deaths ~ ifr * dying),
      c(beta = 0.25, beta_sd = 0.1, ifr = 0.01), "negbin",
      start = 0, priors = priors
    )
  })
}

# Stan's quantities are `beta_sd`, `ifr`, the two sizes and the 52 log rates. Our 53rd rate begins
# as the data end, so it is drawn from its prior here.
year_peer <- function(data) {
  list(
    program = stan_program("year"),
    data = list(
      weeks = 52, cases = data$cases, deaths = data$deaths, case_lags = 25, death_lags = 70,
      to_case = daily_weights(function(x) dgamma(x, 4, 0.8), 25),
      to_death = daily_weights(function(x) dgamma(x, 6, 0.3), 70)
    ),
    start = function(x) {
      list(beta_sd = x[[2]], ifr = x[[3]], phi = x[56:57], log_beta = log(x[[1]] * c(1, x[4:54])))
    },
    draws = function(x) {
      x[, , 57] <- x[, , 56] + x[, , 1] * rnorm(length(x[, , 1]))
      x[, , 6:57] <- exp(x[, , 6:57] - c(x[, , 5]))
      x[, , 5] <- exp(x[, , 5])
      x[, , c(5, 1, 2, 6:57, 3, 4), drop = FALSE]
    }
  )
}

if (requireNamespace("rstan", quietly = TRUE)) {
  school_peer <- list(
    program = stan_program("school"),
    data = list(n = 14, times = school$time, in_bed = school$in_bed),
    start = function(x) list(beta = x[[1]], gamma = x[[2]], phi = x[[3]]), draws = identity
  )
  sampling_row("boarding school", school_fit, school_peer, each = 1000, seeds = 1:7)
  weekly <- weekly_outbreak(20)
  weekly_peer <- list(
    program = stan_program("weekly"), data = list(weeks = 20, cases = weekly$data$cases),
    start = function(x) list(log_b = log(x[1:20]), phi = x[[21]]),
    draws = function(x) replace(x, slice.index(x, 3) <= 20, exp(x[, , 1:20]))
  )
  sampling_row("20 smoothed rates", weekly$fit, weekly_peer, each = 500, seeds = 1:3)
  # Stan takes most of a minute for each chain, so there are two, with the metric that suits a walk.
  year <- year_outbreak()
  sampling_row(
    "a year of cases and deaths, weekly walk", year$fit, year_peer(year$data),
    each = 1000, seeds = 1, chains = 2, metrics = "dense_e"
  )
} else {
  cat("| rstan is not installed | | | |\n")
}

# The solve is one call of the core, without the checks and the data frame of epi_solve().
local({
  internal <- asNamespace("episeries")
  fit <- weekly_outbreak(52)$fit()
  start <- internal$sampling_start(fit, internal$fit_task(fit))
  points <- rep(start$centres[[1]], 100)
  seconds <- time_calls(list(
    function() internal$log_posterior(start$target, points),
    function() internal$try_adaptive(start$target$problem)
  )) / c(100, 1)
  cat(sprintf(
    "\nThe log posterior and its gradient by 52 weekly rates take %s, or %s solves.\n",
    time_text(seconds[1]), signif(seconds[1] / seconds[2], 2)
  ))
})

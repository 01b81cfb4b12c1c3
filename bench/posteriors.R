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
our_run <- function(fit_call, each) {
  began <- now()
  found <- epi_sample(fit_call(), 4 * each, threads = 1)
  seconds <- now() - began
  values <- as.matrix(as.data.frame(found)[-(1:3)])
  draws <- array(values, c(each, 4, ncol(values)))
  list(draws = draws, cost = seconds / least_effective(draws))
}

# Stan starts at our estimates.
stan_run <- function(peer, fit, each, metric, seed) {
  estimates <- c(coef(fit), fit$dispersion)
  found <- rstan::sampling(
    peer$program, peer$data,
    chains = 4, warmup = 500, iter = 500 + each, cores = 1, refresh = 0, seed = seed,
    init = rep(list(peer$start(estimates)), 4), control = list(metric = metric)
  )
  draws <- peer$draws(as.array(found)[, , seq_along(estimates)])
  list(draws = draws, cost = sum(rstan::get_elapsed_time(found)) / least_effective(draws))
}

# Both run 4 chains on one thread, with 500 draws of warm-up. They take turns, once for each
# seed, and the median counts: one seed's effective draws are noisy, and Stan's warm-up now and
# then takes many times as long. Stan gets its better metric. The posterior means must agree.
sampling_row <- function(work, fit_call, peer, each, seeds) {
  fit <- fit_call()
  our_run(fit_call, each)
  costs <- vapply(seeds, function(seed) {
    set.seed(seed)
    ours <- our_run(fit_call, each)
    theirs <- vapply(c("diag_e", "dense_e"), function(metric) {
      found <- stan_run(peer, fit, each, metric, seed)
      gaps <- apply(ours$draws, 3, mean) - apply(found$draws, 3, mean)
      stopifnot(abs(gaps) < 0.25 * apply(ours$draws, 3, sd))
      found$cost
    }, 0)
    c(ours = ours$cost, theirs)
  }, numeric(3))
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

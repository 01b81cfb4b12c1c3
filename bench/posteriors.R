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

# Both run 4 chains on one thread, with 500 draws of warm-up. Our time includes the fit and
# the checks. Stan starts at our estimates, with whichever of its metrics does better. The
# posterior means must agree.
sampling_row <- function(work, fit_call, program, data, as_stan, each, goal) {
  set.seed(1)
  fit <- fit_call()
  our_call <- function() epi_sample(fit_call(), 4 * each, threads = 1)
  ours <- our_call()
  seconds <- time_calls(list(our_call), batches = 5)
  values <- as.matrix(as.data.frame(ours)[-(1:3)])
  ours <- array(values, c(each, 4, ncol(values)))
  start <- as_stan$start(c(coef(fit), fit$dispersion))
  peers <- vapply(c("diag_e", "dense_e"), function(metric) {
    found <- rstan::sampling(
      program, data,
      chains = 4, warmup = 500, iter = 500 + each, cores = 1, refresh = 0, seed = 1,
      init = rep(list(start), 4), control = list(metric = metric)
    )
    theirs <- as_stan$draws(as.array(found)[, , seq_len(ncol(values))])
    gaps <- (colMeans(values) - apply(theirs, 3, mean)) / apply(values, 2, sd)
    stopifnot(abs(gaps) < 0.25)
    sum(rstan::get_elapsed_time(found)) / least_effective(theirs)
  }, 0)
  peer <- paste0("rstan, ", names(which.min(peers)))
  result_row(work, seconds / least_effective(ours), peer, min(peers), goal)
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
  sampling_row(
    "boarding school", school_fit, stan_program("school"),
    list(n = 14, times = school$time, in_bed = school$in_bed),
    list(start = function(x) list(beta = x[[1]], gamma = x[[2]], phi = x[[3]]), draws = identity),
    each = 1000, goal = 15
  )
  weekly <- weekly_outbreak(20)
  sampling_row(
    "20 smoothed rates", weekly$fit, stan_program("weekly"),
    list(weeks = 20, cases = weekly$data$cases),
    list(
      start = function(x) list(log_b = log(x[1:20]), phi = x[[21]]),
      draws = function(x) replace(x, slice.index(x, 3) <= 20, exp(x[, , 1:20]))
    ),
    each = 500, goal = 5
  )
} else {
  cat("| rstan is not installed | | | | |\n")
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
    "\nThe log posterior and its gradient by 52 weekly rates take %s, or %s solves (target 10).\n",
    time_text(seconds[1]), signif(seconds[1] / seconds[2], 2)
  ))
})

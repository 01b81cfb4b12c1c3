walk_entry_calls <- function() {
  fit <- district_fit(c(12, 31), 20, c(mu ~ dnorm(0, 1), tau ~ dexp(1)))
  start <- sampling_start(fit, fit_task(fit))
  list(list(C_walk_on, c(0.9, 1.2), 3L), list(C_log_posterior, start$target, start$centres[[1]]))
}

fit_entry_calls <- function() {
  model <- epi_model(
    "deriv(X) <- -k * X; deriv(Y) <- 0; incidence(n) <- X", c(k = 1), list(X = 1, Y = ~ 2 * X)
  )
  data <- data.frame(time = 1:2, y = c(3, 1), z = c(1, 0), w = 1:2)
  given <- list(
    data = data, observe = list(y ~ w * t * n, z ~ Y), estimate = c(k = 1, X = 2), time = "time",
    family = c("gaussian", "negbin"), start = 0, rtol = 1e-6, atol = 0, priors = k ~ dlnorm()
  )
  task <- c(new_task(given, new_setup(model)), constant = 0)
  compiled <- model$compiled
  sides <- add_formula(compiled, quote(a * b), as.list(c(a = 1, b = 1) * state_nodes(compiled)[-2]))
  asked <- list(roots = sides$nodes, n_columns = 0L, spans_rows = TRUE, integrates = TRUE)
  fit <- epi_fit(model, data, y ~ 4 * X, c(k = 1), "poisson", start = 0)
  surface <- likelihood_surface(fit, fit_task(fit), 1)
  point <- surface$objective(surface$theta)
  predictor <- function(theta, slopes) cbind(theta, if (slopes) 1)
  band <- list(mean = surface$theta, variance = 1, slopes = 1, links = "none", is_checked = TRUE)
  envelope <- list(n_rows = 1L, seeds = surface$theta, profiled = 1L, anchors = 1L)
  list(
    list(C_invert_information, point$information),
    list(C_carried_information, point, point),
    list(C_is_near_known, point, point, 1),
    list(C_gains_less, point, 1, FALSE, 0),
    list(C_quantiles, pnorm, 0.9, c(-1, 0, 2, 3), FALSE),
    list(C_row_quantiles, c(3, 1, NA, 2, 5, 4), c(0.1, 0.5), c(TRUE, FALSE)),
    list(C_zero_near, function(x) x - 2, c(0, 1)),
    list(C_unbounded, c(1, 2), c(0, -Inf), c(3, Inf)),
    list(C_wide_integers, c(0, 5e-324)),
    list(C_calendar_days, 2024, 2, c(29, 30)),
    list(C_week_days, 2020, c(1, 53), 7),
    list(C_rows_before, c(2, 1, 3), c(1L, 1L, 2L)),
    list(C_usual_lengths, c(7, 7, 1), c(1L, 1L, 2L), 0.1),
    list(C_place_on_grid, c(7, 14), c(0, 10), 0),
    list(C_profile_ends, surface, 1L),
    list(C_delta_band, surface, predictor, band),
    list(C_envelope, surface, predictor, envelope),
    list(C_families),
    list(C_family_terms, task, c(1, 2, 3, 4), c(1, 1)),
    list(C_channels, sides$compiled, asked),
    list(C_observed_means, task, rep(list(c(1, 2, 3, 4)), 3)),
    list(C_expected, task, task$theta, TRUE, run_implicit),
    list(C_score, task, task$theta, "gradient", run_implicit),
    list(C_score, task, task$theta, "information", run_implicit)
  )
}

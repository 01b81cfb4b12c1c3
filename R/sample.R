#' Draw from the posterior of a fit
#'
#' Draws the estimates and dispersions of an [epi_fit()] from their posterior
#' distribution, under the fit's [priors]. No compiler is involved.
#'
#' The sampler is NUTS (Hoffman and Gelman 2014) with a dense metric and exact
#' gradients. After each path, an independence Metropolis move (Tierney 1994) offers a
#' fresh point from the normal density that the warm-up fitted. Where the posterior is
#' near normal, that makes the draws nearly independent; elsewhere it is mostly refused.
#'
#' Chains start scattered about the fit's estimates, and about any other
#' modes that a wide but brief search finds. No search is sure to find all. [set.seed()]
#' reproduces the draws with any number of threads. If you have set a
#' `future::plan()` other than `sequential`, the chains run on its workers.
#'
#' Every estimate needs a prior, or finite bounds, between which it is uniform. A
#' point where the solve fails is rejected.
#'
#' @section Checks:
#' There is a warning that names the quantities whose R-hat is above 1.01, and those
#' with under 100 effective draws for each chain, as the posterior package computes
#' them. Without that package, a warning says that they were not checked. There are
#' also warnings of paths that diverged, or met a point with no solution.
#'
#' Chains that disagree are no answer. Every summary, plot, forecast and sweep made
#' from them warns again.
#'
#' The sampler passes simulation-based calibration (the source's `tools/studies/calibrate.R`). For
#' each of two models, 1,000 sets of true values were drawn from the priors, and data from
#' those. For all eight quantities, 50% intervals held the truth 49% to 52% of the time,
#' and 90% intervals 89% to 91%. No test of uniform ranks had a p-value below 0.2.
#'
#' @section Speed:
#' A gradient costs a few solves, however many quantities are estimated. A stiff
#' model, or one with `lag()` or [epi_event()]s, costs about a solve for each estimate.
#' A fractional model, or one that needs deSolve, is also confined to one thread.
#'
#' The solves use an `rtol` as loose as 1e-4 where that gives the same log density as the
#' fit's own, to 0.001. This is checked again on some of the draws, and if it fails there,
#' the chains run again at the fit's `rtol`.
#'
#' @param fit An [epi_fit()].
#' @param draws A whole number: the draws to keep, from all chains together. It is
#'   rounded up to a multiple of `chains`.
#' @param chains A whole number.
#' @param threads A whole number. The default is the option `episeries.threads`, or
#'   else 2.
#' @param warmup A whole number: the draws with which each chain tunes itself, and
#'   which it drops.
#' @param acceptance A number between 0 and 1: the chance of acceptance to tune for.
#'   A higher one takes shorter steps, which diverge less. By default it is 0.8, and
#'   if any path diverges the chains run again at 0.95. With a walk or an estimated scale,
#'   a few divergences that remain then bring a run at 0.99.
#' @param progress A flag: show a bar once sampling has taken two seconds?
#' @param likelihood A flag. `FALSE` leaves out the data and draws from the priors, within the
#'   estimates' bounds. `predict()` then shows what the priors expect: a prior predictive check.
#' @return A data frame of class `epi_draws`, with `.chain`, `.iteration`, `.draw`, and
#'   a column for each estimate and dispersion. A Date is in days since the fit's
#'   `start`. The attribute `sampler` has a row for each chain: its `acceptance`,
#'   `step` and `gradients`, and how many of its paths were `divergent`, `rejected`, or
#'   `too_deep` to finish in 1,023 steps.
#'
#'   It has [summary()][summary.epi_draws], [plot()][summary.epi_draws] and
#'   [predict()][predict.epi_draws]. [epi_r0()] and [epi_rt()] take it, it can be the
#'   `runs` of [epi_sweep()], and `posterior::as_draws_df()` reads it. So do
#'   [loo and bayesplot][loo.epi_draws], [epi_scenarios()] and [epi_backtest()].
#' @references Hoffman MD, Gelman A (2014). The No-U-Turn sampler. *Journal of Machine
#'   Learning Research* 15, 1593-1623.
#'
#'   Tierney L (1994). Markov chains for exploring posterior distributions. *Annals of
#'   Statistics* 22, 1701-1728.
#' @examplesIf requireNamespace("posterior", quietly = TRUE)
#' made_up <- data.frame(time = 1:8, in_bed = c(2, 9, 22, 80, 190, 290, 270, 215))
#' fit <- epi_fit(
#'   epi_example("sir"), made_up,
#'   observe = in_bed ~ I, estimate = c(beta = 1, gamma = 0.5), family = "poisson",
#'   start = 0, initial = c(S = 762, I = 1),
#'   priors = list(beta ~ dlnorm(0.5, 0.5), 1 / gamma ~ dgamma(4, 2))
#' )
#' set.seed(1)
#' draws <- epi_sample(fit)
#' summary(draws)
#' plot(draws)
#' @export
epi_sample <- function(fit, draws = 4000, chains = 4, threads = NULL, warmup = 500,
                       acceptance = NULL, progress = interactive(), likelihood = TRUE) {
  check_given("fit")
  fit <- use_fit(fit, "fit")
  plan <- sampling_plan(draws, chains, warmup, acceptance)
  if (!is.null(threads)) threads <- check_count(threads, "threads", 1)
  check_flag(progress, "progress")
  task <- fit_task(fit)
  if (check_flag(likelihood, "likelihood")) {
    start <- sampling_start(fit, task)
  } else {
    start <- prior_start(task)
    fit$priors_only <- TRUE
  }
  if (isTRUE(threads > 1) && start$target$route == "host") {
    inform("argument", "Not used: `threads`. This model's solves need R, which has one thread.")
  }
  names <- names(start$quantities)
  check_size(3 * plan$draws * chains * (length(names) + 1), "Ask for fewer draws.")
  plan[c("factor", "centres", "seed")] <-
    list(as.double(start$factor), rep_len(start$centres, chains), new_seed())
  bar <- if (progress) delayed_bar(as.double(chains) * (plan$warmup + plan$draws))
  if (!is.null(bar)) on.exit(bar$close())
  result <- new_draws(checked_chains(start$target, plan, threads, bar$update), names, fit)
  inform_of_default_bounds(result, fit, task)
  for (problem in attr(result, "problems")) warn_of_problem(problem)
  result
}

usual_acceptance <- 0.8
careful_acceptance <- 0.95
# A hierarchy's tail can be too sharp even for that, in up to this share of the paths.
last_acceptance <- 0.99
few_divergent <- 0.01

most_chains <- 1000
most_quantities <- 5000
most_iterations <- 1e8

sampling_plan <- function(draws, chains, warmup, acceptance) {
  chains <- check_count(chains, "chains", 1)
  draws <- check_count(draws, "draws", chains)
  warmup <- check_count(warmup, "warmup")
  if (!is.null(acceptance) && (!is_number(acceptance) || acceptance <= 0 || acceptance >= 1)) {
    abort_argument("acceptance", "a number between 0 and 1", acceptance)
  }
  if (chains > most_chains || max(draws, warmup) > most_iterations) {
    abort(
      "limit", "The limits are ", count_text(most_chains), " `chains`, and ",
      count_text(most_iterations), " for `draws` and `warmup`."
    )
  }
  list(
    chains = seq_len(chains), draws = ceiling(draws / chains), warmup = warmup,
    acceptance = c(acceptance, usual_acceptance)[1], may_retune = is.null(acceptance)
  )
}

sampling_guess <- function(task) {
  guess <- quantities_at(task, task$theta, series_spreads(task, seq_along(task$labels)))
  if (length(guess) > most_quantities) {
    abort("limit", "The limit is ", count_text(most_quantities), " quantities to sample.")
  }
  guess
}

# As sampling_start(), for the priors alone. Nothing is solved, so no point is lost to a failure.
prior_start <- function(task) {
  guess <- sampling_guess(task)
  prior <- sampling_prior(task, guess)
  is_open <- !is.finite(prior$lower + prior$upper) & !seq_along(guess) %in% prior$slopes$columns
  if (any(is_open)) {
    abort(
      "prior", "Without the likelihood there is nothing to draw from: the priors leave ",
      listing(quoted(names(guess)[is_open])), " free. Add a prior, or both `lower` and `upper`."
    )
  }
  guess <- central_quantities(task, prior, guess, guess)
  target <- with_route(posterior_target(task, prior), "forward")
  target[c("has_likelihood", "slides")] <- FALSE
  typical <- typical_changes(task, prior)
  factor <- diag(typical / 10, length(guess))
  centre <- unbounded(guess, prior)$point
  if (!is.null(task$hierarchy)) {
    spread <- prior_spread(task, prior, guess)
    target$funnels <- posterior_funnels(task, prior, guess, spread$factor, spread$gradient)
    diag(factor)[task$hierarchy$governed] <- 0
    factor <- chol(crossprod(spread$factor) + factor^2)
  }
  # A guess may lie far out in a prior's tail.
  list(
    target = target, centres = list(climb(target, centre, typical, factor) %||% centre),
    factor = factor, quantities = guess
  )
}

# The `target`, the `centres` about which chains start, and the `factor` of their metric.
sampling_start <- function(fit, task) {
  guess <- sampling_guess(task)
  prior <- sampling_prior(task, guess)
  modes <- lapply(c(list(fitted_theta(fit, task)), rival_thetas(fit, task)), function(theta) {
    central_quantities(task, prior, quantities_at(task, theta, fit$dispersion), guess)
  })
  centres <- lapply(modes, function(x) unbounded(x, prior)$point)
  factor <- first_metric(task, prior, modes[[1]], fit$laplace)
  task$problem <- problem_at(task, unname(modes[[1]][task$names]))
  target <- with_best_route(posterior_target(task, prior), centres[[1]], factor)
  if (!is.null(fit$laplace)) {
    gradient <- log_posterior(target, centres[[1]])$gradient
    target$funnels <- posterior_funnels(task, prior, modes[[1]], factor, gradient)
  }
  has_density <- is.finite(log_posterior(target, unlist(centres))$log_density)
  centres <- with_other_modes(centres[has_density], target, typical_changes(task, prior), factor)
  list(target = target, centres = centres, factor = factor, quantities = modes[[1]])
}

# The chains' reports, and their `values` with a column for each draw.
checked_chains <- function(target, plan, threads, progress) {
  share <- function(own) {
    list(target, replace(plan, c("chains", "centres"), list(plan$chains[own], plan$centres[own])))
  }
  found <- share_work(
    run_chains, share, length(plan$chains), threads, progress,
    each = as.double(plan$warmup + plan$draws)
  )
  if (any(found$failed != 0)) abort_no_density()
  found$values <- matrix(unlist(found$draws), length(target$prior$lower))
  if (!solved_well(target, found$values)) {
    target <- with_route(target, target$route)
  } else if (!is.null(higher <- retuned_acceptance(target, plan, found))) {
    plan$acceptance <- higher
  } else {
    return(c(found, list(acceptance = rep(plan$acceptance, length(plan$chains)))))
  }
  checked_chains(target, plan, threads, progress)
}

# NULL if the chains should not run again.
retuned_acceptance <- function(target, plan, found) {
  share <- mean(found$divergent) / plan$draws
  if (!plan$may_retune || share == 0) {
    NULL
  } else if (plan$acceptance < careful_acceptance) {
    careful_acceptance
  } else if (plan$acceptance < last_acceptance && share < few_divergent && length(target$funnels)) {
    last_acceptance
  }
}

# Runs in this process, which may be a worker.
run_chains <- function(target, plan, threads, progress = NULL) {
  most <- if (target$route == "host") 1L else length(plan$chains)
  plan$threads <- min(usable_threads(threads, Inf), most)
  plan$progress <- progress
  .Call(C_sample, target, plan)
}

draw_keys <- c(".chain", ".iteration", ".draw")

new_draws <- function(found, names, fit) {
  chains <- length(found$draws)
  values <- found$values
  each <- ncol(values) %/% chains
  keys <- list(rep(seq_len(chains), each = each), rep(seq_len(each), chains), seq_len(ncol(values)))
  columns <- c(keys, lapply(seq_along(names), function(i) values[i, ]))
  reports <- c("acceptance", "step", "gradients", "divergent", "rejected", "too_deep")
  sampler <- new_frame(c(list(chain = seq_len(chains)), found[reports]))
  draws <- new_frame(
    setNames(columns, c(draw_keys, names)), "epi_draws",
    fit = fit, sampler = sampler
  )
  attr(draws, "problems") <- c(mixing_problems(draws), path_problems(sampler, nrow(draws)))
  with_setup(draws, held_setup(fit), names(fit$coefficients))
}

# Draws this many standard deviations from a bound, or nearer, are shaped by it.
bound_reach <- 2.5

# A positive guess bounds a quantity at 0, which a user who wrote a wider prior may not expect.
inform_of_default_bounds <- function(draws, fit, task) {
  prior <- task$priors
  if (is.null(prior)) {
    return(invisible())
  }
  wide <- leaf_number(prior, prior$left[prior$lower < 0], "parameter")
  given <- read_bound(fit$given$lower, task$names, "lower", NA_real_, task)
  unasked <- which(is.na(given) & task$limits[, 1] == 0 & !task$is_state)
  names <- task$names[setdiff(intersect(unasked, wide), task$hierarchy$scales)]
  near <- names[vapply(unclass(draws)[names], function(x) mean(x) < bound_reach * stats::sd(x), NA)]
  if (length(near <- near[!is.na(near)]) > 0) {
    inform(
      "bound", "The draws of ", listing(quoted(near)), " stop at 0, because a positive guess sets ",
      "that bound. If a value can be negative, give `epi_fit()` a negative `lower`."
    )
  }
}

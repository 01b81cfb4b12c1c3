# How often a fit from poor guesses reaches the likelihood of one started at the truth,
# on simulated outbreaks with one to three change dates. The search was tuned on the first
# 200 seeds, so the study takes the next 200.
#   Rscript tools/studies/study-change-dates.R [first seed] [last seed]
library(episeries)

change_problem <- function(seed) {
  set.seed(seed)
  count <- 1 + seed %% 3
  days <- sample(c(80, 110, 150), 1)
  repeat {
    dates <- sort(stats::runif(count, 0.12, 0.88)) * days
    if (all(diff(dates) > 0.1 * days)) break
  }
  growing <- seq_len(count + 1) %% 2 == 1
  rates <- 0.2 * ifelse(growing, stats::runif(count + 1, 1.4, 2.6), stats::runif(count + 1, 0.3, 1))
  truth <- c(setNames(rates, paste0("b", 0:count)), setNames(dates, paste0("t", 1:count)))
  branches <- paste0("if (t < t", 1:count, ") b", 1:count - 1, " else ", collapse = "")
  is_latent <- stats::runif(1) < 0.5
  model <- epi_model(
    c(
      paste0("b <- ", branches, "b", count), "new <- b * S * I / 1e6", "deriv(S) <- -new",
      if (is_latent) c("deriv(E) <- new - E / 3", "onset <- E / 3") else "onset <- new",
      "deriv(I) <- onset - 0.2 * I", "incidence(cases) <- onset"
    ),
    truth,
    initial = c(S = 1e6, E = if (is_latent) 0, I = 20)
  )
  means <- epi_solve(model, seq_len(days), start = 0)$cases
  family <- sample(c("poisson", "negbin"), 1)
  size <- if (family == "poisson") 1e9 else 10
  guess <- truth
  guess[] <- c(0.3 * 3^stats::runif(count + 1, -1, 1), sort(stats::runif(count, 1, 1.1 * days)))
  if (stats::runif(1) < 0.5) {
    truth[["I"]] <- 20
    guess[["I"]] <- 20 * 10^stats::runif(1, -1, 1)
  }
  data <- data.frame(time = seq_len(days), y = stats::rnbinom(days, size, mu = means))
  list(model = model, data = data, family = family, truth = truth, guess = guess)
}

study <- function(seed) {
  problem <- change_problem(seed)
  reached <- function(...) {
    fit <- suppressMessages(suppressWarnings(
      epi_fit(problem$model, problem$data, y ~ cases, family = problem$family, start = 0, ...)
    ))
    c(logLik(fit), fit$converged)
  }
  seconds <- system.time(found <- reached(problem$guess))[[1]]
  best <- reached(problem$truth, starts = 1)[1]
  c(
    seed = seed, gap = best - found[1], converged = found[2], seconds = seconds,
    one_start = best - reached(problem$guess, starts = 1)[1]
  )
}

if (sys.nframe() == 0) {
  seeds <- as.integer(c(commandArgs(TRUE), 201, 400)[1:2])
  results <- as.data.frame(t(vapply(seq(seeds[1], seeds[2]), study, numeric(5))))
  print(results[results$gap > 0.01 | !results$converged, ], row.names = FALSE)
  cat(
    sum(results$gap <= 0.01), "of", nrow(results), "came within 0.01, against",
    sum(results$one_start <= 0.01), "from one start. Median CPU seconds:",
    stats::median(results$seconds), "\n"
  )
}

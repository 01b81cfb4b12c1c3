# Whether draws can be trusted. The thresholds are those of Vehtari et al. (2021).

largest_rhat <- 1.01
least_effective_each <- 100

has_posterior <- function() requireNamespace("posterior", quietly = TRUE)

drawn_names <- function(draws) setdiff(names(draws), draw_keys)

# A row for each quantity. All is NA without the posterior package, or whole chains.
mixing <- function(draws) {
  names <- drawn_names(draws)
  found <- matrix(NA_real_, length(names), 3, FALSE, list(names, c("rhat", "ess_bulk", "ess_tail")))
  chains <- draws[[".chain"]]
  sizes <- tabulate(match(chains, unique(chains)))
  if (!has_posterior() || length(unique(sizes)) != 1 || is.null(draws[[".iteration"]])) {
    return(found)
  }
  rows <- order(chains, draws[[".iteration"]])
  for (name in names) {
    x <- matrix(draws[[name]][rows], ncol = length(sizes))
    # It warns where it caps an estimate above the number of draws, which is no fault.
    found[name, ] <- suppressWarnings(
      c(posterior::rhat(x), posterior::ess_bulk(x), posterior::ess_tail(x))
    )
  }
  found
}

sampling_problem <- function(kind, ..., names = NULL) {
  list(list(kind = kind, text = paste(c(...), collapse = ""), fields = list(names = names)))
}

with_figures <- function(figures, digits) {
  listing(paste0(quoted(names(figures)), " (", number(figures, digits), ")"))
}

mixing_problems <- function(draws) {
  if (!has_posterior()) {
    return(sampling_problem(
      "unchecked", "R-hat and the effective draws were not checked, so the chains may disagree. ",
      "Install the posterior package to check them."
    ))
  }
  found <- mixing(draws)
  rhat <- setNames(found[, "rhat"], rownames(found))
  effective <- setNames(round(pmin(found[, "ess_bulk"], found[, "ess_tail"])), rownames(found))
  high <- sort(rhat[is.na(rhat) | rhat > largest_rhat], decreasing = TRUE, na.last = FALSE)
  wanted <- least_effective_each * max(draws$.chain)
  few <- sort(effective[is.na(effective) | effective < wanted], na.last = FALSE)
  c(
    if (length(high) > 0) {
      sampling_problem(
        "rhat", "The chains disagree, so do not rely on these draws: R-hat is above ",
        largest_rhat, " for ", with_figures(high, 4), ". `plot()` shows each chain. ",
        "If they overlap, ask for more `draws` and `warmup`; if not, there may be several modes.",
        names = names(high)
      )
    },
    if (length(few) > 0) {
      sampling_problem(
        "effective", "There are few effective draws of ", with_figures(few, 6), ", where ", wanted,
        " are needed for steady intervals. Ask for more `draws`.",
        names = names(few)
      )
    }
  )
}

path_problems <- function(sampler, total) {
  share <- function(counts) paste(count_text(sum(counts)), "of", plural(total, "path"))
  c(
    if (sum(sampler$divergent) > 0) {
      sampling_problem(
        "divergence", "There were divergences in ", share(sampler$divergent), ", so the draws may ",
        "miss a narrow part of the posterior. Raise `acceptance` above ", sampler$acceptance[1],
        ", or use firmer priors."
      )
    },
    if (sum(sampler$rejected) > 0) {
      sampling_problem(
        "rejected", share(sampler$rejected), " ended at a rejected point, where the solve failed ",
        "or the density was 0. The draws leave such values out. If they are impossible, ",
        "set bounds; if not, treat these as divergences."
      )
    }
  )
}

# What `draws` must hold to give more than a summary. Returns their fit.
draws_fit <- function(draws, name = "object") {
  fit <- attr(draws, "fit")
  if (!is.data.frame(draws) || is.null(fit)) {
    abort(
      "argument", quoted(name), " has lost its fit. Take rows of what `epi_sample()` gave with ",
      "`draws[rows, ]`, and keep every column."
    )
  }
  check_own_rows(draws, name)
  fit <- use_fit(fit, name)
  for (column in names(fit$coefficients)) drawn_column(draws, column, name)
  if (nrow(draws) == 0) abort("argument", quoted(name), " has no draws.")
  warn_again(draws)
  fit
}

#' @export
drawn_setup.epi_draws <- function(x, name) { # nolint: object_name_linter.
  fit <- draws_fit(x, name)
  setup <- held_setup(fit, name)
  setup$runs <- new_frame(.subset(x, names(fit$coefficients)))
  setup
}

drawn_column <- function(draws, column, name) {
  values <- draws[[column]]
  if (!is.numeric(values) || anyNA(values)) {
    abort("argument", quoted(name), " needs a column ", quoted(column), " of numbers.")
  }
  as.double(values)
}

# A row for each draw.
drawn_values <- function(draws, columns, name = "object") {
  values <- vapply(columns, drawn_column, numeric(nrow(draws)), draws = draws, name = name)
  matrix(values, nrow(draws), dimnames = list(NULL, columns))
}

drawn_problems <- function(draws) {
  problems <- attr(draws, "problems")
  is_whole <- function(x) is.list(x) && is_string(x$kind) && is_string(x$text)
  if (!all(vapply(problems, is_whole, NA))) abort_damaged("`problems`")
  problems
}

warn_again <- function(draws) {
  for (problem in drawn_problems(draws)) {
    if (problem$kind == "rhat") warn_of_problem(problem)
  }
}

warn_of_problem <- function(problem) warn(problem$kind, problem$text, fields = problem$fields)

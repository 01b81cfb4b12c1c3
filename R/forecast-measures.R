# What scenarios come to: their peaks, totals and cases averted, and their picture.

#' @rdname epi_scenarios
#' @param object An `epi_scenarios`, or the rows of some of its runs, times or scenarios.
#' @param level A number: the share of the runs within an interval or a band.
#' @param ... In `plot()`, further arguments for [plot.default()]. Otherwise unused.
#' @export
summary.epi_scenarios <- function(object, level = 0.95, ...) {
  warn_of_unused(...)
  check_level(level)
  parts <- split_scenarios(object, "object")
  check_paired(parts, names(attr(object, "scenarios"))[1])
  measures <- lapply(parts, run_measures)
  tables <- lapply(names(parts), function(scenario) {
    found <- Map(function(own, baseline) {
      c(own, if (!is.null(own$total)) list(averted = baseline$total - own$total))
    }, measures[[scenario]], measures[[1]])
    values <- do.call(rbind, unlist(unname(found), recursive = FALSE))
    band <- draws_band(values, level)
    if (ncol(values) == 1) band$lwr <- band$upr <- NA * band$fit
    list(
      scenario = rep(scenario, nrow(values)), output = rep(names(found), lengths(found)),
      measure = rownames(values), estimate = band$fit, lwr = band$lwr, upr = band$upr
    )
  })
  new_frame(bind_observations(tables))
}

check_paired <- function(parts, baseline) {
  if (names(parts)[1] != baseline) {
    abort("argument", "`object` has lost the rows of its baseline, ", quoted(baseline), ".")
  }
  runs <- unique(parts[[1]]$run)
  times <- sort(unique(as.double(parts[[1]]$time)))
  for (rows in parts) {
    if (!identical(rows$run, rep(runs, each = length(times))) ||
      !identical(as.double(rows$time), rep(times, length(runs)))) {
      abort("argument", "`object` needs the same runs and times, once each, in every scenario.")
    }
  }
}

shown_outputs <- function(rows) setdiff(attr(rows, "setup")$marked, c("run", "time"))

# The columns whose values belong to a row's interval, and not to its moment.
counted_columns <- function(compiled) {
  is_counted <- vapply(output_nodes(compiled), uses_incidence, NA, compiled = compiled)
  c(compiled$incidence, compiled$outputs[is_counted])
}

# For each output, a list of its measures, with a number for each run.
run_measures <- function(rows) {
  problem <- new_problem(held_setup(rows, "object"), unique(rows$time), quiet = TRUE)
  problem$controls$max_steps <- max_sweep_steps
  compiled <- problem$compiled
  counted <- counted_columns(compiled)
  outputs <- shown_outputs(rows)
  if (!all(outputs %in% counted)) {
    peaks <- summary_frame(
      replace(problem, "origin", list(NULL)), summarised_runs(problem, problem_runs(problem))
    )
  }
  is_usual <- !rows$time[seq_along(problem$times)] %in% attr(rows, "setup")$lumped
  lapply(setNames(nm = outputs), function(name) {
    if (!name %in% counted) {
      return(lapply(c(peak = "_peak", peak_time = "_peak_time"), function(end) {
        peaks[[paste0(name, end)]]
      }))
    }
    values <- matrix(rows[[name]], ncol = length(problem$times), byrow = TRUE)
    highest <- which(is_usual)[max.col(values[, is_usual, drop = FALSE], "first")]
    peak <- values[cbind(seq_len(nrow(values)), highest)]
    c(
      list(peak = peak, peak_time = problem$times[highest]),
      if (name %in% compiled$incidence) list(total = rowSums(values))
    )
  })
}

#' @rdname epi_scenarios
#' @export
plot.epi_scenarios <- function(x, outputs = NULL, level = 0.95, ...) {
  check_level(level)
  parts <- split_scenarios(x, "x")
  compiled <- attr(parts[[1]], "setup")$model$compiled
  shown <- shown_outputs(parts[[1]])
  if (!is.null(outputs)) {
    shown <- check_names(output_columns_of(outputs, compiled), shown, "outputs", "a kept column")
  }
  counted <- counted_columns(compiled)
  style <- curve_style(series_style(length(parts)), ...)
  has_bands <- length(unique(x$run)) > 1
  note <- if (has_bands) paste0("Medians, and bands that hold ", 100 * level, "% of runs.")
  key <- curve_key(style)
  panel_grid(shown, names(parts), key, given = ...names(), note = note, function(name) {
    curves <- lapply(parts, function(rows) {
      times <- sort(unique(rows$time))
      setup <- attr(rows, "setup")
      odd <- if (name %in% counted) unlist(setup[c("lumped", "start")])
      times <- times[!unclass(times) %in% odd]
      group <- factor(match(rows$time, times), seq_along(times))
      list(times = times, ends = run_quantiles(rows[[name]], group, level))
    })
    empty_plot(x$time, unlist(lapply(curves, `[[`, "ends")), list(main = name), ...)
    for (i in seq_along(curves)[has_bands]) {
      draw_band(curves[[i]]$times, curves[[i]]$ends[2, ], curves[[i]]$ends[3, ], style$col[i], 0.18)
    }
    for (i in seq_along(curves)) draw_curve(curves[[i]]$times, curves[[i]]$ends[1, ], style, i)
  })
  invisible(x)
}

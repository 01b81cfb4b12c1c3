# What each of a fit's series may have of its own: a window, and a fixed dispersion.

series_labels <- function(given) {
  check_distinct(vapply(given$observe, function(x) side_text(x[[2]]), ""), "observe")
}

# A list with an entry for each of the `labels`, from one in their order or with some of them.
by_series <- function(values, labels, argument) {
  values <- as.list(values)
  if (is.null(names(values))) {
    if (length(values) != length(labels)) {
      abort(
        "argument", quoted(argument), " has ", plural(length(values), "value"), ", but `observe` ",
        "has ", plural(length(labels), "formula"), ". Give one for each, or name them by the ",
        "formulas' left sides."
      )
    }
    return(values)
  }
  check_known(check_all_named(values, argument), labels, argument, "an observed column")
  unname(values[labels])
}

checked_window <- function(window, labels) {
  checked <- function(x) {
    if (inherits(x, "difftime")) x <- as.double(x, units = "days")
    if (!is.null(x) && !is_string(x) && !(is_number(x) && x > 0)) {
      abort_argument(
        "window", "one positive number, or the name of a column; or a list of them", x
      )
    }
    unname(x)
  }
  if (!is.list(window) && (length(labels) == 1 || !any(names(window) %in% labels))) {
    return(checked(window))
  }
  is_none <- function(x) length(x) == 1 && is.atomic(x) && is.na(x)
  windows <- lapply(by_series(window, labels, "window"), function(x) if (!is_none(x)) checked(x))
  if (any(lengths(windows) > 0)) setNames(windows, labels)
}

# For each series: a number, the name of a column, or NULL.
series_windows <- function(given) {
  window <- given[["window"]]
  if (is.list(window)) unname(window) else rep(list(window), length(given$observe))
}

window_columns <- function(given) unique(unlist(Filter(is_string, series_windows(given))))

# The one length that a column of windows has in the rows that it serves, or NA.
usual_window <- function(task, column) {
  observed <- task$observed
  series <- which(vapply(task$rows$given_windows, identical, NA, column))
  lengths <- unique(task$rows$windows[[series[1]]][observed$row[observed$series %in% series]])
  if (length(lengths) == 1) lengths else NA
}

# The model's `outputs` take a window only if the series agree on one.
forecast_window <- function(given, wanted, outputs) {
  window <- given[["window"]]
  if (is.list(window) && !is.null(outputs)) {
    distinct <- unique(Filter(length, window))
    window <- if (length(distinct) == 1) distinct[[1]]
  }
  if (any(wanted$is_incidence)) window
}

# One for each series, or NA.
fixed_dispersions <- function(given, labels) {
  fixed <- given[["dispersion"]]
  if (is.null(fixed)) {
    return(rep(NA_real_, length(labels)))
  }
  if (!is.numeric(fixed) || any(fixed <= 0 | is.infinite(fixed), is.nan(fixed), na.rm = TRUE)) {
    abort_argument("dispersion", "finite numbers above 0, such as `c(cases = 2)`", fixed)
  }
  fixed <- vapply(by_series(fixed, labels, "dispersion"), function(x) as.double(x %||% NA), 0)
  families <- read_families(given$family, labels)
  bad <- which(!is.na(fixed) & is.na(family_trait(families, "dispersion")))[1]
  if (!is.na(bad)) {
    abort(
      "argument", "`dispersion` has a value for ", quoted(labels[bad]), ", but the ",
      families[bad], " family has no size or standard deviation."
    )
  }
  fixed
}

is_fixed_dispersion <- function(fit) !is.na(fixed_dispersions(fit$given, names(fit$dispersion)))

# How many of a fit's dispersions were estimated.
dispersion_count <- function(fit) sum(!is.na(fit$dispersion) & !is_fixed_dispersion(fit))

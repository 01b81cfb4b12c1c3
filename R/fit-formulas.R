# The formulas of `observe`. A left side is R code in the data's columns. A right
# side is model code, in which each piece made only of columns becomes a covariate.

# The formulas as a list. Each keeps only the outside objects that it uses, so a
# saved fit holds no workspace and means the same in any R process.
observe_formulas <- function(observe, columns) {
  if (inherits(observe, "formula")) observe <- list(observe)
  is_valid <- function(x) inherits(x, "formula") && length(x) == 3 && length(all.vars(x[[2]])) > 0
  if (!is.list(observe) || length(observe) == 0 || !all(vapply(observe, is_valid, NA))) {
    abort_argument("observe", "a formula such as `cases ~ I`, or a list of them", observe)
  }
  lapply(unname(observe), function(formula) {
    home <- environment(formula)
    environment(formula) <- baseenv()
    if (is.null(home) || is.name(formula[[2]]) && is.name(formula[[3]])) {
      return(formula)
    }
    variables <- setdiff(all.vars(formula[[2]]), columns)
    functions <- setdiff(all.names(formula), all.vars(formula))
    used <- c(
      mget(variables, home, ifnotfound = list(NULL), inherits = TRUE),
      mget(functions, home, "function", list(NULL), inherits = TRUE)
    )
    is_own <- vapply(names(used), function(name) {
      !is.null(used[[name]]) && !identical(used[[name]], baseenv()[[name]])
    }, NA)
    if (any(is_own)) environment(formula) <- list2env(copied(used[is_own]), parent = baseenv())
    formula
  })
}

side_text <- function(code) if (is.name(code)) as.character(code) else code_text(code, Inf)

formula_text <- function(formula) paste(side_text(formula[[2]]), "~", code_text(formula[[3]]))

read_families <- function(family, labels) {
  if (!is.character(family) || !length(family) %in% c(1, length(labels))) {
    abort_argument("family", "one string, or one for each formula", family)
  }
  if (!is.null(names(family)) && length(labels) > 1) {
    check_known(names(family), labels, "family", "an observed column")
    if (length(family) == 1) abort_argument("family", "unnamed, or one for each formula", family)
    family <- family[labels]
  }
  for (name in family) check_choice(name, family_names(), "family")
  rep_len(unname(family), length(labels))
}

model_names <- function(compiled) {
  c(
    names(compiled$symbols), compiled$columns, names(compiled$source$parameters),
    compiled$slot_names[slots_of(compiled)]
  )
}

# Evaluates code in the columns, each read by `read`.
in_columns <- function(code, formula, data, read, table = "data") {
  used <- intersect(all.vars(code), names(data))
  columns <- lapply(used, function(name) read(data_column(data, name, "observe", table), name))
  value <- tryCatch(
    # A NaN is reported with its row.
    suppressWarnings(eval(code, setNames(columns, used), environment(formula))),
    error = function(problem) {
      abort(
        "data", quoted(code_text(code)), " in `observe` fails on ", quoted(table), ": ",
        conditionMessage(problem)
      )
    }
  )
  if (NROW(value) != nrow(data)) {
    abort(
      "data", quoted(code_text(code)), " in `observe` gives ", plural(NROW(value), "value"),
      ", but ", quoted(table), " has ", plural(nrow(data), "row"), "."
    )
  }
  value
}

# A vector or a matrix, with a row for each of the data's.
left_values <- function(formula, data, table = "data", are_counts = FALSE) {
  code <- formula[[2]]
  if (is.name(code)) {
    name <- as.character(code)
    return(column_numbers(data_column(data, name, "observe", table), name, are_counts))
  }
  variables <- all.vars(code)
  outside <- setdiff(variables, names(data))
  for (name in outside) {
    found <- get0(name, environment(formula))
    if (is.null(found) || is.function(found) || length(outside) == length(variables)) {
      data_column(data, name, "observe", table)
    }
  }
  values <- in_columns(code, formula, data, column_values, table)
  if (!is.numeric(values) && !is.logical(values)) {
    abort_cell(side_text(code), 1, "the values must be numbers, not ", class(values)[1], ".")
  }
  complete <- stats::complete.cases(data[setdiff(variables, outside)])
  is_bad <- is.infinite(values) | is.nan(values) & complete
  check_cells(is_bad, side_text(code), "the value is ", values, ".", rows = row(cbind(values)))
  values + 0
}

# The right side with `cumsum()` taken off, or NULL where it is not a multiple of
# a running total. `is_fixed()` says whether a factor is the same in every row.
increment_code <- function(code, is_fixed) {
  if (is_call_to(code, "cumsum", 1)) {
    return(code[[2]])
  }
  places <- if (is_call_to(code, "*", 2)) 2:3 else if (is_call_to(code, c("(", "/"))) 2
  for (i in places) {
    inner <- increment_code(code[[i]], is_fixed)
    if (!is.null(inner) && all(vapply(as.list(code)[-c(1, i)], is_fixed, NA))) {
      code[[i]] <- inner
      return(code)
    }
  }
  NULL
}

# Whether a `cumsum()` is left that can only mean a sum over rows.
sums_over_rows <- function(code, compiled) {
  if (!is.call(code)) {
    return(FALSE)
  }
  if (is_call_to(code, "cumsum", 1)) {
    return(all(lengths(compiled$symbols[all.vars(code)]) <= 1))
  }
  any(vapply(as.list(code)[-1], sums_over_rows, NA, compiled))
}

# Its `code`, whether it `is_cumulative`, and its `covariates`: for each stand-in
# name in the code, the `code` in the columns, the `choices` that it picks from, and any stratum
# that those lie `along`.
read_right_side <- function(formula, compiled, columns) {
  code <- formula[[3]]
  increments <- NULL
  if ("cumsum" %in% all.names(code)) {
    fixed <- names(Filter(is.numeric, compiled$source$parameters))
    increments <- increment_code(code, function(x) all(all.vars(x) %in% fixed))
    if (!is.null(increments)) code <- increments
    if (sums_over_rows(code, compiled)) {
      abort(
        "argument", "In ", quoted(formula_text(formula)), ", `cumsum()` must hold the whole right ",
        "side, as in `total ~ cumsum(share * cases)`."
      )
    }
  }
  used <- all.vars(code)
  used <- used[!used %in% compiled$columns]
  if (length(used) > 0) used <- setdiff(used, model_names(compiled))
  # What is not a column either can only be a constant, which the tracer judges, or a slip.
  unknown <- used[!used %in% c(columns, "pi")][1]
  if (!is.na(unknown) && !any(c("function", "<-", "=", "for") %in% all.names(code))) {
    abort(
      "model", quoted(unknown), " is neither a name in the model nor a column of `data`.",
      suggestion(unknown, c(model_names(compiled), columns)),
      " Its columns are ", listing(quoted(encodeString(columns)), most = 20), ".",
      "\n  In ", quoted(code_text(formula[[3]]))
    )
  }
  used <- used[used %in% columns]
  side <- list(code = code, covariates = list())
  if (length(used) > 0) side <- with_covariates(code, used, compiled)
  c(side, list(is_cumulative = !is.null(increments)))
}

with_covariates <- function(code, columns, compiled) {
  covariates <- list()
  is_data <- function(x) length(all.vars(x)) > 0 && all(all.vars(x) %in% columns)
  stand_in <- function(x, choices = NULL, along = NULL) {
    name <- paste0("column ", length(covariates) + 1)
    covariates[[name]] <<- list(code = x, choices = choices, along = along)
    as.name(name)
  }
  walk <- function(x) {
    if (is_data(x)) {
      return(stand_in(x))
    }
    if (is_call_to(x, "delayed") && any(all.vars(x) %in% columns)) {
      abort(
        "unsupported", "`delayed()` cannot hold a column of the data, which is known only at its ",
        "rows. Put the column outside it, or make it an `epi_input()`.\n  In ",
        quoted(code_text(x)),
        fields = list(feature = "streams")
      )
    }
    sides <- if (is_call_to(x, c("[", "[[")) && is.name(x[[2]])) {
      name_strata(compiled, as.character(x[[2]]))
    }
    if (!is.null(sides)) {
      return(picked_by_columns(x, sides, is_data, stand_in))
    }
    if (is_call_to(x, c("[", "[["), 2) && is.name(x[[2]]) && is_data(x[[3]])) {
      # `share[weekday]` becomes a sum over the elements, all but one times 0.
      choices <- as_column(compiled$symbols[[as.character(x[[2]])]])
      if (length(choices) > 0) {
        return(call("sum", call("*", x[[2]], stand_in(x[[3]], choices))))
      }
    }
    if (is.call(x)) x[-1] <- lapply(as.list(x)[-1], walk)
    x
  }
  list(code = walk(code), covariates = covariates)
}

# `share[dose]` or `share[dose = given]`, for a value with strata, is a sum over that stratum.
picked_by_columns <- function(pick, sides, is_data, stand_in) {
  subscripts <- as.list(pick)[-(1:2)]
  at <- which(vapply(subscripts, is_data, NA))
  code <- if (length(at) == length(subscripts)) pick[[2]] else pick[!seq_along(pick) %in% (at + 2)]
  for (k in at) {
    said <- setdiff(argument_names(subscripts)[k], "")
    stratum <- c(said, if (length(sides) == 1) names(sides), side_text(subscripts[[k]]))[1]
    if (sum(names(sides) == stratum) != 1) {
      abort(
        "model", "In ", quoted(code_text(pick)), ", say which one of ", strata_text(sides),
        " the column picks from, as in `x[", names(sides)[1], " = column]`."
      )
    }
    choices <- setNames(nm = sides[[stratum]])
    column <- stand_in(subscripts[[k]], choices, sides[stratum])
    code <- call("sum", call("*", code, column), over = stratum)
  }
  code
}

covariate_width <- function(covariate) max(length(covariate$choices), 1L)

# The place of each label among the elements of a vector.
element_places <- function(labels, elements, column, owner) {
  known <- if (is.null(names(elements))) as.character(seq_along(elements)) else names(elements)
  places <- match(labels, plain_spaces(known))
  bad <- which(is.na(places) & !is.na(labels))[1]
  if (!is.na(bad)) {
    abort_cell(
      column, bad, dQuote(labels[bad], FALSE), " is not an element of ", owner, ", which has ",
      if (is.null(names(elements))) "no names" else listing(quoted(known)), ".",
      if (!is.null(names(elements))) suggestion(labels[bad], known),
      if (any(grepl("\\p{M}", c(labels[bad], known), perl = TRUE))) {
        " Accents may be encoded in two ways."
      }
    )
  }
  places
}

# A matrix with a row for each of the data's. The `needed` rows must be complete.
covariate_values <- function(covariate, formula, data, needed, table) {
  label <- side_text(covariate$code)
  for (name in all.vars(covariate$code)) data_column(data, name, "observe", table)
  choices <- covariate$choices
  read <- if (is.null(choices) || !is.name(covariate$code)) column_values else function(x, name) x
  values <- in_columns(covariate$code, formula, data, read, table)
  if (is.null(choices)) {
    values <- column_numbers(if (is.logical(values)) values + 0 else values, label)
  } else {
    labels <- replace(column_labels(values, label), !seq_along(values) %in% needed, NA)
    if (!is.null(covariate$along)) {
      places <- level_places(labels, choices)
      labels[!is.na(places)] <- plain_spaces(choices)[places[!is.na(places)]]
    } else if (is.numeric(values) && !all(values %in% c(names(choices), NA))) {
      names(choices) <- NULL
    }
    values <- element_places(labels, choices, label, "the vector that it indexes")
  }
  check_complete(values, needed, label, "value")
  if (is.null(choices)) cbind(values) else outer(values, seq_along(choices), "==") + 0
}

# A series as expressions and as text.

elapsed_expression <- function(start) {
  if (start == 0) quote(t) else call("(", tidy_call("-", quote(t), start))
}

power_of_time <- function(s, power) {
  if (power == 1) s else if (power > 1) call("^", s, as.double(power))
}

numeric_terms <- function(terms, s) {
  terms <- terms[terms$coefficient != 0, ]
  Map(function(coefficient, power, rate) {
    decay <- if (rate != 0) call("exp", call("*", -rate, s))
    if (coefficient == 1 && (power > 0 || rate != 0)) coefficient <- NULL
    product_expression(c(coefficient, power_of_time(s, power), decay))
  }, terms$coefficient, terms$power, terms$rate)
}

symbolic_terms <- function(steps, state, s, compiled) {
  parts <- unlist(lapply(steps, `[[`, state), recursive = FALSE)
  is_fractional <- has_feature(compiled, "fractional")
  powers <- lapply(names(parts), function(name) {
    if (is_fractional) named_power(name, compiled) else as.numeric(name)
  })
  distinct <- unique(powers)
  if (all(vapply(distinct, is.numeric, NA))) distinct <- sort(as.double(unlist(distinct)))
  lapply(distinct, function(power) {
    coefficient <- sum_expression(unname(parts[vapply(powers, identical, NA, power)]))
    if (identical(power, 0)) {
      return(coefficient)
    }
    if (is_call_to(coefficient, c("+", "-"), 2)) coefficient <- call("(", coefficient)
    if (is_fractional) {
      return(gamma_term(coefficient, s, power))
    }
    term <- call("*", coefficient, power_of_time(s, power))
    if (power > 1) call("/", term, factorial(power)) else term
  })
}

weighted_steps <- function(steps, weights) {
  Map(function(step, weight) {
    weighted <- function(part) call("*", weight, call("(", part))
    if (weight == 1) step else lapply(step, lapply, weighted)
  }, steps[weights != 0], weights[weights != 0])
}

# A list of term expressions for each state. A ratio is one term, of `most` above and below.
series_terms <- function(series, step = NULL, most = Inf) {
  compiled <- series$model$compiled
  s <- elapsed_expression(series$start)
  check_step(step, series)
  if (series$method == "pade") {
    return(lapply(pade_expressions(series, most), list))
  }
  if (is.null(series$symbolic)) {
    terms <- coef(series, step)
    written <- if (is.null(series$alpha)) numeric_terms else gamma_terms
    return(lapply(split(terms, factor(terms$state, compiled$states)), written, s))
  }
  lapply(
    setNames(nm = compiled$states), symbolic_terms,
    steps = weighted_steps(series$symbolic, term_weights(series, step)), s = s,
    compiled = compiled
  )
}

# By state, over the times at which the formula can be trusted.
digits_lost <- function(series, horizon) {
  span <- if (is.finite(horizon)) horizon - series$start else natural_time(series)
  problem <- series_problem(series, series$start + span * (0:16) / 16)
  values <- tryCatch(series_columns(series, problem), episeries_error_solve = function(e) NULL)
  if (is.null(values)) {
    return(0)
  }
  sizes <- apply(term_sizes(series, problem$times), 2, max)
  largest <- vapply(values[seq_along(sizes)], function(x) max(abs(x)), 0)
  setNames(ifelse(sizes > 0, log10(sizes / largest), 0), problem$compiled$states)
}

cancellation_note <- function(series, horizon) {
  lost <- if (series$method == "pade") 0 else digits_lost(series, horizon)
  if (isTRUE(max(lost) >= 3)) {
    paste0(
      "The terms cancel: in doubles, the formula for ", names(which.max(lost)), " loses ",
      if (max(lost) >= 16) "all 16 digits" else paste("about", round(max(lost)), "of 16 digits"),
      ".", if (!is_summed_in_doubles(series)) " predict() loses none."
    )
  }
}

#' @rdname epi_series
#' @export
as.expression.epi_series <- function(x, step = NULL, ...) {
  warn_of_unused(...)
  terms <- series_terms(use_series(x, "x"), step)
  shown <- x
  if (!is.null(step)) shown$order <- as.integer(step)
  is_term <- !is.null(step) && x$method %in% summed_methods
  note <- if (!is_term) cancellation_note(shown, horizon_time(shown))
  if (!is.null(note)) warn("cancellation", note)
  as.expression(lapply(terms, sum_expression))
}

# Keeps the first terms of a long sum.
shortened_sum <- function(terms, most) {
  sum_expression(if (length(terms) <= most) terms else c(terms[seq_len(most)], quote(...)))
}

# As a paper would print it: products by a space, and numbers rounded.
equation_text <- function(expr, digits) {
  if (is.numeric(expr) && length(expr) == 1) {
    return(number(expr, digits))
  }
  if (!is.call(expr)) {
    return(if (is.name(expr)) as.character(expr) else code_text(expr))
  }
  write_call(expr, text_notation, digits)
}

text_notation <- list(
  write = function(expr, digits) equation_text(expr, digits),
  bracket = function(text) paste0("(", text, ")"),
  times = function(a, b) paste0(a, if (grepl("^[0-9-]", b)) " * " else " ", b),
  other = function(name, args, digits) {
    text <- vapply(args, equation_text, "", digits)
    switch(name,
      "/" = ,
      "^" = paste0(
        operand_text(args[[1]], name, text_notation, digits), name,
        operand_text(args[[2]], if (name == "^") name else "%*%", text_notation, digits)
      ),
      "[" = paste0(text[1], "[", paste(text[-1], collapse = ","), "]"),
      sum_to = paste0("sum[", text[1], "=0..", gsub("[ \n]", "", text[2]), "] ", text[3]),
      if (is_infix(name)) {
        paste(text, collapse = paste0(" ", name, " "))
      } else {
        paste0(name, "(", gsub("\n", "", toString(text)), ")")
      }
    )
  }
)

print_equation <- function(left, expr, digits) {
  pieces <- strsplit(equation_text(expr, digits), "\n", fixed = TRUE)[[1]]
  lines <- wrap_pieces(pieces, nchar(pieces), getOption("width") - nchar(left) - 5)
  margin <- c(paste(left, "="), rep(strrep(" ", nchar(left) + 2), length(lines) - 1))
  cat(paste0(" ", margin, " ", trimws(lines)), sep = "\n")
}

print_formulas <- function(series, step, terms, digits) {
  all_terms <- series_terms(series, step, terms)
  states <- names(all_terms)
  for (state in utils::head(states, 20)) {
    own <- all_terms[[state]]
    label <- paste0(state, if (!is.null(step)) paste0("[", step, "]"), "(t)")
    print_equation(label, shortened_sum(own, terms), digits)
    if (length(own) > terms) {
      cat(strrep(" ", nchar(label) + 4), "(", length(own), " terms in all)\n", sep = "")
    }
  }
  if (length(states) > 20) cat(" ... and", length(states) - 20, "more states\n")
}

print_series_heading <- function(series, digits) {
  cat(
    "<epi_series> ", toupper(series$method), " of order ", order_text(series$order),
    " about t = ", number(series$start),
    if (!is.null(series$origin)) c(" (", format(as_date(series$origin)), ")"),
    if (!is.null(series$hbar)) c(", with hbar = ", number(series$hbar, digits)),
    if (!is.null(series$alpha)) {
      c(", in powers of ", listing(paste0("t^", number(unique(series$alpha), digits))))
    }, "\n",
    sep = ""
  )
  if (!is.null(series$multipliers)) {
    text <- gsub("\n", "", vapply(series$multipliers, equation_text, "", digits))
    text <- if (all(text == "-1")) "-1" else paste0(names(text), ": ", text)
    print_items("Lagrange multipliers:", text)
  }
}

#' @rdname epi_series
#' @param terms A whole number: how many terms of each formula to show.
#' @param digits A whole number: the significant digits to show.
#' @export
print.epi_series <- function(x, step = NULL, terms = 10, digits = 10, ...) {
  warn_of_unused(...)
  use_series(x, "x")
  print_series_heading(x, check_count(digits, "digits", 1))
  print_formulas(x, step, check_terms(terms), digits)
  has_recurrence <- !is.null(x$symbolic) && x$method == "dtm" && length(x$alpha) < 2
  if (has_recurrence && is.null(step)) print(epi_recurrence(x$model))
  tol <- default_tolerance(x)
  horizon <- horizon_time(x, tol)
  reach <- paste("until t =", number(horizon, 4))
  if (!is.finite(horizon)) reach <- "as far as was searched"
  notes <- c(
    if (x$method == "pade") pade_notes(x),
    paste0("Horizon: within ", number(tol), " of the true solution ", reach, "."),
    cancellation_note(x, horizon)
  )
  cat(strwrap(notes), sep = "\n")
  invisible(x)
}

check_terms <- function(terms) if (identical(terms, Inf)) terms else check_count(terms, "terms", 1)

#' @rdname epi_series
#' @export
summary.epi_series <- function(object, terms = 10, digits = 10, ...) {
  warn_of_unused(...)
  print_series_heading(use_series(object), check_count(digits, "digits", 1))
  if (object$method == "pade") {
    cat("The DTM series:\n")
    taylor <- replace(object, c("method", "order"), list("dtm", sum(pade_degrees(object$order))))
    print_formulas(taylor, NULL, check_terms(terms), digits)
    cat("Its approximant:\n")
    print_formulas(object, NULL, terms, digits)
    return(invisible(copied(object$steps)))
  }
  for (step in 0:object$order) {
    cat(if (object$method %in% summed_methods) "Term " else "Iterate ", step, ":\n", sep = "")
    print_formulas(object, step, check_terms(terms), digits)
  }
  invisible(if (object$method == "ham") own_steps(object) else copied(object$steps))
}

own_steps <- function(series) {
  do.call(rbind, lapply(0:series$order, function(step) {
    terms <- coef(series, step)
    cbind(step = rep(step, nrow(terms)), terms)
  }))
}

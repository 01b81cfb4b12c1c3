#' R0 as a formula
#'
#' `as.expression()` gives R0 in the model's parameters, `print()` shows it, and
#' `toLatex()` typesets it with \eqn{F}, \eqn{V} and the disease-free state.
#'
#' `print()` and `toLatex()` name the formula's parts: `k_I` is the total rate of leaving
#' `I`, `R_I` is the route of transmission through `I`, and `K_E_I` is the entry
#' `K["E", "I"]` of the next-generation matrix. `as.expression()` writes them all out.
#'
#' Where R0 depends on the size of a closed population, the formula holds the initial
#' values, as `S_0`, `I_0` and so on. An initial value such as `S = ~ N - I` turns
#' their sum into `N`. `print()` and `toLatex()` name a long sum of them `N_0`. If that
#' sum is 1, or equals a parameter that would cancel it, they add the shorter formula.
#'
#' An [epi_input()] stands for its value at the given time. `as.expression()` writes that
#' in the input's own values, as in `0.5 * beta1 + 0.5 * beta2`.
#'
#' @section When there is a formula:
#' The disease-free state must have a closed form: its equations must be solvable one
#' by one, each linear or quadratic. The next-generation matrix must reduce to one
#' of these:
#'
#' | Matrix | Formula |
#' |---|---|
#' | Rank one | A sum with a term for each infectious state: the routes of transmission. |
#' | A cycle, as of hosts and vectors | A root of the product around it. |
#' | Separate strains | The largest of their numbers. |
#' | Two by two, or rank two | The larger root of a quadratic. |
#'
#' The limits are 30 infected states, 80 states and 250 single parameters, 600 terms
#' in any sum, and about a second of algebra. Otherwise `print()` and `toLatex()` say why
#' there is no formula, and `as.expression()` gives that reason as an error.
#'
#' Before a formula is shown, it is compared with the numerical R0 at the model's
#' values and at random ones. It holds wherever the same states are empty at the
#' disease-free state. `print()` names any further condition, such as a rate that
#' must stay at 0.
#'
#' @param x,object An `epi_r0`, from [epi_r0()].
#' @param what A string: `"r0"`, `"F"`, `"V"` or `"disease_free"`.
#' @param digits A whole number: the significant digits.
#' @param ... Not used.
#' @return `as.expression()` gives an expression: of length 1 for R0, a matrix for
#'   `"F"` and `"V"`, and named by state for `"disease_free"`. `toLatex()` gives a
#'   character vector of class `Latex`, one element a line.
#' @examples
#' r0 <- epi_r0(epi_example("dengue"))
#' as.expression(r0)
#' eval(as.expression(r0), epi_example("dengue")$parameters)
#' as.expression(r0, "V")
#' toLatex(r0)
#' @export
as.expression.epi_r0 <- function(x, what = "r0", ...) {
  warn_of_unused(...)
  check_choice(what, c("r0", "F", "V", "disease_free"), "what")
  formula <- r0_formula(x)
  if (is.null(formula[[if (what == "r0") "outline" else what]])) abort_no_formula(formula$reason)
  parts <- c(formula$parts, formula$rates$code, formula$inputs)
  if (what == "r0") {
    return(as.expression(with_brackets(written_out(formula$outline, parts))))
  }
  cells <- formula[[what]]
  `attributes<-`(as_expression(unname(c(cells)), parts), attributes(cells))
}

# Nobody reads code beyond this length, so it goes without the brackets that only help to print it.
max_bracketed_names <- 2000

as_expression <- function(codes, parts) {
  as.expression(lapply(lapply(codes, written_out, parts), function(code) {
    if (length(all.names(code)) > max_bracketed_names) code else with_brackets(code)
  }))
}

# The formula of `x` as it is shown. One short rate of leaving reads better than its name.
shown_formula <- function(x) {
  formula <- r0_formula(x)
  used <- needed_parts(formula$parts, formula$rates$code)
  if (length(used) < 2 && sum(lengths(lapply(used, summands))) < 3) {
    for (field in intersect(c("parts", "V"), names(formula))) {
      formula[[field]][] <- lapply(formula[[field]], filled_outline, formula$rates$code)
    }
  }
  formula$shorter <- shorter_formula(formula)
  with_named_totals(formula)
}

routes_note <- function(parts) {
  routes <- grep("^R_", names(parts), value = TRUE)
  if (length(routes) > 1) {
    paste(listing(quoted(routes), most = Inf), "each count one route of transmission.")
  }
}

# What the names in some `codes` stand for, and where the formula holds.
formula_legend <- function(formula, codes, has_parts) {
  used <- code_names(codes)
  starts <- intersect(formula$starts, used)
  verb <- if (length(starts) > 1) " are initial values." else " is an initial value."
  rates <- needed_parts(codes, formula$rates$code)
  inputs <- needed_parts(c(codes, rates), formula$inputs)
  c(
    equation_block(rates, values = code_values(rates, formula$scope)),
    if (has_parts) c(formula$entries_note, routes_note(formula$parts)),
    leaving_note(formula$rates$states[names(rates)]),
    unname(formula$totals[names(formula$totals) %in% used]),
    if (length(starts) > 0) paste0(listing(quoted(starts)), verb), formula$notes,
    if (length(inputs) > 0) c("The inputs are then", equation_block(inputs)),
    shorter_passage(formula)
  )
}

print_formula <- function(formula, digits) {
  if (is.null(formula$outline)) {
    cat(strwrap(paste("No formula:", formula$reason), exdent = 2), sep = "\n")
    return(invisible())
  }
  parts <- if (length(formula$parts) > 1) formula$parts
  outline <- if (is.null(parts)) filled_outline(formula$outline, formula$parts) else formula$outline
  values <- code_values(lapply(parts, filled_outline, formula$rates$code), formula$scope)
  print_passage(c(
    equation_block(c(if (!is.numeric(outline)) setNames(list(outline), ""), parts), NULL, values),
    formula_legend(formula, formula$parts, TRUE)
  ), digits, names(formula$scope))
}

max_shown_order <- 12

#' @rdname as.expression.epi_r0
#' @export
print.epi_r0 <- function(x, digits = 7, ...) {
  warn_of_unused(...)
  check_count(digits, "digits", 1)
  period <- if (!is.null(x$period)) c(" for the period ", number(x$period))
  cat("R0 = ", number(x$r0, digits), period, "\n", sep = "")
  if (is.null(x$period)) print_formula(shown_formula(x), digits)
  if (is.null(x$interval) && length(x$runs) > 1) {
    ends <- paste(number(range(x$runs, na.rm = TRUE), 4), collapse = " to ")
    cat("The median of the ", sum(!is.na(x$runs)), " runs with an R0, from ", ends, "\n", sep = "")
  }
  if (!is.null(x$interval)) {
    cat(
      100 * x$level, "% interval: ", paste(number(x$interval, 4), collapse = " to "), "\n",
      sep = ""
    )
  }
  if (NROW(x$cycles) > 1) {
    cat(sprintf("Cycle of %s: %s\n", x$cycles$infected, number(x$cycles$r0, digits)), sep = "")
  }
  if (isTRUE(is.finite(x$growth_rate))) {
    cat("Growth rate: ", number(x$growth_rate, digits), "\n", sep = "")
  }
  print_values(
    if (is.null(x$period)) "Disease-free state:" else "Disease-free state at the period's start:",
    as.list(x$disease_free)
  )
  if (!is.null(x$infected)) cat("Infected: ", listing(x$infected, most = 20), "\n", sep = "")
  cat("New infections:\n")
  terms <- sprintf("into %s: %s", names(x$new_infections), x$new_infections)
  cat(sprintf("  %s\n", first_few(terms, max_shown_order)), sep = "")
  if (NROW(x$K) > max_shown_order) {
    cat("F, V and K have", nrow(x$K), "rows; see those elements.\n")
  } else if (!is.null(x$K)) {
    for (name in c("F", "V")) {
      cat(name, if (name == "F") "(new infections):\n" else "(transfers):\n")
      print(x[[name]], digits = digits)
    }
  }
  invisible(x)
}

is_shown_whole <- function(formula) {
  length(formula$parts) < 2 || shown_width(filled_outline(formula$outline, formula$parts), 10) < 40
}

r0_block <- function(formula) {
  whole <- filled_outline(formula$outline, formula$parts)
  codes <- if (is_shown_whole(formula)) list(whole) else c(list(formula$outline), formula$parts)
  equation_block(setNames(codes, c("", names(codes)[-1])))
}

#' @rdname as.expression.epi_r0
#' @export
toLatex.epi_r0 <- function(object, digits = 10, ...) {
  warn_of_unused(...)
  check_count(digits, "digits", 1)
  formula <- shown_formula(object)
  value <- latex_number(number(object$r0, min(digits, 4)))
  state <- Filter(function(code) !identical(code, 0), formula$disease_free)
  has_matrices <- !is.null(formula$F) && nrow(formula$F) <= max_shown_order
  codes <- c(formula$parts, state, if (has_matrices) formula$V)
  legend <- formula_legend(formula, codes, !is_shown_whole(formula))
  passage <- c(
    if (is.null(formula$outline)) paste("There is no formula:", formula$reason),
    if (!is.null(formula$outline)) r0_block(formula),
    if (length(legend) > 0 && is.list(legend[[1]])) "where", legend,
    if (length(state) > 0) {
      c(
        "At the disease-free state, the states that are not 0 are",
        equation_block(state, names(state)),
        if ("-" %in% unlist(lapply(state, all.names))) "The formulas need these to be positive."
      )
    } else if (!is.null(formula$F)) {
      "At the disease-free state, every state is 0."
    }
  )
  latex_result(
    sprintf("At the given values, $\\mathcal{R}_0 = %s$.", value),
    if (!is.null(formula$outline)) "In general,",
    latex_passage(passage, digits, names(formula$scope)),
    if (has_matrices) {
      c(
        sprintf(
          "For the infected states (%s), the new infections and the transfers are",
          toString(sprintf("$%s$", vapply(object$infected, latex_name, "")))
        ),
        latex_named_matrix("F", formula$F, digits), latex_named_matrix("V", formula$V, digits)
      )
    }
  )
}

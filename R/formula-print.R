#' R0 as a formula
#'
#' `as.expression()` gives R0 in the model's parameters, `print()` shows it, and
#' `toLatex()` typesets it with \eqn{F}, \eqn{V} and the disease-free state.
#'
#' Where R0 depends on the size of a closed population, the formula holds the initial
#' values, as `S_0`, `I_0` and so on. An initial value such as `S = ~ N - I` turns
#' their sum into `N`. `print()` and `toLatex()` name a long sum of them `N_0`.
#' An [epi_input()] stands for its value at the given time.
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
#' The limits are 30 infected states, 80 states and 250 single parameters, and 600
#' terms in any polynomial on the way. Otherwise `print()` and `toLatex()` say why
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
  if (what == "r0") {
    return(as.expression(with_brackets(filled_outline(formula$outline, formula$parts))))
  }
  cells <- formula[[what]]
  `attributes<-`(as.expression(lapply(unname(c(cells)), with_brackets)), attributes(cells))
}

# The code as R would read it from text, so that it prints as it evaluates in any version of R.
with_brackets <- function(code) {
  if (!is.call(code)) {
    return(code)
  }
  op <- as.character(code[[1]])
  for (k in seq_along(code)[-1]) {
    own <- binding_of(code[[k]])
    outer <- if (is_infix(op)) precedence[[op]] else 0
    is_grouped <- own < outer || (own == outer && (op == "^" || (k == 3 && op %in% c("-", "/"))))
    code[[k]] <- if (is_grouped) call("(", with_brackets(code[[k]])) else with_brackets(code[[k]])
  }
  code
}

# The names that `code` adds up, or NULL if it is anything else.
summed_names <- function(code) {
  if (all(all.names(code) %in% c("+", "(", all.vars(code))) && !grepl("\\b[0-9]", deparse1(code))) {
    sort(all.vars(code, unique = FALSE))
  }
}

# The formula with a name for each sum of three or more initial values, and notes on those `totals`.
with_named_totals <- function(formula) {
  totals <- list()
  shortened <- function(code) {
    if (!is.call(code)) {
      return(code)
    }
    starts <- summed_names(code)
    if (length(starts) < 3 || !all(starts %in% formula$starts)) {
      return(as.call(lapply(code, shortened)))
    }
    starts <- starts[order(match(starts, formula$starts))]
    if (!list(starts) %in% totals) {
      taken <- c(names(formula$scope), names(formula$parts))
      name <- setdiff(paste0(c("N", "M", "P", "Q", paste0("N", seq_along(taken))), "_0"), taken)[1]
      assign(name, eval(code, formula$scope), formula$scope)
      totals[[name]] <<- starts
    }
    as.name(names(totals)[match(list(starts), totals)])
  }
  for (field in intersect(c("parts", "F", "V", "disease_free"), names(formula))) {
    formula[[field]][] <- lapply(formula[[field]], shortened)
  }
  sums <- vapply(totals, function(starts) paste(quoted(starts), collapse = " + "), "")
  formula$totals <- replace(sums, TRUE, sprintf("`%s` is the initial total %s.", names(sums), sums))
  formula
}

# The formula in one piece if it has one part, and otherwise in its parts.
shown_formula <- function(formula) {
  if (length(formula$parts) > 1) {
    return(formula[c("outline", "parts")])
  }
  list(outline = filled_outline(formula$outline, formula$parts))
}

# A long fraction breaks at its line first.
formula_lines <- function(code, digits, room) {
  wrapped <- function(code) {
    pieces <- strsplit(equation_text(code, digits), "\n", fixed = TRUE)[[1]]
    trimws(wrap_pieces(pieces, nchar(pieces), room))
  }
  lines <- wrapped(code)
  if (length(lines) == 1 || !is_call_to(code, "/")) {
    return(lines)
  }
  sides <- as.list(with_brackets(code))[-1]
  below <- wrapped(sides[[2]])
  c(wrapped(sides[[1]]), paste(c("/", rep(" ", length(below) - 1)), below))
}

print_formula_line <- function(left, code, digits, after = NULL) {
  room <- getOption("width") - nchar(left) - 7 - sum(nchar(after))
  lines <- formula_lines(code, digits, max(room, 20))
  margin <- c(paste(left, "="), rep(strrep(" ", nchar(left) + 2), length(lines) - 1))
  cat(paste(margin, lines, collapse = "\n"), after, "\n", sep = "")
}

# The formula's notes, after one on the initial values that `code` uses.
shown_notes <- function(formula, code) {
  used <- unlist(lapply(code, all.vars))
  starts <- intersect(formula$starts, used)
  verb <- if (length(starts) > 1) " are initial values." else " is an initial value."
  as.character(c(
    formula$totals[names(formula$totals) %in% used],
    if (length(starts) > 0) paste0(listing(quoted(starts)), verb), formula$notes
  ))
}

print_formula <- function(formula, digits) {
  if (is.null(formula$outline)) {
    cat(strwrap(paste("No formula:", formula$reason), exdent = 2), sep = "\n")
    return(invisible())
  }
  shown <- shown_formula(formula)
  if (!is.numeric(shown$outline)) print_formula_line("  ", shown$outline, digits)
  for (name in names(shown$parts)) {
    value <- number(eval(shown$parts[[name]], formula$scope), min(digits, 4))
    print_formula_line(paste0("  ", name), shown$parts[[name]], digits, paste(" =", value))
  }
  notes <- shown_notes(formula, c(formula$parts, formula$outline))
  if (length(notes) > 0) cat(strwrap(paste(notes, collapse = " ")), sep = "\n")
}

max_shown_order <- 12

#' @rdname as.expression.epi_r0
#' @export
print.epi_r0 <- function(x, digits = 7, ...) {
  warn_of_unused(...)
  check_count(digits, "digits", 1)
  period <- if (!is.null(x$period)) c(" for the period ", number(x$period))
  cat("R0 = ", number(x$r0, digits), period, "\n", sep = "")
  if (is.null(x$period)) print_formula(with_named_totals(r0_formula(x)), digits)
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

# A sentence in which names stand between backticks.
latex_sentence <- function(text) {
  pieces <- strsplit(text, "`", fixed = TRUE)[[1]]
  is_name <- seq_along(pieces) %% 2 == 0
  pieces[is_name] <- paste0("$", vapply(pieces[is_name], latex_name, ""), "$")
  pieces[!is_name] <- gsub("R0", "$\\mathcal{R}_0$", latex_text(pieces[!is_name]), fixed = TRUE)
  paste(pieces, collapse = "")
}

latex_r0 <- function(object, formula, digits) {
  value <- latex_number(number(object$r0, min(digits, 4)))
  if (is.null(formula$outline)) {
    return(c(
      sprintf("\\[ \\mathcal{R}_0 = %s \\]", value),
      latex_sentence(paste("There is no formula:", formula$reason))
    ))
  }
  whole <- filled_outline(formula$outline, formula$parts)
  # A root cannot break across lines, so a long formula under one keeps its name.
  is_whole <- latex_width(latex_math(whole, digits)) < 70 || is.name(formula$outline)
  shown <- if (is_whole) list(outline = whole) else formula[c("outline", "parts")]
  left <- c("\\mathcal{R}_0", vapply(as.character(names(shown$parts)), latex_name, ""))
  c(
    latex_equations(left, c(list(shown$outline), shown$parts), digits),
    sprintf("At the given values, $\\mathcal{R}_0 = %s$.", value)
  )
}

#' @rdname as.expression.epi_r0
#' @export
toLatex.epi_r0 <- function(object, digits = 10, ...) {
  warn_of_unused(...)
  check_count(digits, "digits", 1)
  formula <- with_named_totals(r0_formula(object))
  notes <- shown_notes(formula, c(formula$parts, formula$outline, formula$disease_free))
  lines <- c(latex_r0(object, formula, digits), vapply(notes, latex_sentence, ""))
  if (is.null(formula$F)) {
    return(latex_result(lines))
  }
  state <- Filter(function(code) !identical(code, 0), formula$disease_free)
  names_of <- function(x) unname(vapply(x, latex_name, ""))
  latex_result(
    lines,
    if (length(state) == 0) {
      "At the disease-free state, every state is 0."
    } else {
      c(
        "At the disease-free state, the states that are not 0 are",
        latex_equations(paste0("{", names_of(names(state)), "}^{*}"), state, digits)
      )
    },
    if (nrow(formula$F) <= max_shown_order) {
      c(
        sprintf(
          "For the infected states $(%s)$, the new infections and the transfers are",
          toString(names_of(object$infected))
        ),
        latex_named_matrix("F", formula$F, digits), latex_named_matrix("V", formula$V, digits)
      )
    }
  )
}

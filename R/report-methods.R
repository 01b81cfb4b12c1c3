#' LaTeX for a manuscript
#'
#' Typesets a model, a formula, a recurrence, a symbolic Jacobian or an error
#' table. The result needs only `\usepackage{amsmath}`.
#'
#' Greek names become letters, and `mu_tb` and `alpha1` get subscripts. Any other
#' name, such as `s.num`, is set as text, with LaTeX's special characters escaped.
#' A `flow()` is shown as written, with an empty set for the outside, a fractional
#' order as Caputo's D, and `lag(x, tau)` as `x` at `t - tau`. Long equations are
#' broken to fit the standard `article` class. A model with [strata] is written with indices,
#' and sentences after it give each index's levels.
#'
#' @param object An [epi_model()] or its fit, an [epi_series()], an [epi_recurrence()], a
#'   symbolic [epi_jacobian()], or a table from [epi_errors()] or its `summary()`.
#' @param digits A whole number: the significant digits.
#' @param what A string: a model's `"equations"`, or a table of its parameters' and initial
#'   `"values"`.
#' @inheritParams epi_series
#' @return A character vector of class `Latex`, one element a line.
#' @examples
#' toLatex(epi_example("veit"))
#' toLatex(epi_example("veit"), what = "values")
#' toLatex(epi_series(epi_example("dengue"), "irvim", order = 1))
#' @export
toLatex.epi_model <- function(object, digits = 10, ..., what = "equations") {
  warn_of_unused(...)
  model <- use_model(object)
  check_choice(what, c("equations", "values"), "what")
  if (what == "values") {
    return(latex_values(model, check_count(digits, "digits", 1)))
  }
  equations <- model_equations(model)
  left <- vapply(seq_along(equations$kind), latex_left_side, "", equations)
  latex_result(
    latex_equations(left, equations$code, digits),
    if (!is.null(equations$letters)) {
      latex_index_legend(equations$letters, model$strata, equations$code)
    }
  )
}

#' @rdname toLatex.epi_model
#' @export
toLatex.epi_fit <- function(object, ...) toLatex(held_setup(object, "object")$model, ...)

latex_left_side <- function(i, equations) {
  if (equations$kind[i] == "flow") {
    ends <- vapply(list(equations$from[[i]], equations$to[[i]]), function(end) {
      if (is.null(end)) "\\emptyset" else unbroken(latex_math(end))
    }, "")
    return(sprintf("\\text{flow } %s \\to %s", ends[1], ends[2]))
  }
  name <- unbroken(latex_math(equations[["left"]][[i]] %||% as.name(equations$name[i])))
  order <- equations$order[[i]]
  if (!is.null(order)) {
    return(sprintf("{}^{C}\\!D_t^{%s} %s", unbroken(latex_math(order)), name))
  }
  forms <- c(
    helper = "%s", output = "%s", deriv = "\\frac{\\mathrm{d}%s}{\\mathrm{d}t}",
    incidence = "\\text{rate of } %s"
  )
  sprintf(forms[[equations$kind[i]]], name)
}

#' @rdname toLatex.epi_model
#' @export
toLatex.epi_series <- function(object, step = NULL, terms = 30, digits = 10, ...) {
  warn_of_unused(...)
  all_terms <- series_terms(use_series(object), step, check_terms(terms))
  left <- paste0(vapply(names(all_terms), latex_name, "", step), "(t)")
  latex_equations(left, lapply(all_terms, shortened_sum, check_terms(terms)), digits)
}

#' @rdname toLatex.epi_model
#' @export
toLatex.epi_recurrence <- function(object, digits = 10, ...) {
  warn_of_unused(...)
  lines <- latex_equations(unbroken(vapply(object$left, latex_math, "")), object$right, digits)
  latex_result(c(lines, sprintf(
    "Here $%s$ is the transform of $%s$.", vapply(names(object$auxiliary), latex_name, ""),
    unbroken(vapply(object$auxiliary, latex_math, "", digits))
  )))
}

#' @rdname toLatex.epi_model
#' @export
toLatex.epi_jacobian <- function(object, digits = 10, ...) {
  warn_of_unused(...)
  latex_result(latex_named_matrix("J", unclass(object), digits))
}

latex_cells <- function(x, name, digits) {
  if (name == "state") {
    return(paste0("$", vapply(as.character(x), latex_name, ""), "$"))
  }
  if (!is.numeric(x)) {
    return(latex_text(if (name == "method") toupper(x) else as.character(x)))
  }
  text <- if (endsWith(name, "error")) {
    ifelse(x == 0, "0", formatC(x, digits = digits - 1, format = "e"))
  } else {
    number(x, digits + 2)
  }
  ifelse(is.na(x), "--", paste0("$", latex_number(text), "$"))
}

#' @rdname toLatex.epi_model
#' @export
toLatex.epi_errors <- function(object, digits = 4, ...) {
  warn_of_unused(...)
  check_count(digits, "digits", 1)
  shown <- setdiff(names(object), c("reference_error", "below_reference"))
  cells <- Map(latex_cells, unclass(object)[shown], shown, digits)
  marked <- if (has_columns(object, "below_reference")) object$below_reference else FALSE
  last <- length(cells)
  notes <- gsub("([0-9.]+e[-+][0-9]+)", "`\\1`", error_notes(object))
  if (any(marked)) cells[[last]] <- paste0(cells[[last]], ifelse(marked, "\\rlap{$^*$}", ""))
  headings <- sub("^(.)", "\\U\\1", gsub("_", " ", sub("relative", "rel.", shown)), perl = TRUE)
  latex_result(c(
    "\\noindent{\\footnotesize\\setlength{\\tabcolsep}{2.5pt}",
    paste0(
      "\\begin{tabular}{", paste(ifelse(shown %in% c("method", "state"), "l", "r"), collapse = ""),
      "}"
    ),
    "\\hline", paste(paste(latex_text(headings), collapse = " & "), "\\\\"), "\\hline",
    if (nrow(object) > 0) paste(do.call(paste, c(unname(cells), sep = " & ")), "\\\\"), "\\hline",
    if (any(marked)) {
      sprintf("\\multicolumn{%d}{l}{$^*$ Below the error of the reference solution.} \\\\", last)
    },
    "\\end{tabular}}", if (length(notes) > 0) c("", vapply(notes, latex_sentence, ""))
  ))
}

#' @rdname toLatex.epi_model
#' @export
toLatex.epi_error_summary <- toLatex.epi_errors

# Equilibria and bifurcation points as LaTeX tables, with a column for each point.

points_per_table <- 4

#' LaTeX for equilibria
#'
#' Sets equilibria, or the points of a bifurcation diagram, as a table with a column
#' for each point. Equilibria come with their stability and their leading eigenvalue:
#' the one with the largest real part, leaving out the zeros of conserved totals.
#' [Formulas][equilibrium-formulas] follow the table: those of `symbolic = TRUE`, with the
#' Routh-Hurwitz conditions, or a bifurcation's centre manifold.
#'
#' @param object A result of [epi_equilibria()] or [epi_bifurcation()].
#' @param digits A whole number: the significant digits.
#' @param ... Not used.
#' @return A character vector of class `Latex`, one element a line. It also renders
#'   in [R Markdown][episeries-reports].
#' @examples
#' toLatex(epi_equilibria(epi_example("dengue")))
#' @export
toLatex.epi_equilibria <- function(object, digits = 4, ...) {
  warn_of_unused(...)
  check_count(digits, "digits", 1)
  if (nrow(object) == 0) {
    return(latex_result("No non-negative equilibrium was found."))
  }
  columns <- unclass(object)
  states <- setdiff(names(Filter(is.numeric, columns)), "eigenvalues")
  rows <- state_rows(columns[states], digits)
  if (has_columns(object, "eigenvalues")) {
    totals <- max(attr(object, "totals"), 0)
    rows[["Leading eigenvalue"]] <- vapply(object$eigenvalues, latex_leading, "", totals, digits)
  }
  if (has_columns(object, "stability")) rows[["Stability"]] <- latex_text(object$stability)
  latex_result(
    point_tables(rows, sprintf("Point %d", seq_len(nrow(object)))),
    if (any(object$continuum)) c("", continuum_note(object)),
    latex_equilibrium_formulas(object, max(digits, 7))
  )
}

#' @rdname toLatex.epi_equilibria
#' @export
toLatex.epi_bifurcation <- function(object, digits = 7, ...) {
  warn_of_unused(...)
  check_count(digits, "digits", 1)
  points <- attr(object, "points")
  if (is.null(points)) abort("argument", "`object` has lost its attribute `points`.")
  if (nrow(points) == 0) {
    return(latex_result("No bifurcation point was found."))
  }
  labels <- unlist(attributes(object)[c("parameter", "states")])
  columns <- unclass(points)[-(2:3)]
  rows <- state_rows(setNames(columns[seq_along(labels)], labels), digits)
  normal_form <- Filter(function(x) !all(is.na(x)), columns[-seq_along(labels)])
  if (length(normal_form) == 2) {
    rows[c("Centre manifold, $a$", "Centre manifold, $b$")] <- state_rows(normal_form, digits)
  }
  if (!all(is.na(points$direction))) {
    rows[["Direction"]] <- ifelse(is.na(points$direction), "--", points$direction)
  }
  latex_result(
    point_tables(rows, sub("^(.)", "\\U\\1", points$type, perl = TRUE)),
    if (length(normal_form) == 2) latex_centre_formulas(object, points, normal_form, digits)
  )
}

state_rows <- function(columns, digits) {
  rows <- lapply(columns, function(x) {
    ifelse(is.na(x), "--", paste0("$", latex_number(number(x, digits)), "$"))
  })
  setNames(rows, sprintf("$%s$", vapply(names(columns), latex_name, "")))
}

latex_leading <- function(values, n_totals, digits) {
  values <- values[!seq_along(values) %in% utils::head(which(values == 0), n_totals)]
  if (length(values) == 0 || anyNA(values)) {
    return("--")
  }
  leading <- values[which.max(Re(values))]
  parts <- latex_number(number(c(Re(leading), abs(Im(leading))), min(digits, 3)))
  paste0("$", parts[1], if (Im(leading) != 0) paste0(" \\pm ", parts[2], "\\,\\mathrm{i}"), "$")
}

# `rows` is named by its labels. Points that would not fit the page go in a further table.
point_tables <- function(rows, headings) {
  widest <- max(latex_width(c(unlist(rows), headings))) + 3
  per_table <- max(1, min(points_per_table, 56 %/% widest))
  groups <- split(seq_along(headings), (seq_along(headings) - 1) %/% per_table)
  line <- function(label, cells) paste(paste(c(label, cells), collapse = " & "), "\\\\")
  tables <- lapply(groups, function(own) {
    c(
      "", "\\begin{center}", sprintf("\\begin{tabular}{l%s}", strrep("r", length(own))), "\\hline",
      line("", headings[own]), "\\hline", unlist(Map(line, names(rows), lapply(rows, `[`, own))),
      "\\hline", "\\end{tabular}", "\\end{center}"
    )
  })
  unlist(tables)[-1]
}

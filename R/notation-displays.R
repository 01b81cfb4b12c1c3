# What every toLatex() method returns: lines of LaTeX that also render in R Markdown.

# The lines may hold align* or \[ \] displays, tabulars with one row a line, and
# sentences with $ $ mathematics. Each display or tabular starts its own line.
latex_result <- function(...) {
  structure(as.character(unlist(list(...), use.names = FALSE)), class = c("epi_latex", "Latex"))
}

latex_equations <- function(left, right, digits) {
  check_count(digits, "digits", 1)
  room <- max(30, 62 - max(latex_width(left)))
  lines <- unlist(Map(function(side, expr) {
    pieces <- strsplit(latex_math(expr, digits), "\n", fixed = TRUE)[[1]]
    lines <- trimws(wrap_pieces(pieces, latex_width(pieces), room))
    paste(c(paste0("  {", side, "} &="), rep("    &\\quad", length(lines) - 1)), lines)
  }, left, right))
  ends <- rep(c(" \\\\", ""), c(length(lines) - 1, 1))
  latex_result(c("\\begin{align*}", paste0(lines, ends), "\\end{align*}"))
}

# A matrix of code. The widest entries get names, and stand below, until it fits the page.
latex_named_matrix <- function(name, code, digits) {
  cells <- matrix(unbroken(vapply(code, latex_math, "", digits)), nrow(code))
  widths <- matrix(latex_width(cells), nrow(cells))
  named <- integer()
  while (sum(apply(widths, 2, max) + 2) > 62 && max(widths) > 5) {
    named <- c(named, which(widths == max(widths)))
    widths[named] <- 3
  }
  named <- named[order(row(cells)[named], named)]
  cells[named] <- sprintf("%s_{%d,%d}", name, row(cells)[named], col(cells)[named])
  c(
    if (ncol(cells) > 10) sprintf("\\setcounter{MaxMatrixCols}{%d}", ncol(cells)),
    sprintf("\\[ %s = \\begin{pmatrix}", name),
    paste0("  ", apply(cells, 1, paste, collapse = " & "), " \\\\"), "\\end{pmatrix} \\]",
    if (length(named) > 0) latex_equations(cells[named], code[named], digits)
  )
}

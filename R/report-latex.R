# What every toLatex() method returns: lines of LaTeX that also render in R Markdown.

# The lines may hold align* or \[ \] displays, tabulars with one row a line, and
# sentences with $ $ mathematics. Each display or tabular starts its own line.
latex_result <- function(...) {
  structure(as.character(unlist(list(...), use.names = FALSE)), class = c("epi_latex", "Latex"))
}

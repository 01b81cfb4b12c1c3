# LaTeX results in a knitted document.

#' Reports in R Markdown
#'
#' In a chunk of an R Markdown document, the result of [toLatex()] for a model, a series,
#' R0, equilibria, proofs or an error table is typeset, in HTML, PDF and Word alike. It needs no
#' chunk option. In a loop, use `cat(knitr::knit_print(x))` and `results = "asis"`.
#'
#' @section The template:
#' The template `"model-paper"` writes a paper's analysis from a model's equations. In RStudio,
#' choose it under New File, R Markdown, From Template. Or run:
#'
#' ```r
#' rmarkdown::draft("paper.Rmd", "model-paper", "episeries", edit = FALSE)
#' rmarkdown::render("paper.Rmd", "all")
#' ```
#'
#' Put your model in its first chunk, or give it to `render()` as
#' `params = list(model = my_model)`. A section that does not apply to the model says why.
#'
#' | Section | From | Unless you choose otherwise |
#' |---|---|---|
#' | Equations, values and diagram | [toLatex()][toLatex.epi_model], `plot()` | |
#' | Non-negativity, boundedness, global stability | [epi_proofs()] | |
#' | The disease-free state and R0 | [epi_r0()] | |
#' | Equilibria, Routh-Hurwitz conditions | [epi_equilibria()] | |
#' | Elasticities | [epi_elasticities()] | |
#' | Partial rank correlations | [epi_prcc()] | Within 25% of each value |
#' | Bifurcation, with `a` and `b` | [epi_bifurcation()] | In a parameter that takes R0 past 1 |
#' | A contour of R0 | [epi_r0()] | In that parameter and the strongest other |
#' | Hopf points | [epi_bifurcation()] | In each delay, up to four times its value |
#' | Trajectories | [epi_solve()] | Until the states settle |
#' | Series and errors | [epi_series()], [epi_errors()] | Until a state's error reaches 1% |
#'
#' @param x A result of [toLatex()].
#' @param ... Not used. knitr passes `options` and `inline`; any other gives a warning.
#' @return Text that knitr passes on as it is.
#' @examplesIf requireNamespace("knitr", quietly = TRUE)
#' cat(knitr::knit_print(toLatex(epi_example("sir"))))
#' @name episeries-reports
#' @exportS3Method knitr::knit_print
knit_print.epi_latex <- function(x, ...) { # nolint: object_name_linter.
  warn_of_unknown(c("options", "inline"), ...)
  lines <- as.character(x)
  is_markdown <- !isTRUE(knitr::opts_knit$get("out.format") %in% c("latex", "sweave", "listings"))
  if (is_markdown && knitr::is_latex_output()) {
    lines <- breakable_latex(lines)
    fence <- strrep("`", max(3, 1 + attr(gregexpr("`+", toString(lines))[[1]], "match.length")))
    lines <- c(paste0(fence, "{=latex}"), lines, fence)
    if (any(grepl("{longtable}", lines, fixed = TRUE))) {
      knitr::knit_meta_add(list(rmarkdown::latex_dependency("longtable")))
    }
  } else if (is_markdown) {
    lines <- latex_as_markdown(lines)
  }
  knitr::asis_output(paste(c("", "", lines, "", ""), collapse = "\n"))
}

longest_unbroken_table <- 20

# Long equations and tables may run over a page. A slide has no next page to run to.
breakable_latex <- function(lines) {
  starts <- grep("\\begin{tabular}", lines, fixed = TRUE)
  ends <- grep("\\end{tabular}", lines, fixed = TRUE)
  long <- which(ends - starts > longest_unbroken_table & !knitr::pandoc_to("beamer"))
  edges <- c(starts[long], ends[long])
  lines[edges] <- sub("{tabular}", "{longtable}", lines[edges], fixed = TRUE)
  rules <- which(lines == "\\hline")
  below_headings <- rules[findInterval(starts[long], rules) + 2]
  lines[below_headings] <- "\\hline\\endhead"
  c("\\begingroup\\allowdisplaybreaks\\def\\arraystretch{1.25}", lines, "\\par\\endgroup")
}

# Proofs on the screen and in a manuscript.

claim_titles <- c(
  "non-negative" = "Solutions stay non-negative", bounded = "Solutions are bounded",
  "disease-free globally stable" =
    "The disease-free state is globally stable whenever $\\mathcal{R}_0 < 1$",
  "endemic globally stable" = "The endemic point is globally stable whenever $\\mathcal{R}_0 > 1$"
)

has_proof_columns <- function(x) {
  has_columns(x, c("claim", "verdict", "argument")) && all(x$claim %in% proof_claims)
}

shown_verdicts <- function(x) {
  is_conditional <- startsWith(x$argument, conditional_opening)
  paste0(x$verdict, ifelse(is_conditional, " (proved under an assumption)", ""))
}

#' @export
`[.epi_proofs` <- function(x, ...) {
  picked <- NextMethod()
  if (is.data.frame(picked)) attr(picked, "latex") <- attr(x, "latex", exact = TRUE)
  picked
}

#' @rdname epi_proofs
#' @export
print.epi_proofs <- function(x, ...) {
  if (!has_proof_columns(x) || nrow(x) == 0) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  warn_of_unused(...)
  verdicts <- shown_verdicts(x)
  arguments <- with_one_opening(strsplit(x$argument, "\n", fixed = TRUE), "text")
  cat(paste0(format(x$claim), "  ", verdicts), sep = "\n")
  for (row in seq_len(nrow(x))) {
    cat("\n", say(claim_titles[[x$claim[row]]])$text, ": ", verdicts[row], "\n", sep = "")
    for (line in arguments[[row]]) {
      margin <- 2 + attr(regexpr("^ *", line), "match.length")
      cat(strwrap(line, indent = margin, exdent = margin + 4 * (margin > 2)), sep = "\n")
    }
  }
  invisible(x)
}

#' @rdname epi_proofs
#' @export
toLatex.epi_proofs <- function(object, ...) {
  warn_of_unused(...)
  if (!has_proof_columns(object)) {
    abort("argument", "`object` has lost its column `claim`, `verdict` or `argument`.")
  }
  written <- attr(object, "latex", exact = TRUE)
  verdicts <- latex_text(shown_verdicts(object))
  # An argument from another result, or an edited one, is set as text.
  arguments <- with_one_opening(lapply(object$argument, function(argument) {
    written[match(argument, names(written))][[1]] %||%
      latex_text(strsplit(argument, "\n", fixed = TRUE)[[1]])
  }), "latex")
  latex_result(lapply(seq_len(nrow(object)), function(row) {
    claim <- claim_titles[[object$claim[row]]]
    title <- sprintf("\\noindent\\textbf{%s: %s.}", claim, verdicts[row])
    c(if (row > 1) c("", "\\medskip"), title, with_paragraphs(arguments[[row]]))
  }))
}

# A blank line goes between two paragraphs, but not about a display.
with_paragraphs <- function(lines) {
  is_prose <- !grepl("^( |\\\\(begin|end|setcounter|\\[))", lines)
  follows <- is_prose & c(FALSE, is_prose[-length(lines)])
  unlist(Map(function(line, is_new) c(if (is_new) "", line), lines, follows), use.names = FALSE)
}

# Each argument stands by itself, so the two on stability open alike. That is shown once.
with_one_opening <- function(arguments, form) {
  shown <- arguments
  for (row in seq_along(arguments)[-1]) {
    opening <- seq_len(match(split_sentence()[[form]], arguments[[row]], 0))
    is_same <- identical(arguments[[row]][opening], arguments[[row - 1]][opening])
    if (length(opening) > 0 && is_same) {
      same <- say("Let $\\Omega$, $\\mathcal{E}^{0}$, $\\mathbf{F}$ and $\\mathbf{V}$ be as above.")
      shown[[row]] <- c(same[[form]], arguments[[row]][-opening])
    }
  }
  shown
}

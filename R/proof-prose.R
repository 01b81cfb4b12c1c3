# An argument is written once, as `text` and as `latex`. Each holds lines: a paragraph, or a
# display.

new_prose <- function(text, latex) {
  structure(list(text = unname(text), latex = unname(latex)), class = "epi_prose")
}

# The mathematics in the package's own sentences, as plain text.
plain_notation <- c(
  "\\mathcal{R}_0" = "R0", "\\mathcal{L}" = "Lyap", "\\mathbf{F}" = "F", "\\mathbf{V}" = "V",
  "\\mathbf{x}" = "x", "\\mathbf{1}^{\\top}" = "1^T ", "\\mathcal{E}^{0}" = "DFE",
  "\\mathcal{E}^{*}" = "EE", "\\Omega" = "Omega", "\\omega" = "omega", "\\le" = "<=", "\\ge" = ">=",
  "\\ln" = "ln", "^{-1}" = "^-1", "\\Phi" = "Phi", "\\xi" = "u", "\\dots" = "...",
  "$" = ""
)

# One paragraph. Strings are the package's own words, with mathematics between dollars. Code and
# ratios are set as mathematics. Whatever a user wrote must come as one of those, or `verbatim()`.
say <- function(...) {
  pieces <- lapply(Filter(Negate(is.null), list(...)), function(piece) {
    if (inherits(piece, "epi_prose")) {
      return(piece)
    }
    if (!is.character(piece)) {
      return(inline_math(piece))
    }
    text <- piece
    for (name in names(plain_notation)) {
      text <- gsub(name, plain_notation[[name]], text, fixed = TRUE)
    }
    new_prose(text, piece)
  })
  joined <- function(field) paste(unlist(lapply(pieces, `[[`, field)), collapse = "")
  new_prose(joined("text"), joined("latex"))
}

verbatim <- function(text) new_prose(text, latex_text(text))

# Paragraphs and displays, one after another.
passage <- function(...) {
  parts <- Filter(length, list(...))
  new_prose(unlist(lapply(parts, `[[`, "text")), unlist(lapply(parts, `[[`, "latex")))
}

passages <- function(parts) do.call(passage, unname(parts))

# A state's value at the endemic point is the symbol `.star(S)`, and without infection `.free(S)`.
marked_code <- function(code, is_latex) {
  if (is_ratio(code)) code <- ratio_code(code)
  if (is_call_to(code, c(".star", ".free"))) {
    mark <- if (is_call_to(code, ".star")) "*" else "0"
    if (is_latex) {
      return(call("^", code[[2]], as.name(mark)))
    }
    return(as.name(paste0(as.character(code[[2]]), if (mark == "0") "^", mark)))
  }
  if (is.call(code)) code[-1] <- lapply(as.list(code)[-1], marked_code, is_latex)
  code
}

with_stars <- function(latex) gsub("^{\\text{{*}}}", "^{*}", latex, fixed = TRUE)

# Mathematics without its dollars. Strings are operators and the package's own symbols.
formula_of <- function(...) {
  pieces <- lapply(list(...), function(piece) {
    if (is.character(piece) || inherits(piece, "epi_prose")) {
      return(piece)
    }
    text <- unbroken(equation_text(marked_code(piece, FALSE), 15))
    new_prose(text, with_stars(unbroken(latex_math(marked_code(piece, TRUE), 15))))
  })
  do.call(say, pieces)
}

inline_math <- function(...) {
  math <- formula_of(...)
  new_prose(math$text, paste0("$", math$latex, "$"))
}

# The derivative in time of a state or of a sum.
primed <- function(x) {
  code <- if (is_ratio(x)) ratio_code(x) else x
  if (is.name(code)) formula_of(code, "'") else formula_of("(", code, ")'")
}

# A line for each of the `left` sides, which are formulas, code or ratios.
display <- function(left, right, relation = "=") {
  left <- lapply(unname(left), formula_of)
  right <- unname(right)
  text <- Map(function(a, b) formula_of("    ", a, " ", relation, " ", b)$text, left, right)
  lines <- latex_equations(
    vapply(left, `[[`, "", "latex"), lapply(right, marked_code, is_latex = TRUE), 15
  )
  lines <- sub("} &=", paste0("} &", relation), unclass(lines), fixed = TRUE)
  new_prose(unlist(text), with_stars(lines))
}

# "a, b and c".
spoken_list <- function(items) {
  n <- length(items)
  joints <- c(rep(", ", max(n - 2, 0)), if (n > 1) " and ", "")
  do.call(say, do.call(c, Map(list, unname(items), joints)))
}

# Ends a step of a proof, with what failed.
stuck <- function(...) {
  stop(structure(
    list(message = "A step of the proof failed.", call = NULL, reason = say(...)),
    class = c("episeries_stuck", "error", "condition")
  ))
}

# The value of `code`, or a list with the reason for its `failure`.
or_failure <- function(code) {
  tryCatch(
    code,
    episeries_stuck = function(problem) list(failure = problem$reason),
    episeries_error_analysis = function(problem) {
      if (!identical(problem$cause, "formula")) stop(problem)
      list(failure = say("The argument needs a formula, but ", verbatim(problem$reason)))
    }
  )
}

has_failed <- function(step) !is.null(step[["failure"]])

# What a later step builds on.
needed <- function(step, ...) if (has_failed(step)) stuck(...) else step

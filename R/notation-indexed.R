# Expressions with indices, as plain text and as LaTeX. A string is a level. The forms are:
#   `[[`(x, ...)                          x with subscripts
#   `over strata`(operator, below, ...)   a sum, a maximum or the like, or a share of a supply
#   `level list`(gap, ...)                levels or indices, with the string `gap` between them
#   `in levels`(index, list)              a condition
#   `by level`(value, test, ...)          cases
#   `as written`(text)                    code that has no form with indices
#   `for levels`(x, ...)                  x, where these conditions hold

indexed_forms <- c(
  "[[", "over strata", "level list", "in levels", "by level", "as written", "for levels"
)

with_conditions <- function(code, where) {
  if (length(where) == 0) code else as.call(c(as.name("for levels"), code, where))
}

is_case_value <- function(args) seq_along(args) %% 2 == 1

indexed_text <- function(expr, digits = 15) {
  if (is.call(expr)) {
    unbroken(write_call(expr, indexed_notation, digits))
  } else if (is.name(expr)) {
    as.character(expr)
  } else if (is.numeric(expr) && length(expr) == 1) {
    number(expr, digits)
  } else {
    code_text(expr)
  }
}

indexed_call_text <- function(name, args, digits) {
  text <- vapply(args, indexed_text, "", digits)
  tight <- function(i, op = name) operand_text(args[[i]], op, indexed_notation, digits)
  is_value <- is_case_value(args)
  switch(name,
    "[" = ,
    "[[" = paste0(tight(1, "^"), "[", toString(text[-1]), "]"),
    "over strata" = paste0(args[[1]], "[", text[2], "](", toString(text[-(1:2)]), ")"),
    "level list" = paste(text[-1], collapse = sub("^,$", ", ", args[[1]])),
    "in levels" = paste0(text[1], " in {", text[2], "}"),
    "by level" = paste0("{", paste(text[is_value], "if", text[!is_value], collapse = "; "), "}"),
    "as written" = args[[1]],
    "for levels" = paste0(text[1], ", for ", paste(text[-1], collapse = " and ")),
    "{" = paste0("{", paste(text, collapse = "; "), "}"),
    "if" = paste0("if (", text[1], ") ", paste(text[-1], collapse = " else ")),
    "!" = paste0("!", tight(1)),
    "^" = paste0(tight(1), "^", tight(2)),
    "/" = paste(tight(1), "/", tight(2, "%*%")),
    if (is_infix(name)) {
      paste(tight(1), name, tight(2))
    } else {
      paste0(name, "(", toString(paste0(sub("(.)$", "\\1 = ", names(args)), text)), ")")
    }
  )
}

indexed_notation <- list(
  write = indexed_text, bracket = function(text) paste0("(", text, ")"),
  times = function(a, b) paste(a, "*", b), other = indexed_call_text
)

latex_indexed <- function(name, args, digits) {
  math <- function(args) vapply(args, latex_math, "", digits, USE.NAMES = FALSE)
  is_value <- is_case_value(args)
  switch(name,
    "[[" = latex_subscripted(args[[1]], unbroken(math(args[-1])), digits),
    "over strata" = latex_over(args[[1]], unbroken(math(args[2])), math(args[-(1:2)])),
    "level list" = paste(math(args[-1]), collapse = latex_gaps[[args[[1]]]]),
    "in levels" = paste0(unbroken(math(args[1])), " \\in \\{", math(args[2]), "\\}"),
    "by level" = paste0(
      "\\begin{cases} ",
      unbroken(paste(math(args[is_value]), "&", math(args[!is_value]), collapse = " \\\\ ")),
      " \\end{cases}"
    ),
    "as written" = math(args),
    "for levels" = paste0(math(args[1]), ",\n \\quad ", paste(math(args[-1]), collapse = ",\\ "))
  )
}

latex_gaps <- c("," = ",", ", " = ",\n ", " then " = "\n \\text{ then } ")

latex_subscripted <- function(x, indices, digits) {
  if (is.name(x)) {
    return(latex_name(as.character(x), indices))
  }
  text <- unbroken(operand_text(x, "^", latex_notation, digits))
  paste0("{", text, "}_{", paste(indices, collapse = ","), "}")
}

latex_over <- function(operator, below, parts) {
  if (operator %in% c("sum", "prod")) {
    return(paste0("\\", operator, "_{", below, "} ", parts))
  }
  inside <- latex_notation$bracket(paste(parts, collapse = ";\\,\n "))
  paste0("\\operatorname{", operator, "}_{", below, "}", inside)
}

has_allocation <- function(code) {
  is.call(code) && (is_call_to(code, "over strata") && code[[2]] == "allocate" ||
    any(vapply(as.list(code)[-1], has_allocation, NA)))
}

# Sentences that say what each index runs over.
latex_index_legend <- function(letters, strata, code) {
  levels <- vapply(strata, function(x) toString(latex_text(x)), "")
  indices <- vapply(letters, latex_name, "")
  c(
    sprintf("The index $%s$ is %s: %s.", indices, latex_text(names(strata)), levels),
    if (any(vapply(code, has_allocation, NA))) {
      c(
        "Here $\\operatorname{allocate}(\\text{supply}; \\text{waiting}; \\text{priority})$ is one",
        "group's part of the supply, which goes to the first group that has anyone waiting."
      )
    }
  )
}

# What plain text and LaTeX share in writing an R expression as mathematics. A
# notation is a list of functions. A newline marks where a line may break.

precedence <- c(
  "if" = 0, "|" = 1, "||" = 1, "&" = 2, "&&" = 2, "!" = 3, "<" = 4, ">" = 4, "<=" = 4,
  ">=" = 4, "==" = 4, "!=" = 4, "+" = 5, "-" = 5, "*" = 6, "/" = 6, "%%" = 7,
  "%*%" = 7, "%/%" = 7, ":" = 7, "^" = 8
)

is_infix <- function(name) name %in% names(precedence)

binding_of <- function(expr) {
  if (is_call_to(expr, names(precedence))) {
    precedence[[as.character(expr[[1]])]]
  } else if (is.numeric(expr) && isTRUE(expr < 0)) {
    precedence[["-"]]
  } else {
    Inf
  }
}

# Brackets an operand that binds more loosely than `op`.
operand_text <- function(expr, op, notation, digits) {
  text <- notation$write(expr, digits)
  needed <- if (op == "^") 9 else precedence[[op]]
  if (binding_of(expr) < needed) notation$bracket(text) else text
}

write_sum <- function(expr, notation, digits) {
  pieces <- character()
  while (is_call_to(expr, c("+", "-"), 2)) {
    op <- as.character(expr[[1]])
    term <- operand_text(expr[[3]], "*", notation, digits)
    pieces[length(pieces) + 1] <- paste0("\n ", op, " ", term)
    expr <- expr[[2]]
  }
  paste(c(operand_text(expr, "+", notation, digits), rev(pieces)), collapse = "")
}

write_call <- function(expr, notation, digits) {
  name <- code_text(expr[[1]])
  name <- gsub("`", "", name, fixed = TRUE)
  args <- as.list(expr)[-1]
  if (name %in% c("+", "-")) {
    if (length(args) == 2) {
      return(write_sum(expr, notation, digits))
    }
    return(paste0(name, operand_text(args[[1]], "*", notation, digits)))
  }
  switch(name,
    "(" = notation$bracket(notation$write(args[[1]], digits)),
    "*" = notation$times(
      if (is_negated(args[[1]])) {
        notation$write(args[[1]], digits)
      } else {
        operand_text(args[[1]], "*", notation, digits)
      },
      operand_text(args[[2]], "*", notation, digits)
    ),
    notation$other(name, args, digits)
  )
}

# Fills lines with whole pieces.
wrap_pieces <- function(pieces, widths, room) {
  line <- integer(length(pieces))
  used <- 0
  current <- 1
  for (i in seq_along(pieces)) {
    if (used > 0 && used + widths[i] > room) {
      current <- current + 1
      used <- 0
    }
    line[i] <- current
    used <- used + widths[i]
  }
  unname(vapply(split(pieces, line), paste, "", collapse = ""))
}

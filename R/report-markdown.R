# The package's own LaTeX as Pandoc's Markdown, for every format but PDF. Displays become
# $$ mathematics, tabulars become pipe tables, and the user's text stays text.

# How each of `latex_escapes` is written in mathematics, since MathJax reads no commands in text.
math_escapes <- c(
  "\\" = "\\backslash ", "^" = "\\hat{\\ }", "~" = "{\\sim}", "<" = "{\\lt}", ">" = "{\\gt}",
  "|" = "\\vert ", "{" = "\\{", "}" = "\\}", "$" = "\\$", "&" = "\\&", "#" = "\\#", "%" = "\\%",
  "_" = "\\_", "[" = "{[}", "*" = "{*}"
)

bracket_entities <- c("\\(" = "&#40;", "\\)" = "&#41;", "\\[" = "&#91;", "\\]" = "&#93;")

# Splits LaTeX text into its escapes, its $ $ mathematics, its commands and single characters.
text_tokens <- function(text) {
  escapes <- paste0("\\Q", latex_escapes[names(math_escapes)], "\\E", collapse = "|")
  braced <- "(\\{(?:\\\\.|[^{}\\\\]|(?1))*\\})"
  pattern <- paste0(escapes, "|\\$(?:\\\\.|", braced, "|[^$])+\\$|\\\\[A-Za-z]+ ?|--|.")
  regmatches(text, gregexpr(pattern, text, perl = TRUE))[[1]]
}

is_math_token <- function(tokens) startsWith(tokens, "$") & nchar(tokens) > 1

inside_dollars <- function(tokens) substr(tokens, 2, nchar(tokens) - 1)

portable_math <- function(math) {
  found <- gregexpr("\\\\text(\\{(?:\\\\.|[^{}\\\\]|(?1))*\\})", math, perl = TRUE)
  regmatches(math, found) <- lapply(regmatches(math, found), vapply, function(text) {
    tokens <- text_tokens(substr(text, 7, nchar(text) - 1))
    symbols <- math_escapes[names(latex_escapes)[match(tokens, latex_escapes)]]
    symbols[is_math_token(tokens)] <- inside_dollars(tokens[is_math_token(tokens)])
    if (all(is.na(symbols))) {
      return(text)
    }
    parts <- ifelse(is.na(symbols), tokens, paste0("}", symbols, "\\text{"))
    paste0("{\\text{", paste(parts, collapse = ""), "}}")
  }, "")
  if (!is_office_output()) {
    return(math)
  }
  # LibreOffice takes these for operators that lack an operand.
  math <- gsub("^{*}", "^{\\text{*}}", sub("^\\^[*]$", "\\\\text{*}", math), fixed = TRUE)
  gsub("\\vert_{", "\\text{|}_{", math, fixed = TRUE)
}

is_office_output <- function() knitr::pandoc_to(c("docx", "odt", "pptx"))

markdown_text <- function(text) {
  tokens <- text_tokens(trimws(text))
  is_math <- is_math_token(tokens)
  plain <- names(latex_escapes)[match(tokens, latex_escapes)]
  plain[tokens == " "] <- " "
  # Other commands and braces only set the layout.
  is_layout <- is.na(plain) & grepl("^(\\\\[A-Za-z]|[{}]$)", tokens)
  plain <- gsub("([[:punct:]])", "\\\\\\1", ifelse(is.na(plain), tokens, plain))
  # R Markdown takes an escaped bracket for the start or the end of mathematics.
  is_bracket <- plain %in% names(bracket_entities)
  plain[is_bracket] <- bracket_entities[plain[is_bracket]]
  plain[tokens %in% c("--", "~")] <- ifelse(tokens[tokens %in% c("--", "~")] == "~", " ", "--")
  plain[is_math] <- paste0("$", trimws(portable_math(inside_dollars(tokens[is_math]))), "$")
  plain <- plain[!is_layout]
  # Pandoc takes a closing $ before a digit or another $ for money.
  touches <- is_math[!is_layout] & grepl("^[0-9$]", c(plain[-1], ""))
  paste0(plain, ifelse(touches, "&#8288;", ""), collapse = "")
}

# A word processor cannot run a display over a page, and may lose the rows of an aligned one. So
# each equation stands alone, with its lines in one column.
office_equations <- function(lines) {
  rows <- trimws(lines[-c(1, length(lines))])
  equations <- split(rows, cumsum(!startsWith(rows, "&")))
  unlist(lapply(equations, function(rows) {
    rows <- sub("\\} &", "} ", sub("^&", "", sub(" \\\\\\\\$", "", rows)))
    math <- paste(rows, collapse = " \\\\ ")
    if (length(rows) > 1) {
      # A pair of brackets would join the lines that it spans.
      math <- gsub("\\\\big[lr]([()])", "\\\\text{\\1}", math)
      math <- paste("\\begin{array}{l}", math, "\\end{array}")
    }
    c("$$", portable_math(math), "$$", "")
  }))
}

markdown_equations <- function(lines) {
  if (is_office_output()) office_equations(lines) else markdown_display(lines)
}

markdown_display <- function(lines) {
  math <- paste(trimws(lines), collapse = "\n")
  math <- gsub("{align*}", "{aligned}", math, fixed = TRUE)
  math <- trimws(sub("^\\\\\\[", "", sub("\\\\\\]$", "", math)))
  c("$$", portable_math(math), "$$")
}

# A word processor clips mathematics that is wider than its cell, but wraps text.
markdown_cell <- function(cell) {
  pattern <- "^\\$(-?[0-9.]+)(?: \\\\times 10\\^\\{(-?[0-9]+)\\})?\\$(\\\\rlap.*)?$"
  parts <- gsub("-", "&minus;", regmatches(cell, regexec(pattern, cell, perl = TRUE))[[1]])
  if (length(parts) == 0 || !is_office_output()) {
    return(markdown_text(cell))
  }
  power <- if (nzchar(parts[3])) paste0("&#8203;&times;10^", parts[3], "^")
  paste0(parts[2], power, if (nzchar(parts[4])) "\\*")
}

markdown_table <- function(lines) {
  sides <- strsplit(sub(".*\\{tabular\\}\\{([^}]*)\\}.*", "\\1", lines[1]), "")[[1]]
  rows <- sub("\\\\\\\\$", "", grep("\\\\\\\\$", lines, value = TRUE))
  is_note <- startsWith(rows, "\\multicolumn")
  notes <- sub("^\\\\multicolumn\\{[^}]*\\}\\{[^}]*\\}", "", rows[is_note])
  latex <- strsplit(rows[!is_note], " & ", fixed = TRUE)
  cells <- lapply(lapply(latex, trimws), vapply, markdown_cell, "")
  row <- function(cells) paste("|", paste(cells, collapse = " | "), "|")
  sides <- sides[sides %in% c("l", "r", "c")]
  # Pandoc shares out the page in proportion to the dashes.
  widths <- do.call(pmax, lapply(latex, function(x) latex_width(gsub("$", "", x, fixed = TRUE))))
  dashes <- strrep("-", rep_len(widths, length(sides)) + 4)
  rule <- paste0(ifelse(sides == "r", "", ":"), dashes, ifelse(sides == "l", "", ":"))
  c(
    row(cells[[1]]), row(rule), vapply(cells[-1], row, ""),
    if (length(notes) > 0) c("", vapply(notes, markdown_text, ""))
  )
}

latex_blocks <- list(
  list(open = "^\\\\begin\\{align", close = "\\\\end\\{align\\*\\}$", write = markdown_equations),
  list(open = "^\\\\\\[", close = "\\\\\\]$", write = markdown_display),
  list(open = "\\\\begin\\{tabular\\}", close = "^\\\\end\\{tabular\\}", write = markdown_table)
)

markdown_line <- function(line) {
  is_title <- grepl("^\\\\noindent\\\\textbf\\{.*\\}$", line)
  paste0(if (is_title) "**", markdown_text(line), if (is_title) "**")
}

layout_line <- "^\\\\(setcounter|begin\\{center|end\\{center)|\\\\setlength"

latex_as_markdown <- function(lines) {
  lines <- sub("\\s+$", "", lines)
  written <- character()
  while (length(lines) > 0) {
    block <- Find(function(block) grepl(block$open, lines[1]), latex_blocks)
    count <- if (is.null(block)) 1 else c(grep(block$close, lines), length(lines))[1]
    written <- c(written, if (!is.null(block)) {
      c("", block$write(lines[seq_len(count)]), "")
    } else if (!grepl(layout_line, lines[1])) {
      markdown_line(lines[1])
    })
    lines <- lines[-seq_len(count)]
  }
  unname(written)
}

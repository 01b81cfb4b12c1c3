# The package's own LaTeX as Pandoc's Markdown, for every format but PDF. Displays become
# $$ mathematics, tabulars become pipe tables, and the user's text stays text.

# How each of `latex_escapes` is written in mathematics, since MathJax reads no commands in text.
math_escapes <- c(
  "\\" = "\\backslash ", "^" = "\\hat{\\ }", "~" = "{\\sim}", "<" = "{\\lt}", ">" = "{\\gt}",
  "|" = "\\vert ", "{" = "\\{", "}" = "\\}", "$" = "\\$", "&" = "\\&", "#" = "\\#", "%" = "\\%",
  "_" = "\\_", "[" = "{[}", "*" = "{*}"
)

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
  math
}

markdown_text <- function(text) {
  tokens <- text_tokens(trimws(text))
  is_math <- is_math_token(tokens)
  plain <- names(latex_escapes)[match(tokens, latex_escapes)]
  plain[tokens == " "] <- " "
  # Other commands and braces only set the layout.
  is_layout <- is.na(plain) & grepl("^(\\\\[A-Za-z]|[{}]$)", tokens)
  plain <- gsub("([[:punct:]])", "\\\\\\1", ifelse(is.na(plain), tokens, plain))
  plain[tokens %in% c("--", "~")] <- ifelse(tokens[tokens %in% c("--", "~")] == "~", " ", "--")
  plain[is_math] <- paste0("$", trimws(portable_math(inside_dollars(tokens[is_math]))), "$")
  plain <- plain[!is_layout]
  # Pandoc takes a closing $ before a digit or another $ for money.
  touches <- is_math[!is_layout] & grepl("^[0-9$]", c(plain[-1], ""))
  paste0(plain, ifelse(touches, "&#8288;", ""), collapse = "")
}

markdown_display <- function(lines) {
  math <- paste(trimws(lines), collapse = "\n")
  math <- gsub("{align*}", "{aligned}", math, fixed = TRUE)
  math <- trimws(sub("^\\\\\\[", "", sub("\\\\\\]$", "", math)))
  c("$$", portable_math(math), "$$")
}

markdown_table <- function(lines) {
  sides <- strsplit(sub(".*\\{tabular\\}\\{([^}]*)\\}.*", "\\1", lines[1]), "")[[1]]
  rows <- sub("\\\\\\\\$", "", grep("\\\\\\\\$", lines, value = TRUE))
  is_note <- startsWith(rows, "\\multicolumn")
  notes <- sub("^\\\\multicolumn\\{[^}]*\\}\\{[^}]*\\}", "", rows[is_note])
  cells <- lapply(strsplit(rows[!is_note], " & ", fixed = TRUE), vapply, markdown_text, "")
  row <- function(cells) paste("|", paste(cells, collapse = " | "), "|")
  rule <- c(l = ":---", r = "---:", c = ":--:")[sides[sides %in% c("l", "r", "c")]]
  c(
    row(cells[[1]]), row(rule), vapply(cells[-1], row, ""),
    if (length(notes) > 0) c("", vapply(notes, markdown_text, ""))
  )
}

latex_blocks <- list(
  list(open = "^\\\\begin\\{align", close = "\\\\end\\{align\\*\\}$", write = markdown_display),
  list(open = "^\\\\\\[", close = "\\\\\\]$", write = markdown_display),
  list(open = "\\\\begin\\{tabular\\}", close = "^\\\\end\\{tabular\\}", write = markdown_table)
)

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
      markdown_text(lines[1])
    })
    lines <- lines[-seq_len(count)]
  }
  unname(written)
}

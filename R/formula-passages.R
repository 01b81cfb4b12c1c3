# Passages of sentences and equations, as text and as LaTeX.
#
# A passage is a list. A string in it is a sentence, with names and numbers between backticks.
# Anything else comes from equation_block().

# In the widths of digits: a side of a fraction, and what cannot break across lines.
widest_side <- 36
widest_piece <- 52

number_pattern <- "-?[0-9][0-9.e+-]*"

# `codes` are named by their left sides, of which the `starred` are at an equilibrium. In text, any
# `values` come last.
equation_block <- function(codes, starred = NULL, values = NULL) {
  if (length(codes) > 0) {
    list(list(codes = codes, starred = starred, values = values))
  }
}

is_sum_code <- function(code) is_call_to(code, c("+", "-"), 2)

product_parts <- function(code) {
  if (is_call_to(code, "*")) c(product_parts(code[[2]]), product_parts(code[[3]])) else list(code)
}

# A fraction is as wide as its wider side.
shown_width <- function(code, digits) {
  if (!is_call_to(code, c("+", "-", "*", "/", "sqrt", "max"))) {
    return(latex_width(latex_math(code, digits)))
  }
  widths <- vapply(as.list(code)[-1], shown_width, 0, digits)
  gap <- if (is_call_to(code, "*")) 0.5 else 3
  if (is_call_to(code, "/")) max(widths) + 1 else sum(widths) + gap
}

# `codes`, and after them a name for each part that would not fit. `names` holds the names that are
# `taken` and the `parts` so far, which a passage names once.
fitted_codes <- function(codes, names, digits, side = widest_side) {
  known <- length(names$parts)
  named <- function(code) {
    if (!list(code) %in% names$parts) {
      name <- free_name(paste0("B_", seq_len(length(names$taken) + 1)), names$taken)
      names$taken <- c(names$taken, name)
      names$parts[[name]] <- code
    }
    as.name(names(names$parts)[match(list(code), names$parts)])
  }
  width <- function(code) latex_width(latex_math(code, digits))
  narrowed <- function(code) {
    while (width(code) > side && is.call(code)) {
      parts <- product_parts(code)
      widest <- which.max(vapply(parts, width, 0))
      if (width(parts[[widest]]) < 8) parts <- list(code)
      widest <- min(widest, length(parts))
      code <- product_expression(replace(parts, widest, list(named(parts[[widest]]))))
    }
    code
  }
  fitted <- function(code) {
    if (!is.call(code) || is_call_to(code, "[") || length(all.names(code)) < 8) {
      return(code)
    }
    code[-1] <- lapply(as.list(code)[-1], fitted)
    if (is_call_to(code, "/") && is.finite(side)) code[-1] <- lapply(as.list(code)[-1], narrowed)
    if (!is_call_to(code, c("+", "-", "*", "/")) && shown_width(code, digits) > widest_piece) {
      code[-1] <- lapply(as.list(code)[-1], function(x) if (width(x) > 12) named(x) else x)
    }
    code
  }
  codes <- lapply(codes, fitted)
  c(codes, names$parts[seq_along(names$parts) > known])
}

passage_codes <- function(passage) do.call(c, lapply(Filter(is.list, passage), `[[`, "codes"))

passage_names <- function(passage, taken) {
  codes <- passage_codes(passage)
  list2env(list(taken = c(taken, names(codes), code_names(codes)), parts = list()))
}

# A long fraction breaks at its line first.
formula_lines <- function(code, digits, room) {
  wrapped <- function(code) {
    pieces <- strsplit(equation_text(code, digits), "\n", fixed = TRUE)[[1]]
    trimws(wrap_pieces(pieces, nchar(pieces), room))
  }
  lines <- wrapped(code)
  if (length(lines) == 1 || !is_call_to(code, "/")) {
    return(lines)
  }
  sides <- as.list(with_brackets(code))[-1]
  below <- wrapped(sides[[2]])
  c(wrapped(sides[[1]]), paste(c("/", rep(" ", length(below) - 1)), below))
}

print_formula_line <- function(left, code, digits, after = NULL) {
  room <- getOption("width") - nchar(left) - 5 - sum(nchar(after))
  lines <- formula_lines(code, digits, max(room, 20))
  margin <- c(left, rep(strrep(" ", nchar(left)), length(lines) - 1))
  cat(paste(margin, lines, collapse = "\n"), after, "\n", sep = "")
}

print_block <- function(block, names, digits) {
  codes <- fitted_codes(block$codes, names, digits, Inf)
  for (i in seq_along(codes)) {
    name <- names(codes)[i]
    value <- if (name %in% names(block$values)) number(block$values[[name]], min(digits, 4))
    left <- paste0("  ", name, if (name %in% block$starred) "*", " =")
    print_formula_line(left, codes[[i]], digits, if (!is.null(value)) paste(" =", value))
  }
}

# Sentences that follow one another make a paragraph.
print_passage <- function(passage, digits, taken = NULL) {
  names <- passage_names(passage, taken)
  is_block <- vapply(passage, is.list, NA)
  for (run in split(passage, cumsum(is_block | c(TRUE, is_block)[seq_along(is_block)]))) {
    if (is.list(run[[1]])) {
      print_block(run[[1]], names, digits)
    } else {
      text <- gsub(paste0("`(", number_pattern, ")`"), "\\1", paste(unlist(run), collapse = " "))
      cat(strwrap(text), sep = "\n")
    }
  }
}

# A sentence in which names stand between backticks.
latex_sentence <- function(text) {
  pieces <- strsplit(text, "`", fixed = TRUE)[[1]]
  is_name <- seq_along(pieces) %% 2 == 0
  pieces[is_name] <- paste0("$", vapply(pieces[is_name], function(piece) {
    if (grepl(paste0("^", number_pattern, "$"), piece)) latex_number(piece) else latex_name(piece)
  }, ""), "$")
  pieces[!is_name] <- gsub("R0", "$\\mathcal{R}_0$", latex_text(pieces[!is_name]), fixed = TRUE)
  # A sum or a relation of names is one piece of mathematics.
  text <- gsub("\\$ ([+=]) \\$", " \\1 ", paste(pieces, collapse = ""))
  gsub("-$", "$-", gsub("$ \\textgreater{} 0", " > 0$", text, fixed = TRUE), fixed = TRUE)
}

# A display for each dozen equations, since one display cannot run over a page.
equations_per_display <- 12

latex_block <- function(block, names, digits) {
  codes <- fitted_codes(block$codes, names, digits)
  left <- vapply(names(codes), function(name) {
    if (nzchar(name)) latex_name(name) else "\\mathcal{R}_0"
  }, "", USE.NAMES = FALSE)
  starred <- names(codes) %in% block$starred
  left[starred] <- paste0("{", left[starred], "}^{*}")
  groups <- split(seq_along(codes), (seq_along(codes) - 1) %/% equations_per_display)
  unlist(lapply(groups, function(own) latex_equations(left[own], codes[own], digits)))
}

latex_passage <- function(passage, digits, taken = NULL) {
  names <- passage_names(passage, taken)
  unlist(lapply(passage, function(item) {
    if (is.list(item)) latex_block(item, names, digits) else latex_sentence(item)
  }), use.names = FALSE)
}

# Names and rates as plotmath, with Greek letters and subscripts.
# Every other word becomes a string, so that nothing the user wrote is read as markup.

plotmath_word <- function(word) {
  if (nchar(word) == 1 && !is.na(unicode_greek(word))) word <- unicode_greek(word)
  if (word %in% greek_commands) {
    as.name(sub("^var(epsilon|rho)$", "\\1", word))
  } else if (grepl("^[A-Za-z]$", word)) {
    call("italic", word)
  } else if (grepl("^[a-z]'+$", word)) {
    call("paste", call("italic", substr(word, 1, 1)), substring(word, 2))
  } else {
    word
  }
}

plotmath_join <- function(parts, gap) {
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  as.call(c(quote(paste), do.call(c, lapply(parts, function(part) list(gap, part)))[-1]))
}

# `mu_h`, `alpha1` and `S.young` get subscripts; `more` adds to them.
plotmath_name <- function(name, more = list()) {
  parts <- name
  if (grepl("^[^_.]+([_.][^_.]+)+$", name)) parts <- strsplit(name, "[_.]")[[1]]
  stem <- sub("[0-9]+$", "", parts[1])
  is_letter <- nchar(stem) == 1 || stem %in% greek_commands
  if (!is_letter) {
    parts <- name
  } else if (stem != parts[1]) {
    parts <- c(stem, substring(parts[1], nchar(stem) + 1), parts[-1])
  }
  below <- c(lapply(parts[-1], plotmath_word), more)
  main <- plotmath_word(parts[1])
  if (length(below) == 0) main else call("[", main, plotmath_join(below, ","))
}

plotmath_bracket <- function(x) call("group", "(", x, ")")

plotmath_operand <- function(expr, op) {
  needed <- if (op == "^") Inf else precedence[[op]]
  if (binding_of(expr) < needed) plotmath_bracket(plotmath(expr)) else plotmath(expr)
}

plotmath_product <- function(a, b) {
  leading <- b
  while (is_call_to(leading, c("*", "^"))) leading <- leading[[2]]
  is_word <- function(x) {
    if (is_call_to(x, "[[")) x <- x[[2]]
    is.name(x) && is.character(plotmath_name(as.character(x)))
  }
  trailing <- if (is_call_to(a, "*")) a[[3]] else a
  first <- if (is_negated(a)) plotmath(a) else plotmath_operand(a, "*")
  parts <- list(first, plotmath_operand(b, "*"))
  if (is.numeric(leading) || is_word(leading) || is_word(trailing)) {
    call("%.%", parts[[1]], parts[[2]])
  } else {
    plotmath_join(parts, call("scriptscriptstyle", " "))
  }
}

plotmath_call <- function(name, args) {
  bare <- function(i) plotmath(without_brackets(args[[i]]))
  listed <- function(args) lapply(unname(args), plotmath)
  if (name %in% c("+", "-")) {
    ops <- utils::tail(c("+", if (name == "-") "*" else "+"), length(args))
    return(as.call(c(as.name(name), unname(Map(plotmath_operand, args, ops)))))
  }
  if (name %in% setdiff(indexed_forms, "[[")) {
    return(plotmath_indexed(name, args))
  }
  switch(name,
    "(" = plotmath_bracket(bare(1)),
    "*" = ,
    "%*%" = plotmath_product(args[[1]], args[[2]]),
    "/" = call("frac", bare(1), bare(2)),
    "^" = call("^", call("{", plotmath_operand(args[[1]], "^")), bare(2)),
    "==" = ,
    "!=" = ,
    "<=" = as.call(c(as.name(name), unname(lapply(args, plotmath_operand, name)))),
    "[[" = ,
    "[" = if (is.name(args[[1]])) {
      plotmath_name(as.character(args[[1]]), listed(args[-1]))
    } else {
      call("[", plotmath_operand(args[[1]], "^"), plotmath_join(listed(args[-1]), ","))
    },
    sqrt = call("sqrt", bare(1)),
    lag = plotmath_lag(args),
    if (is_infix(name) && name != "if" && length(args) == 2) {
      plotmath_join(lapply(unname(args), plotmath_operand, name), paste0(" ", name, " "))
    } else {
      inside <- if (length(args) > 0) plotmath_join(listed(args), ", ") else ""
      call("paste", name, plotmath_bracket(inside))
    }
  )
}

plotmath_lag <- function(args) {
  given <- matched_arguments(function(x, tau, before) NULL, args)
  earlier <- plotmath_bracket(plotmath(call("-", quote(t), given$tau)))
  call("paste", plotmath_operand(given$x, "^"), earlier)
}

# The forms of R/notation-indexed.R.
plotmath_indexed <- function(name, args) {
  math <- lapply(unname(args), plotmath)
  is_value <- is_case_value(args)
  switch(name,
    "over strata" = if (args[[1]] %in% c("sum", "prod")) {
      call(args[[1]], math[[3]], math[[2]])
    } else {
      inside <- plotmath_bracket(plotmath_join(math[-(1:2)], "; "))
      call("paste", call("[", args[[1]], math[[2]]), inside)
    },
    "level list" = plotmath_join(math[-1], args[[1]]),
    "in levels" = call("%in%", math[[1]], call("paste", "{", math[[2]], "}")),
    "by level" = {
      case <- function(value, test) call("paste", value, " if ", test)
      cases <- Map(case, math[is_value], math[!is_value])
      call("paste", "{", plotmath_join(cases, "; "), "}")
    },
    "as written" = args[[1]],
    "for levels" = call("paste", math[[1]], ",  ", plotmath_join(math[-1], ", "))
  )
}

plotmath <- function(expr) {
  if (is.numeric(expr) && length(expr) == 1) {
    number(expr, 4)
  } else if (identical(expr, quote(...))) {
    "..."
  } else if (is.name(expr)) {
    if (nzchar(expr)) plotmath_name(as.character(expr)) else ""
  } else if (is.call(expr)) {
    plotmath_call(gsub("`", "", code_text(expr[[1]]), fixed = TRUE), as.list(expr)[-1])
  } else if (is_string(expr)) {
    expr
  } else {
    code_text(expr, 30)
  }
}

# Width and height in inches, at the device's own font size.
plotmath_size <- function(math) {
  math <- as.expression(list(math))
  c(graphics::strwidth(math, "inches"), graphics::strheight(math, "inches")) / graphics::par("cex")
}

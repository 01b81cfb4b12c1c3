# A model's parameters and initial values as one LaTeX table, side by side.

most_shown_elements <- 12

latex_values <- function(model, digits) {
  rows_of <- function(values, suffix) {
    do.call(rbind, unname(Map(value_rows, values, names(values), digits, suffix)))
  }
  is_dated <- has_feature(model$compiled, "dates")
  sides <- Filter(length, list(
    "Parameter & Value" = rows_of(model$parameters, ""),
    "State & Initial value" = rows_of(model$initial, if (is_dated) "" else "(0)")
  ))
  height <- max(vapply(sides, nrow, 0L))
  cells <- lapply(unname(sides), function(side) {
    c(paste(side[, 1], side[, 2], sep = " & "), rep(" & ", height - nrow(side)))
  })
  latex_result(
    "\\begin{center}", sprintf("\\begin{tabular}{%s}", strrep("lr", length(sides))), "\\hline",
    paste(paste(names(sides), collapse = " & "), "\\\\"), "\\hline",
    paste(do.call(paste, c(cells, sep = " & ")), "\\\\"), "\\hline",
    "\\end{tabular}", "\\end{center}"
  )
}

# A row of a symbol and a number for each element. Any other value is described in one row.
value_rows <- function(value, name, digits, suffix) {
  symbol <- function(indices = NULL) paste0("$", latex_name(name, indices), suffix, "$")
  if (!is_plain_numbers(value) || !length(value) %in% seq_len(most_shown_elements)) {
    return(cbind(symbol(), latex_text(gsub("^<|>$", "", value_text(value)))))
  }
  value <- as.array(value)
  symbols <- vapply(seq_along(value), function(i) {
    cell <- c(arrayInd(i, dim(value)))
    labels <- vapply(seq_along(cell), function(side) {
      latex_word(dimnames(value)[[side]][cell[side]] %||% as.character(cell[side]))
    }, "")
    symbol(if (length(value) > 1) labels)
  }, "")
  cbind(symbols, paste0("$", latex_number(number(c(value), digits)), "$"))
}

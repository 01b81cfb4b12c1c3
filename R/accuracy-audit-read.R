# Printed tables, as numbers or as text from a PDF.

# One spelling for the dashes, spaces and exponents that PDFs produce.
plain_spelling <- function(text) {
  text <- gsub("[\u2212\u2010-\u2015\ufe63\uff0d]", "-", enc2utf8(text), perl = TRUE)
  text <- gsub("[\u00a0\u2000-\u200a\u202f]", " ", gsub("[\u200b\ufeff\r]", "", text), perl = TRUE)
  raised <- "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207a\u207b"
  text <- gsub(paste0("([", raised, "]+)"), "^\\1", text, perl = TRUE)
  text <- chartr(raised, "0123456789+-", text)
  power <- paste0(
    "(?<=[0-9.]) *(?:[\u00d7\u00b7x*]|\\\\times) *10 *",
    "(?:\\^ *[({]?|(?=-)) *([-+]?) *([0-9]+)[)}]?"
  )
  text <- gsub(power, "e\\1\\2", text, perl = TRUE)
  gsub("(?<=[0-9.]) *[eED] *([-+]?) *([0-9]+)", "e\\1\\2", text, perl = TRUE)
}

text_table <- function(text) {
  if (!all(validEnc(text))) abort("data", "`printed` is not in the encoding that R was told.")
  lines <- unlist(strsplit(text, "\n", fixed = TRUE))
  lines <- c(trimws(lines[grepl("[[:alnum:]]", lines)], whitespace = "[ \r\ufeff]"))
  if (length(lines) < 2) abort("data", "`printed` needs a line of names, and a line for each time.")
  lines <- c(gsub("\u00a0", " ", lines[1]), plain_spelling(lines[-1]))
  cells <- if (grepl("[\t|]", lines[1])) {
    strsplit(paste0(gsub("^[|]|[|]$", "", lines), " "), "[\t|]")
  } else {
    strsplit(trimws(lines), "[ \t]+")
  }
  counts <- lengths(cells)
  bad <- which(counts != counts[1])[1]
  if (!is.na(bad)) {
    abort(
      "data", "Row ", bad - 1, " of `printed` has ", plural(counts[bad], "cell"), " under ",
      plural(counts[1], "name"), ": ", dQuote(lines[bad], FALSE),
      ". Separate cells by tabs or `|`.",
      fields = list(row = bad - 1)
    )
  }
  table <- do.call(rbind, cells[-1])
  new_frame(setNames(lapply(seq_len(ncol(table)), function(j) table[, j]), trimws(cells[[1]])))
}

# Each cell's value, and the unit of its last digit.
read_cells <- function(x, column) {
  if (is_text(x)) {
    check_cells_are_text(x, column)
    given <- as.character(x)
    text <- cell_text(plain_spelling(given))
    # Spaces may follow a sign or group digits in threes. Others may part two numbers.
    text <- sub("^([-+]) +", "\\1", gsub(" *[.] *", ".", text))
    grouped <- grepl("^[-+]?([0-9]{1,3}( [0-9]{3})*|[0-9]*)([.]([0-9]{3} )*[0-9]*)?(e.*)?$", text)
    text[grouped] <- gsub(" ", "", text[grouped], fixed = TRUE)
    bad <- which(!is.na(text) & !grepl(decimal_pattern, text))[1]
    if (!is.na(bad)) {
      abort_cell(
        column, bad, dQuote(given[bad], FALSE), " is ambiguous, or not a number. ",
        "Write one number, with a point for decimals and no comma."
      )
    }
  } else {
    x <- column_numbers(x, column)
    text <- ifelse(is.na(x), NA, sprintf("%.15g", x))
  }
  exponent <- as.double(ifelse(grepl("e", text, fixed = TRUE), sub(".*e", "", text), 0))
  decimals <- nchar(sub("^[^.]*[.]?", "", sub("e.*", "", text)))
  list(value = column_numbers(as.double(text), column), unit = 10^(exponent - decimals))
}

# A misspelt state's column is mostly numbers, and a column of remarks is not.
holds_numbers <- function(x) {
  if (!is_text(x) || !all(validEnc(as.character(x)))) {
    return(!all(is.na(x)))
  }
  text <- cell_text(plain_spelling(as.character(x)))
  text <- text[!is.na(text)]
  sum(grepl("^[-+]?[ .]*[0-9][0-9 .,]*(e[-+]?[0-9]+)?$", text)) >= max(length(text) / 2, 1)
}

# The cells that are not blank, by row and then column.
read_printed <- function(printed, known) {
  if (is.character(printed) && !is.matrix(printed) && !anyNA(printed)) {
    printed <- text_table(printed)
  }
  if (is.matrix(printed)) printed <- as.data.frame(printed)
  if (!is.data.frame(printed)) {
    abort_argument("printed", "a data frame, or a table as text", printed)
  }
  names <- names(printed)
  names <- ifelse(names %in% known, names, sub("[(]t[)]$", "", trimws(names)))
  is_skipped <- !names %in% known & !tolower(names) %in% time_names &
    !vapply(printed, holds_numbers, NA)
  if (any(is_skipped)) {
    labels <- ifelse(nzchar(names), quoted(names), paste("column", seq_along(names)))
    inform(
      "skipped", "Skipped in `printed`, as empty or not numbers: ", listing(labels[is_skipped]), "."
    )
    printed <- printed[!is_skipped]
    names <- names[!is_skipped]
  }
  time <- which(!names %in% known & tolower(names) %in% time_names)
  if (length(time) != 1 || length(names) < 2) {
    abort("data", "`printed` needs one column `time`, and a column for each printed state.")
  }
  check_known(names[-time], known, "printed", "a state")
  times <- printed[[time]]
  if (!is_date(times)) times <- read_cells(times, names[time])$value
  columns <- Map(read_cells, unname(as.list(printed))[-time], names[-time])
  by_row <- function(part) c(do.call(rbind, lapply(columns, `[[`, part)))
  row <- rep(seq_len(nrow(printed)), each = length(names) - 1)
  cells <- list(
    time = times[row], state = rep(names[-time], nrow(printed)),
    value = by_row("value"), unit = by_row("unit")
  )
  kept <- !is.na(cells$value)
  if (!any(kept)) abort("data", "`printed` has no values.")
  if (anyNA(cells$time[kept])) {
    abort_cell(names[time], row[kept & is.na(cells$time)][1], "the time is missing.")
  }
  lapply(cells, `[`, kept)
}

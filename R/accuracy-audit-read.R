# Printed tables, as numbers or as text from a PDF.

# One spelling for the exponents that PDFs produce.
plain_spelling <- function(text) {
  raised <- "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207a\u207b"
  text <- gsub(paste0("([", raised, "]+)"), "^\\1", plain_characters(text), perl = TRUE)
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
  lines <- c(plain_characters(lines[1]), plain_spelling(lines[-1]))
  cells <- if (grepl("[\t|;]", lines[1])) {
    strsplit(paste0(gsub("^[|]|[|]$", "", lines), " "), "[\t|;]")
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

# Each cell's value, the `unit` of its last digit, and the `finest` unit that it may have had.
read_cells <- function(x, column) {
  text <- if (is_text(x)) {
    plain_numbers(printed_text(valid_text(x, column)), column)
  } else {
    ifelse(is.na(x), NA, sprintf("%.15g", column_numbers(x, column)))
  }
  value <- column_numbers(as.double(text), column)
  exponent <- as.double(ifelse(grepl("e", text, fixed = TRUE), sub(".*e", "", text), 0))
  place <- exponent - nchar(sub("^[^.]*[.]?", "", sub("e.*", "", text)))
  finest <- place
  if (!is_text(x) && any(value != 0, na.rm = TRUE)) {
    # A number has lost its trailing zeros. Its column shows how many decimals or digits it had.
    size <- pmax(floor(log10(abs(value))), place)
    formats <- list(min(place, na.rm = TRUE), size - max(size - place, na.rm = TRUE))
    shares <- vapply(formats, function(last) mean(last == place, na.rm = TRUE), 0)
    finest <- pmin(place, do.call(pmax, formats[shares == max(shares)]))
    if (max(shares) > 0.5) place <- finest
  }
  list(value = value, unit = 10^place, finest = 10^finest)
}

# Spaces may follow a sign, stand by the point or group decimals. Others may part two numbers.
printed_text <- function(x) {
  text <- cell_text(plain_spelling(as.character(x)))
  text <- sub("^([-+]) +", "\\1", gsub(" *[.] *", ".", text))
  gsub("(?:[.]|\\G(?!^))[0-9]{3}\\K ", "", text, perl = TRUE)
}

# A misspelt state's column is mostly numbers, and a column of remarks is not.
is_remarks <- function(x) {
  text <- if (is_text(x) && all(validEnc(as.character(x)))) printed_text(x)
  if (is.null(text)) all(is.na(x)) else all(is.na(text)) || !holds_numbers(text)
}

# The table of times and states, with its times first.
printed_table <- function(printed, known) {
  if (is.character(printed) && !is.matrix(printed) && !anyNA(printed)) {
    printed <- text_table(printed)
  }
  if (is.matrix(printed)) printed <- as.data.frame(printed)
  if (!is.data.frame(printed)) {
    abort_argument("printed", "a data frame, or a table as text", printed)
  }
  units <- c("", " (days)", " (weeks)", " (months)", " (years)")
  times <- setdiff(c("T", outer(time_names, units, paste0)), known)
  table <- tidy_table(printed, times, known, "printed")
  names <- names(table)
  is_skipped <- !names %in% c(known, times) & vapply(table, is_remarks, NA)
  is_skipped[1] <- is_skipped[1] || has_row_numbers(table) &&
    (!names[1] %in% known || nrow(table) > 2 && all(table[[1]] == seq_len(nrow(table))))
  time <- which(names %in% times)
  if (length(time) != 1 || sum(!is_skipped) < 2) {
    abort(
      "data", "`printed` needs one column `time`, and a column of numbers for each printed state.",
      columns_found(table, time_names)
    )
  }
  if (any(is_skipped)) {
    labels <- ifelse(nzchar(names), quoted(names), paste("column", seq_along(names)))
    inform(
      "skipped", "Skipped in `printed`, as empty, remarks or row numbers: ",
      listing(labels[is_skipped]), "."
    )
  }
  states <- setdiff(which(!is_skipped), time)
  check_known(names[states], known, "printed", "a state")
  table[c(time, states)]
}

# The cells that are not blank, by row and then column.
read_printed <- function(printed, known, start) {
  table <- printed_table(printed, known)
  names <- names(table)
  times <- table[[1]]
  if (is_text(times) && !is_remarks(times)) times <- read_cells(times, names[1])$value
  times <- meant_times(times, names[1], if (is_date(start)) as.double(start))
  columns <- Map(read_cells, unname(as.list(table))[-1], names[-1])
  by_row <- function(part) c(do.call(rbind, lapply(columns, `[[`, part)))
  row <- rep(seq_len(nrow(table)), each = length(columns))
  cells <- list(
    time = times[row], state = rep(names[-1], nrow(table)),
    value = by_row("value"), unit = by_row("unit"), finest = by_row("finest")
  )
  kept <- !is.na(cells$value)
  if (!any(kept)) abort("data", "`printed` has no values.")
  check_cells(kept & is.na(cells$time), names[1], "the time is missing.", rows = row)
  lapply(cells, `[`, kept)
}

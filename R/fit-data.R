# Outbreak data as people have it, to clean times and observations.

abort_cell <- function(column, row, ...) {
  abort(
    "data", "Column ", quoted(column), ", row ", row, ": ", ...,
    fields = list(column = column, row = row)
  )
}

without_padding <- function(x) {
  gsub("^[\\h\\v\ufeff]+|[\\h\\v]+$", "", enc2utf8(as.character(x)), perl = TRUE)
}

# Text without its padding, and NA for the usual ways to say "missing".
cell_text <- function(x) {
  text <- without_padding(x)
  text[toupper(text) %in% c("", "NA", "N/A", "#N/A", "NAN", "NULL", ".", "-")] <- NA
  chartr("\u2212", "-", text)
}

is_text <- function(x) is.character(x) || is.factor(x)

decimal_pattern <- "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$"

check_cells_are_text <- function(x, column) {
  bad <- which(!validEnc(as.character(x)))[1]
  if (!is.na(bad)) abort_cell(column, bad, "the text is not in the encoding that R was told.")
}

# Among whole numbers below 1000, "1.350" is likelier to be 1350 than 1.35.
check_no_thousands <- function(text, column) {
  grouped <- grepl("^[-+]?[1-9][0-9]{0,2}[.][0-9]{3}$", text)
  if (any(grouped) && all(grouped | is.na(text) | grepl("^[-+]?[0-9]{1,3}$", text))) {
    bad <- which(grouped)[1]
    abort_cell(
      column, bad, dQuote(text[bad], FALSE), " is ambiguous: the point may mark thousands or ",
      "decimals. Remove it, or convert the column with `as.numeric()`."
    )
  }
}

column_numbers <- function(x, column, may_group = TRUE) {
  if (is_text(x)) {
    check_cells_are_text(x, column)
    x <- cell_text(x)
    bad <- which(!is.na(x) & !grepl(decimal_pattern, x))[1]
    if (!is.na(bad)) {
      abort_cell(
        column, bad, dQuote(x[bad], FALSE), " is not a plain number.",
        if (grepl(",", x[bad], fixed = TRUE)) " A comma may mark thousands or decimals; remove it."
      )
    }
    if (may_group) check_no_thousands(x, column)
  } else if (!(is.numeric(x) || is.logical(x) && all(is.na(x))) || NCOL(x) != 1) {
    abort_cell(column, 1, "the column must hold numbers, not ", class(x)[1], " values.")
  }
  x <- as.double(x)
  bad <- which(is.infinite(x))[1]
  if (!is.na(bad)) abort_cell(column, bad, "the value is infinite.")
  x
}

# Year first, or else whichever order of day and month is the only one that fits.
text_dates <- function(text, column) {
  text <- sub("[T ]00:00(:00)?Z?$", "", text)
  dashed <- chartr("/.", "--", text)
  read <- function(pattern, format) as.Date(ifelse(grepl(pattern, dashed), dashed, NA), format)
  year_last <- "^[0-9]{1,2}-[0-9]{1,2}-[0-9]{4}$"
  readings <- list(
    read("^[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}$", "%Y-%m-%d"),
    read(year_last, "%d-%m-%Y"), read(year_last, "%m-%d-%Y")
  )
  misses <- vapply(readings, function(dates) sum(is.na(dates) & !is.na(text)), 0)
  advice <- " Write dates as 2024-01-31, or convert them with `as.Date()`."
  if (all(misses[2:3] == 0)) {
    bad <- which(readings[[2]] != readings[[3]])[1]
    if (!is.na(bad)) {
      abort_cell(
        column, bad, dQuote(text[bad], FALSE), " is ambiguous: day or month could come first.",
        advice
      )
    }
  }
  dates <- readings[[which.min(misses)]]
  bad <- which(is.na(dates) & !is.na(text))[1]
  if (!is.na(bad)) abort_cell(column, bad, dQuote(text[bad], FALSE), " is not a date.", advice)
  dates
}

column_times <- function(x, column) {
  if (inherits(x, "POSIXt")) x <- format(x, "%Y-%m-%d %H:%M:%S")
  if (inherits(x, "difftime")) x <- as.double(x, units = "days")
  if (inherits(x, "Date")) {
    return(as_date(column_numbers(as.double(x), column)))
  }
  if (is_text(x)) {
    check_cells_are_text(x, column)
    text <- cell_text(x)
    if (any(grepl("^[0-9]+[-/.][0-9]+[-/.][0-9]+|[A-Za-z]{3}.*[0-9]{4}", text))) {
      return(text_dates(text, column))
    }
  }
  column_numbers(x, column, may_group = FALSE)
}

check_counts <- function(values, column, family) {
  bad <- which(values < 0 | abs(values - round(values)) > 1e-8)[1]
  if (!is.na(bad)) {
    abort_cell(
      column, bad, number(values[bad], 10), " is ",
      if (values[bad] < 0) "negative" else "not a whole number",
      ", but the ", family, " family needs counts."
    )
  }
  round(values)
}

data_column <- function(data, column, argument, table = "data") {
  found <- which(names(data) == column)
  if (length(found) != 1) {
    abort(
      "data", quoted(table), " has ", if (length(found) == 0) "no" else "more than one", " column ",
      quoted(column), ", which ", quoted(argument), " names.",
      if (length(found) == 0) c(suggestion(column, names(data)), columns_found(names(data))),
      fields = list(column = column)
    )
  }
  .subset2(data, found)
}

columns_found <- function(names) {
  names <- encodeString(names)
  c(
    if (length(names) == 1) " Its only column is " else " Its columns are ",
    listing(quoted(names), most = 20), ".",
    if (length(names) == 1) " Was the file read with the right `sep`?"
  )
}

# Text that holds numbers becomes numbers, and other text stays.
column_values <- function(x, column) {
  if (!is_text(x)) {
    return(x)
  }
  check_cells_are_text(x, column)
  text <- cell_text(x)
  numeric <- grepl("^[-+]?[0-9.][0-9., ]*([eE][-+]?[0-9]+)?$", text[!is.na(text)])
  is_date <- any(grepl("[.].*[.][0-9]{4}$", text))
  if (!is_date && sum(numeric) >= length(numeric) / 2) column_numbers(x, column) else text
}

plain_spaces <- function(text) gsub("[\u00a0\u202f]", " ", enc2utf8(text), perl = TRUE)

# Only an empty cell is missing here, since "NA" can be a place.
column_labels <- function(x, column) {
  check_cells_are_text(x, column)
  text <- plain_spaces(without_padding(x))
  replace(text, !nzchar(text), NA)
}

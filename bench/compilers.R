# A peer that is built without optimisation would flatter us, so the flags are read back from
# each of its libraries. gcc records them in the debugging information.

# Otherwise odin builds its models at -O0.
options(pkg.build_extra_flags = FALSE)

# Compiles and loads a C file of bench/, with R's own flags.
load_c_peer <- function(name, include = NULL) {
  folder <- tempfile()
  dir.create(folder)
  file.copy(file.path("bench", paste0(name, ".c")), folder)
  status <- system2(
    file.path(R.home("bin"), "R"), c("CMD", "SHLIB", file.path(folder, paste0(name, ".c"))),
    stdout = FALSE,
    env = if (!is.null(include)) paste0("PKG_CPPFLAGS=-I", shQuote(include)) else character()
  )
  if (status != 0) stop("bench/", name, ".c does not compile.")
  invisible(dyn.load(file.path(folder, paste0(name, .Platform$dynlib.ext))))
}

# The level of each compiler run behind a library; none if it was stripped.
optimisation_levels <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  unique(vapply(grepRaw("GNU C", bytes, fixed = TRUE, all = TRUE), function(first) {
    text <- readBin(bytes[first + 0:2000], "character")
    flags <- strsplit(text, " ", useBytes = TRUE)[[1]]
    if (!any(startsWith(flags, "-g"))) {
      return(NA_character_)
    }
    utils::tail(c("-O0", flags[startsWith(flags, "-O")]), 1)
  }, ""))
}

levels_found <- new.env()

# The peers' packages, and all that was compiled in this session: odin's, pomp's and Stan's models,
# and our own C. pomp unloads a model after each call, so the files are what counts.
peer_libraries <- function() {
  packages <- c("deSolve", "dde", "cinterpolate", "pomp", "rstan")
  loaded <- getLoadedDLLs()
  c(
    vapply(unclass(loaded)[intersect(packages, names(loaded))], `[[`, "", "path"),
    list.files(tempdir(), "[.](so|dll)$", recursive = TRUE, full.names = TRUE)
  )
}

# Each row calls this before it is printed.
check_optimised <- function() {
  for (path in peer_libraries()) {
    name <- tools::file_path_sans_ext(basename(path))
    if (!is.null(levels_found[[name]])) next
    levels <- stats::na.omit(optimisation_levels(path))
    if (!all(levels %in% c("-O2", "-O3", "-Ofast"))) {
      stop("The peer ", path, " was compiled with ", toString(levels), ".")
    }
    levels_found[[name]] <- if (length(levels) > 0) toString(levels) else "not recorded"
  }
}

print_levels <- function() {
  levels <- unlist(as.list(levels_found, sorted = TRUE))
  if (length(levels) > 0) {
    cat("\nPeers' flags: ", paste(names(levels), levels, collapse = "; "), ".\n", sep = "")
  }
}

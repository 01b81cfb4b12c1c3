# Installs the named R packages if they are missing: Debian's built ones where
# that is possible, and otherwise from CRAN into the first library on the path.
#   --suggests  adds all that DESCRIPTION suggests
#   --optional  goes on without those that cannot be installed
#   --if-built  likewise, and compiles none
arguments <- commandArgs(trailingOnly = TRUE)
wanted <- grep("^--", arguments, value = TRUE, invert = TRUE)
if ("--suggests" %in% arguments) {
  suggests <- strsplit(read.dcf("DESCRIPTION", "Suggests"), ",")[[1]]
  wanted <- union(wanted, trimws(sub("[(].*", "", suggests)))
}

still_missing <- function() {
  wanted[!nzchar(vapply(wanted, function(x) system.file(package = x), ""))]
}

install_from_debian <- function(packages) {
  system2("apt-get", c("update", "-qq"))
  # One unknown name would fail the whole call.
  known <- system2("apt-cache", c("pkgnames", "r-cran-"), stdout = TRUE)
  names <- intersect(paste0("r-cran-", tolower(packages)), known)
  system2(
    "apt-get", c("install", "-y", "-qq", "--no-install-recommends", names),
    env = "DEBIAN_FRONTEND=noninteractive", stdout = FALSE
  )
}

install_from_cran <- function(packages) {
  repositories <- getOption("repos")
  if (length(repositories) == 0 || "@CRAN@" %in% repositories) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
  message("Installing from CRAN: ", toString(packages))
  utils::install.packages(packages, Ncpus = 2)
}

can_use_apt <- nzchar(Sys.which("apt-get")) && Sys.info()[["effective_user"]] == "root" &&
  startsWith(R.home(), "/usr/lib")
can_use_cran <- .Platform$pkgType != "source" || !"--if-built" %in% arguments

if (length(still_missing()) > 0 && can_use_apt) install_from_debian(still_missing())
if (length(still_missing()) > 0 && can_use_cran) install_from_cran(still_missing())

if (length(still_missing()) > 0) {
  if (!any(c("--optional", "--if-built") %in% arguments)) {
    stop("Could not install: ", toString(still_missing()))
  }
  message("Going on without: ", toString(still_missing()))
}

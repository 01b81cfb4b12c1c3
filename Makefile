# Each target installs what it needs. The package itself goes into build/.
LIBRARY := $(CURDIR)/build/library
export R_LIBS := $(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))
NEEDS := Rscript tools/make/install-missing.R

.PHONY: demo test test-needs bench install docs sources format lint strict check sanitize torture fuzz leaks \
  desolve portable clean

demo: install
	Rscript tools/make/demo.R build/dengue.png

test: install test-needs
	Rscript tools/make/run-tests.R build/test-counts

test-needs: $(LIBRARY)
	$(NEEDS) testthat withr future Matrix mgcv outbreaks posterior tibble knitr rmarkdown

bench: install
	$(NEEDS) outbreaks
	$(NEEDS) --optional dde odin pkgbuild pomp posterior rstan
	Rscript bench/run.R $(ONLY)

install: $(LIBRARY)
	$(NEEDS) deSolve generics
	MAKEFLAGS=-j2 R CMD INSTALL --preclean --clean --library="$(LIBRARY)" . \
	  > build/install.log 2>&1 || { cat build/install.log; exit 1; }

$(LIBRARY):
	mkdir -p "$@"

docs: $(LIBRARY)
	$(NEEDS) roxygen2 deSolve generics
	Rscript -e 'roxygen2::roxygenise(load_code = "source")'

sources:
	Rscript tools/generate/list-sources.R

format: $(LIBRARY)
	$(NEEDS) styler
	Rscript -e 'for (d in c("R", "tests", "tools", "bench", "data-raw")) styler::style_dir(d)'
	git ls-files '*.c' '*.h' | xargs clang-format -i

lint torture leaks desolve: install
lint strict check sanitize torture fuzz leaks desolve portable: $(LIBRARY)
	bash .ci/$@

clean:
	rm -rf build

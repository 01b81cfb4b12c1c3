# Each target installs what it needs. The package itself goes into build/.
BUILD := build
LIBRARY := $(abspath $(BUILD))/library
export R_LIBS := $(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))
# R's own small heap would spend a quarter of the time of linting or installing on its garbage.
install lint sanitize tarball check current: export R_NSIZE := 3000k
install lint sanitize tarball check current: export R_VSIZE := 128M
NEEDS := Rscript tools/make/install-missing.R

.PHONY: demo test test-needs bench install library docs sources format lint strict tarball check \
  current ends sanitize torture fuzz leaks portable clean

demo: install
	Rscript tools/make/demo.R $(BUILD)/dengue.png

test: install test-needs
	Rscript tools/make/run-tests.R $(BUILD) '$(ONLY)'

# A test skips if its package is absent. The last five would take long to compile.
test-needs: library
	$(NEEDS) testthat callr withr
	$(NEEDS) --optional future knitr Matrix mgcv outbreaks posterior rmarkdown tibble
	$(NEEDS) --if-built bit64 data.table dplyr haven readr

bench: install
	$(NEEDS) outbreaks
	$(NEEDS) --optional dde odin pkgbuild pomp posterior rstan
	Rscript bench/run.R $(ONLY)

install: library
	$(NEEDS) deSolve generics
	bash tools/make/install $(BUILD)

# One R cannot load what another has installed.
library:
	@version=$$(Rscript -e 'cat(R.home(), R.version.string)') && \
	  if [ "$$version" != "$$(cat $(BUILD)/r-version 2> /dev/null)" ]; then \
	    rm -rf $(BUILD)/library $(BUILD)/package; \
	  fi && mkdir -p $(BUILD)/library && echo "$$version" > $(BUILD)/r-version

docs: library
	$(NEEDS) roxygen2 deSolve generics
	Rscript -e 'roxygen2::roxygenise(load_code = "source")'

sources:
	Rscript tools/generate/list-sources.R

format: library
	$(NEEDS) styler
	Rscript -e 'for (d in c("R", "tests", "tools", "bench", "data-raw")) styler::style_dir(d)'
	git ls-files '*.c' '*.h' | xargs clang-format -i

check: tarball
	bash .ci/check $(BUILD)/episeries_*.tar.gz $(BUILD)

# Objects are saved under this R and opened under the current one, and then the reverse.
current: install
	bash .ci/tarball $(BUILD)
	Rscript tools/checks/saved-objects.R save $(BUILD)/saved.rds
	.ci/with-r current bash .ci/current $(BUILD)
	Rscript tools/checks/saved-objects.R open $(BUILD)/saved-by-current.rds

ends:
	bash .ci/ends

lint sanitize torture leaks: install
sanitize: test-needs
lint strict tarball sanitize torture fuzz leaks portable: library
	bash .ci/$@ $(BUILD)

clean:
	rm -rf $(BUILD)

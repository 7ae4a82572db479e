# Everything that is built or installed goes under out/.
export R_LIBS := $(CURDIR)/out/library$(if $(R_LIBS),:$(R_LIBS))
export CARGO_TARGET_DIR ?= $(CURDIR)/out/cargo
export PATH := $(PATH):$(HOME)/.cargo/bin
CARGO_FLAGS = --manifest-path src/rust/Cargo.toml

.PHONY: demo test test-long test-arm test-current lint check scoreboard bench validate dist docs site clean

INSTALLED = out/library/.installed

# $(call build,GROUP): installs what that group of tools/setup lacks, then ionvar into out/library.
define build
	tools/setup $(1)
	$(MAKE) --no-print-directory $(INSTALLED)
endef

demo:
	$(call build,run)
	Rscript tools/demo.R

test:
	$(call build,test)
	cargo test --locked $(CARGO_FLAGS) --package ionvar-core --package ionvar-text
	Rscript tools/test.R

# Adds the simulations, the fuzz tests and the checks on real data.
test-long:
	IONVAR_LONG=true $(MAKE) test

test-arm:
	tools/test-arm

# The R tests under the current R and ggplot2, from conda-forge.
test-current:
	tools/test-current

lint:
	$(call build,lint)
	cargo fmt $(CARGO_FLAGS) --all --check
	cargo check --locked $(CARGO_FLAGS) --workspace --all-targets
	cargo clippy --locked $(CARGO_FLAGS) --workspace --all-targets -- -D warnings
	Rscript tools/lint.R
	$(MAKE) --no-print-directory out/js/node_modules
	out/js/node_modules/.bin/eslint --config tools/eslint.config.mjs inst/report
	out/js/node_modules/.bin/tsc --allowJs --checkJs --noEmit --target es2022 --lib es2022,dom inst/report/main.js

out/js/node_modules:
	npm install --prefix out/js --no-audit --no-fund eslint@9.17.0 globals@15.14.0 typescript@5.7.2

# A source tarball with its crates, which installs with no network.
dist:
	tools/setup dist
	tools/dist

check: dist
	tools/check

# Known truths, beside limma and release 0.4.0. It fails if a figure passes its limit.
scoreboard: out/released/0.4.0
	$(call build,test)
	Rscript validation/scoreboard.R

bench: out/released/0.3.0 out/released/0.4.0
	$(call build,bench)
	Rscript bench/run.R

COMMIT_0.3.0 = 6963918
COMMIT_0.4.0 = 1bbd36b

# An earlier release, from the history. A copy that lacks the history runs without it.
out/released/%:
	tools/setup run
	if git cat-file -e $(COMMIT_$*); then \
	  rm -rf $@.part && mkdir -p $@.part/source $@.part/library && \
	  git archive $(COMMIT_$*) | tar -x -C $@.part/source && \
	  CARGO_TARGET_DIR=$(CURDIR)/$@.part/cargo R CMD INSTALL --library=$@.part/library $@.part/source && \
	  mv $@.part/library $@ && rm -rf $@.part; \
	fi

validate: out/released/0.4.0
	$(call build,test)
	missed=""; $(MAKE) test-long || missed=" test-long"; \
	  for script in validation/*.R; do Rscript $$script || missed="$$missed $$script"; done; \
	  [ -z "$$missed" ] || { echo "Missed in:$$missed"; exit 1; }

# Regenerates NAMESPACE, man/ and inst/AUTHORS.
docs:
	$(call build,lint)
	Rscript -e 'roxygen2::roxygenise(load_code = "installed")'
	Rscript tools/authors.R
	Rscript tools/make-figure.R

site:
	$(call build,site)
	Rscript -e 'pkgdown::build_site(install = FALSE, new_process = FALSE)'

clean:
	rm -rf out

# Folders are listed too, so that a deleted file counts as a change.
$(INSTALLED): DESCRIPTION NAMESPACE configure $(shell find R inst man src -name target -prune -o -name vendor -prune -o -print)
	mkdir -p out/library
	R CMD INSTALL --clean --library=out/library .
	touch $@

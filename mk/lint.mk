# Formatting and static checks. Each is a target of its own, so that -j spreads them.
C_SOURCES = $(shell find src tests -name '*.c')
FORMATTED = $(shell find src tests -name '*.[ch]' -o -name '*.cpp')
SCRIPTS = $(shell grep -rlE '^\#!.*(sh|bats)$$' .ci packaging scripts tests traces) completions/allockit.bash
TIDY_RUNS := $(addprefix tidy/,$(C_SOURCES))

.PHONY: lint format lint-format lint-includes lint-scripts lint-man lint-gcc lint-clang $(TIDY_RUNS)

lint: lint-format lint-includes lint-scripts lint-man lint-gcc lint-clang $(TIDY_RUNS) ## run all static checks

format: | needs-lint ## format the C source
	clang-format -i $(FORMATTED)

lint-format: | needs-lint
	@clang-format --dry-run -Werror $(FORMATTED)

lint-includes:
	@scripts/check-includes

lint-scripts: | needs-lint
	@shellcheck -x $(SCRIPTS)

lint-man: | needs-lint
	@mandoc -Tlint -Wwarning man/*.[1-8]

lint-gcc lint-clang: lint-%: | needs-build needs-lint
	@$(MAKE) -s BUILD=$(BUILD)/$@ CC=$* WERROR=-Werror all

$(TIDY_RUNS): tidy/%: | needs-build needs-lint
	@report=$$(clang-tidy --quiet $* -- $(LANGUAGE) -iquote src/lib/lab/headers 2>&1) || { echo "$$report"; exit 1; }

# The page that `allocstat --html` writes. The compiler cannot list what .incbin reads.
PAGE_SCRIPTS := $(wildcard src/analyze/html/js/*.js)

$(BUILD)/obj/src/analyze/html/assets.o: $(PAGE_SCRIPTS) $(wildcard src/analyze/html/*.html src/analyze/html/*.css)

.PHONY: lint-page

lint: lint-page

lint-page: | needs-lint
	@tsc --noEmit --allowJs --checkJs --strict --noUnusedLocals --target es2021 $(PAGE_SCRIPTS)

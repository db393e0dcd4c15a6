# Debian packages, in groups; scripts/packages lists them. Whatever needs a group has needs-GROUP as
# an order-only prerequisite, which names any package that is missing.
GROUPS := build demo test lint bench fuzz
NEEDS := $(addprefix needs-,$(GROUPS))
OTHER_GOALS := $(filter-out deps clean,$(MAKECMDGOALS))

.PHONY: deps $(NEEDS)

deps: ## install missing Debian packages: for the other targets named, or else for all
	@scripts/deps install $(if $(OTHER_GOALS),build $(filter $(GROUPS),$(OTHER_GOALS)),$(GROUPS))

# Waiting for these two is what makes `make -j deps test` and `make -j clean all` work.
$(NEEDS): needs-%: | $(filter deps clean,$(MAKECMDGOALS))
	@CC='$(CC)' CPPFLAGS='$(CPPFLAGS) $(CFLAGS)' scripts/deps check $*

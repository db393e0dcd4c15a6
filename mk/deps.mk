# Debian packages, in groups; scripts/packages lists them. Whatever needs a group has needs-GROUP as
# an order-only prerequisite, which names any package that is missing.
GROUPS := $(sort $(shell sed 's/[^a-z0-9,-].*//; s/,/ /g' scripts/packages))
NEEDS := $(addprefix needs-,$(GROUPS))
OTHER_GOALS := $(filter-out deps clean,$(MAKECMDGOALS))

# A target needs the group of its own name, if there is one, and these.
GROUPS_test-portable := test
GROUPS_test-release := deb
WANTED := build $(filter $(GROUPS),$(OTHER_GOALS)) $(foreach goal,$(OTHER_GOALS),$(GROUPS_$(goal)))

.PHONY: deps $(NEEDS)

deps: ## install missing Debian packages: for the other targets named, or else for all
	@V=$(V) scripts/deps install $(if $(OTHER_GOALS),$(WANTED),$(GROUPS))

# Waiting for these two is what makes `make -j deps test` and `make -j clean all` work.
$(NEEDS): needs-%: | $(filter deps clean,$(MAKECMDGOALS))
	@CC='$(CC)' CPPFLAGS='$(CPPFLAGS) $(CFLAGS)' scripts/deps check $*

# Installing. The paths reach the shell through the environment, so any character may be in them.
export TARGET_ROOT = $(DESTDIR)$(PREFIX)

# What is installed, by its path below both $(BUILD) and the prefix.
INSTALLED = $(patsubst $(BUILD)/%,%,$(COMMANDS) $(PRIVATE)/worker $(PRIVATE)/liballocrec.so)
MANUAL = $(foreach page,$(notdir $(wildcard man/*.[1-8])),man$(subst .,,$(suffix $(page)))/$(page))

.PHONY: install uninstall

install: all ## install under PREFIX (/usr/local); DESTDIR is honoured
	@set -e; for file in $(INSTALLED); do \
	    install -D -m 755 $(BUILD)/$$file "$$TARGET_ROOT/$$file"; done
	@set -e; for page in $(MANUAL); do \
	    install -D -m 644 man/$${page#*/} "$$TARGET_ROOT/share/man/$$page"; done
	@echo "Installed in $$TARGET_ROOT"

uninstall: ## remove what install put there
	@set -e; for file in $(INSTALLED) $(addprefix share/man/,$(MANUAL)); do \
	    $(RM) "$$TARGET_ROOT/$$file"; done
	@[ ! -d "$$TARGET_ROOT/lib/allockit" ] || rmdir "$$TARGET_ROOT/lib/allockit"

# Installing. The paths reach the shell through the environment, so any character may be in them.
export DESTDIR PREFIX
export TARGET_ROOT = $(DESTDIR)$(PREFIX)

# What is installed, by its path below the prefix, which is also that below where it comes from.
PROGRAMS = $(patsubst $(BUILD)/%,%,$(COMMANDS) $(PRIVATE)/worker)
LIBRARIES = $(patsubst $(BUILD)/%,%,$(LIB) $(SHARED) $(PRELOADS) $(PRIVATE)/liballocrec.so \
    $(LAB_HEADERS) $(WORKER32)) lib/pkgconfig/allockit.pc
HEADERS = $(patsubst src/lib/%,%,$(shell find src/lib/include -name '*.h'))
MANUAL = $(foreach page,$(notdir $(wildcard man/*.[1-8])),share/man/man$(subst .,,$(suffix $(page)))/$(page))
BASH_COMPLETIONS = $(addprefix share/bash-completion/completions/,$(notdir $(COMMANDS)))
ZSH_COMPLETIONS := share/zsh/site-functions/_allockit
OWN_FOLDERS := include/allockit/course include/allockit lib/allockit

# $(call put,MODE,FILES,SOURCE): in SOURCE, $$file is each of FILES.
put = for file in $(2); do install -D -m $(1) $(3) "$$TARGET_ROOT/$$file" || exit; done

.PHONY: install uninstall

# ldconfig and packaging tools expect a soname of whatever lies in a library folder.
$(BUILD)/lib/liballockit-%.so: private LINK += -Wl,-soname,$(@F)

all: $(BUILD)/lib/pkgconfig/allockit.pc

$(BUILD)/lib/pkgconfig/allockit.pc: src/lib/allockit.pc.in src/lib/include/allockit/api.h | needs-build
	@mkdir -p $(@D)
	$(call say,GEN,$@)sed 's/@VERSION@/$(VERSION)/' $< >$@

install: all ## install under PREFIX (/usr/local); DESTDIR is honoured
	@$(call put,755,$(PROGRAMS),$(BUILD)/$$file)
	@$(call put,644,$(LIBRARIES),$(BUILD)/$$file)
	@$(call put,644,$(HEADERS),src/lib/$$file)
	@$(call put,644,$(MANUAL),man/$${file##*/})
	@$(call put,644,$(BASH_COMPLETIONS),completions/allockit.bash)
	@$(call put,644,$(ZSH_COMPLETIONS),completions/_allockit)
	@ln -sf $(SONAME) "$$TARGET_ROOT/lib/liballockit.so"
	@if [ -z "$$DESTDIR" ] && [ "$$PREFIX" = /usr/local ] && [ "$$(id -u)" = 0 ]; then ldconfig; fi
	@printf 'Installed in %s\n' "$$TARGET_ROOT"

uninstall: ## remove what install put there
	@for file in $(PROGRAMS) $(LIBRARIES) $(HEADERS) $(MANUAL) lib/liballockit.so \
	    $(BASH_COMPLETIONS) $(ZSH_COMPLETIONS); do \
	    $(RM) "$$TARGET_ROOT/$$file" || exit; done
	@for folder in $(OWN_FOLDERS); do \
	    [ ! -d "$$TARGET_ROOT/$$folder" ] || rmdir "$$TARGET_ROOT/$$folder" || exit; done

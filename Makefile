# `make help` lists the targets, and V=1 shows whole commands. All that is built goes under $(BUILD).
BUILD ?= build
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g

# Kept apart from CFLAGS, so that a CFLAGS given by the user does not lose them.
LANGUAGE := -std=c11 -D_GNU_SOURCE -Isrc/lib/include -Isrc/lib -Isrc
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla $(WERROR)
# Merged loads of fields that were just stored one by one stall until every earlier store is done.
CODE := -fPIC -fvisibility=hidden -ffunction-sections -fdata-sections -fno-tree-slp-vectorize
# $(call say,VERB,FILE) starts a command: it shows that line in the command's place, unless V=1 or -s.
SILENT := $(findstring s,$(firstword -$(MAKEFLAGS)))
say = $(if $(filter 1,$(V)),,@$(if $(SILENT),,printf '  %-4s %s\n' $(1) $(2);))
COMPILE = $(call say,CC,$<)$(CC) $(LANGUAGE) $(WARNINGS) $(CODE) -MMD -MP $(CPPFLAGS) $(CFLAGS)
LINK = $(call say,LD,$@)$(CC) $(CFLAGS) $(LDFLAGS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(1)))

LIB := $(BUILD)/lib/liballockit.a
HYBRID_BACKEND := $(call objects,src/lib/designs/hybrid/preload.c)
LIB_OBJECTS := $(filter-out $(HYBRID_BACKEND), \
    $(call objects,$(patsubst %,src/lib/%/*.c,base trace context heap designs designs/* course engine pass)))
LIB_LIBS := -lzstd -lz
CLI := $(BUILD)/obj/libcli.a
# Apart from liballockit, where its mem_sbrk could clash with a course's own.
LAB := $(BUILD)/obj/liblab.a
# What allocreplay and allocstat both know of a recorded process.
PROCESS := $(call objects,src/lib/account/*.c src/lib/predict/*.c)
# Apart from liballockit, which must not need elfutils.
SYMBOLS := $(BUILD)/obj/libsymbols.a
SYMBOLS_LIBS := -ldw -lelf -liberty -llzma
# What the commands load or run lies at ../lib/allockit from them, here and when installed.
PRIVATE := $(BUILD)/lib/allockit
COMMANDS := $(addprefix $(BUILD)/bin/,allocrec allocreplay allocstat)

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all clean demo help

all: $(COMMANDS) ## build the commands and libraries

include $(sort $(wildcard mk/*.mk)) tests/build.mk

$(BUILD)/obj/%.o: %.c | needs-build
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ $<

$(LIB): $(LIB_OBJECTS)
$(CLI): $(call objects,src/lib/cli/*.c)
$(LAB): $(call objects,src/lib/lab/*.c src/lib/lab/make/*.c)
$(SYMBOLS): $(call objects,src/lib/symbols/*.c)
$(LIB) $(CLI) $(LAB) $(SYMBOLS):
	@mkdir -p $(@D)
	$(call say,AR,$@)$(RM) $@ && $(AR) rcs $@ $^

$(BUILD)/bin/allocreplay: $(call objects,src/replay/*.c src/replay/*/*.c) $(PROCESS) $(CLI) $(LAB) $(LIB) | $(PRIVATE)/worker
$(BUILD)/bin/allocstat: $(call objects,src/analyze/*.c src/analyze/*/*.c) $(PROCESS) $(CLI) $(LAB) $(SYMBOLS) $(LIB) | $(PRIVATE)/worker
$(BUILD)/bin/allocstat: private OWN_LIBS := $(SYMBOLS_LIBS)
$(BUILD)/bin/allocreplay $(BUILD)/bin/allocstat:
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(OWN_LIBS) -ljansson $(LIB_LIBS) -lm -pthread

# Bound at start-up, so that no symbol look-up falls inside a measurement.
$(PRIVATE)/worker: $(call objects,src/lib/pass/worker/*.c) $(LAB) $(LIB)
	@mkdir -p $(@D)
	$(LINK) -Wl,-z,now,--export-dynamic -o $@ $^ -pthread

demo: all | needs-demo ## record, replay and analyze a real program
	@scripts/demo $(BUILD)

clean: ## remove everything that was built
	$(RM) -r $(BUILD)

help: ## list the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 16

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

# What a malloc-lab solution needs: the headers that it is compiled against, and a worker of its width.
LAB_HEADERS := $(patsubst src/lib/lab/headers/%,$(PRIVATE)/%,$(wildcard src/lib/lab/headers/*.h))

$(BUILD)/bin/allocreplay $(BUILD)/bin/allocstat: | $(LAB_HEADERS)

$(LAB_HEADERS): $(PRIVATE)/%: src/lib/lab/headers/%
	@mkdir -p $(@D)
	$(call say,CP,$@)cp $< $@

# The worker as 32-bit code. It is only compiled here, which needs no 32-bit libraries; a command
# links it when a solution calls for it. So they may be installed after allockit, or never.
# With -malign-double, the structs in the exchange are laid out as in 64-bit code.
NARROW_FLAGS := -m32 -malign-double -fno-lto -fno-sanitize=all \
    -idirafter /usr/include/x86_64-linux-gnu -idirafter src/lib/lab/stubs
NARROW_SOURCES := $(wildcard $(patsubst %,src/lib/%.c,pass/worker/* pass/guard pass/packed pass/touches base/* \
    engine/engine engine/occupancy engine/pattern engine/verifier heap/heap heap/inspect \
    heap/spec designs/catalog designs/system lab/checkers lab/globals lab/memory lab/pages lab/solution))
# Empty for another processor. Before `make deps` has installed a compiler, the target is this machine.
WORKER32 := $(if $(filter x86_64%,$(or $(shell $(CC) -dumpmachine 2>/dev/null),$(shell uname -m))),$(PRIVATE)/worker32.a)

$(BUILD)/bin/allocreplay $(BUILD)/bin/allocstat: | $(WORKER32)

$(BUILD)/obj/narrow/%.o: %.c | needs-build
	@mkdir -p $(@D)
	$(COMPILE) $(NARROW_FLAGS) -c -o $@ $<

# Appended with q, since some of the files have the same name.
$(PRIVATE)/worker32.a: $(NARROW_SOURCES:%.c=$(BUILD)/obj/narrow/%.o)
	@mkdir -p $(@D)
	$(call say,AR,$@)$(RM) $@ && $(AR) qcs $@ $^

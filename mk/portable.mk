# The code for targets other than x86-64: run here through AK_PORTABLE, and compiled for aarch64.
PORTABLE_UNITS := $(patsubst %.c,$(BUILD)/portable/%,$(wildcard tests/unit/test_reader*.c))
PORTABLE_SUITES := $(patsubst %,tests/cli/%.bats,record record-stacks reading)
CROSS_SOURCES = $(filter-out src/record/inject/x86_64/% src/lib/preload/locked.c,$(shell find src -name '*.c'))
CROSS_LINKED = $(PRIVATE)/worker $(PRELOADS)

.PHONY: test-portable cross

test-portable: | needs-build needs-test ## test the recorder and the reader without their x86-64 code
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/portable CPPFLAGS='$(CPPFLAGS) -DAK_PORTABLE' \
	    all test-programs $(PORTABLE_UNITS)
	@tests/run $(BUILD)/portable $(PORTABLE_SUITES) $(PORTABLE_UNITS)

# Debian has aarch64 builds of the other libraries only for a system that adds that architecture.
# Their headers are the same everywhere, but for libunwind's, which UNW_REMOTE_ONLY pins to the host's.
# locked.c is compiled once for each of the libraries that are linked.
cross: | needs-build needs-cross ## compile for aarch64, and link what needs only the C library
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/cross CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar \
	    CPPFLAGS="-DUNW_REMOTE_ONLY -idirafter /usr/include/$$($(CC) -print-multiarch)" \
	    CFLAGS=-O0 LDFLAGS= WERROR=-Werror \
	    $(CROSS_SOURCES:%.c=$(BUILD)/cross/obj/%.o) $(CROSS_LINKED:$(BUILD)/%=$(BUILD)/cross/%)
	@echo "Compiled for aarch64: src/ but for the x86-64 unwinder, against this machine's libunwind headers."
	@echo "Linked: $(notdir $(CROSS_LINKED))"

# The programs of record-processes.bats and record-terminal.bats.
PROCESS_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/programs/processes/*.c))

test-programs: $(PROCESS_PROGRAMS)

$(PROCESS_PROGRAMS): $(BUILD)/%: %.c | needs-test
	@mkdir -p $(@D)
	$(CC) -std=c11 $(RECORDED_FLAGS) -o $@ $<

# The programs that tests/cli/record-faults.bats and record-refusals.bats record.
FAULTY := $(BUILD)/tests/programs/faults

test-programs: $(patsubst tests/programs/faults/%.c,$(FAULTY)/%,$(wildcard tests/programs/faults/*.c))

$(FAULTY)/%: tests/programs/faults/%.c tests/programs/faults/find_ring.h src/record/protocol/ring.h | needs-test
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) $(RECORDED_FLAGS) -o $@ $<

# The programs of compare.bats and threads.bats.
COMPARE := $(BUILD)/tests/programs/compare

.PHONY: compare-programs
test-programs: compare-programs
compare-programs: $(addprefix $(COMPARE)/,subject subject-cxx libwitness.so libhider.so)

$(COMPARE)/%: tests/programs/compare/%.c
	@mkdir -p $(@D)
	$(CC) -std=c11 $(RECORDED_FLAGS) -o $@ $<

$(COMPARE)/subject-cxx: tests/programs/compare/subject.c
	@mkdir -p $(@D)
	$(CC) -std=c11 $(RECORDED_FLAGS) -o $@ $< -Wl,--no-as-needed -lstdc++

$(COMPARE)/lib%.so: tests/programs/compare/%.c
	@mkdir -p $(@D)
	$(CC) -std=c11 $(RECORDED_FLAGS) -shared -fPIC -o $@ $<

# The programs of sites.bats and stat.bats.
SITES := $(BUILD)/tests/programs/sites

.PHONY: sites-programs
test-programs: sites-programs
sites-programs: $(addprefix $(SITES)/,planted scatter handoff wrapped wrapped-bare)

$(SITES)/%: tests/programs/sites/%.c | needs-test
	@mkdir -p $(@D)
	$(CC) -std=c11 $(RECORDED_FLAGS) -o $@ $<

$(SITES)/wrapped: tests/programs/sites/wrapped.cpp | needs-test
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(RECORDED_FLAGS) -o $@ $<

$(SITES)/wrapped-bare: $(SITES)/wrapped
	objcopy --strip-debug $< $@

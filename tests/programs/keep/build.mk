# The programs of keep.bats.
KEEP := $(BUILD)/tests/programs/keep
TEST_PROGRAMS += $(KEEP)/service $(KEEP)/plugin.so $(KEEP)/meddler.so

$(KEEP)/%.so: tests/programs/keep/%.c
	$(BUILD_C)

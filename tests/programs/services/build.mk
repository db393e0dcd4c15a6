# The programs of parts-of-a-run.bats.
TEST_PROGRAMS += $(addprefix $(BUILD)/tests/programs/services/,sessions libswitcher.so)

$(BUILD)/tests/programs/services/lib%.so: tests/programs/services/%.c
	$(BUILD_C)

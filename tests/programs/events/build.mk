# The programs of record-events.bats.
EVENTS := $(BUILD)/tests/programs/events

TEST_PROGRAMS += $(addprefix $(EVENTS)/,mapper threads libplugin.so)

$(EVENTS)/libplugin.so: tests/programs/events/plugin.c
	$(BUILD_C)

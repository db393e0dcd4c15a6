# The tests. tests/run runs what this builds and counts the results.
UNITS := $(patsubst tests/unit/%.c,$(BUILD)/tests/unit/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(call objects,tests/unit/support/*.c)
SANITIZERS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

include $(sort $(wildcard tests/*/build.mk tests/programs/*/build.mk))

.PHONY: test units sanitized-units test-programs

test: all units sanitized-units test-programs | needs-test ## run all tests
	@tests/run $(BUILD)

units: $(UNITS)

# The library once more, under ASan and UBSan and with its internal checks on.
sanitized-units: | needs-build needs-test
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZERS) -DAK_CHECKED' units

$(call objects,tests/unit/*.c) $(UNIT_SUPPORT): | needs-test

$(BUILD)/tests/unit/%: $(BUILD)/obj/tests/unit/%.o $(UNIT_SUPPORT) $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ -lcmocka $(LIB_LIBS)

# The unit tests: as built, under ASan and UBSan, and one under ThreadSanitizer.
UNITS := $(patsubst tests/unit/%.c,$(BUILD)/tests/unit/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(call objects,tests/unit/support/*.c)

.PHONY: units sanitized-units

units: $(UNITS)

# The library once more, with its internal checks on.
sanitized-units: | needs-build needs-test
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZERS) -DAK_CHECKED' units

$(call objects,tests/unit/*.c) $(UNIT_SUPPORT): | needs-test

$(BUILD)/tests/unit/%: $(BUILD)/obj/tests/unit/%.o $(UNIT_SUPPORT) $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $(filter %.o,$^) $(LIB) -lcmocka $(LIB_LIBS)

$(BUILD)/tests/unit/test_account_blocks: $(call objects,src/lib/account/blocks.c src/lib/account/pages.c)
$(BUILD)/tests/unit/test_blocks: $(call objects,src/record/collect/blocks.c)

# hybrid's stress test under ThreadSanitizer, with only the sources that it needs.
RACES := $(BUILD)/tests/races/test_hybrid_threads
RACE_SOURCES := tests/unit/test_hybrid_threads.c \
    $(filter-out %/preload.c,$(wildcard src/lib/designs/hybrid/*.c)) \
    $(patsubst %,src/lib/base/%.c,error memory system table tree) \
    $(patsubst %,src/lib/heap/%.c,heap index inspect list)
THREAD_SANITIZER := -O1 -g -fsanitize=thread

test-programs: $(RACES)

$(BUILD)/obj/races/%.o: %.c | needs-build needs-test
	@mkdir -p $(@D)
	$(COMPILE) $(THREAD_SANITIZER) -c -o $@ $<

$(RACES): $(RACE_SOURCES:%.c=$(BUILD)/obj/races/%.o)
	@mkdir -p $(@D)
	$(LINK) $(THREAD_SANITIZER) -Wl,--gc-sections -o $@ $^ -lcmocka -pthread

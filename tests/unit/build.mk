# hybrid's stress test under ThreadSanitizer, with only the sources that it needs.
RACES := $(BUILD)/tests/races/test_hybrid_threads
RACE_SOURCES := tests/unit/test_hybrid_threads.c \
    $(filter-out %/preload.c,$(wildcard src/lib/designs/hybrid/*.c)) $(patsubst %,src/lib/base/%.c,error memory system table tree) \
    $(patsubst %,src/lib/heap/%.c,heap index inspect list mmapped region)
THREAD_SANITIZER := -O1 -g -fsanitize=thread

test-programs: $(RACES)

$(BUILD)/obj/races/%.o: %.c | needs-build needs-test
	@mkdir -p $(@D)
	$(COMPILE) $(THREAD_SANITIZER) -c -o $@ $<

$(RACES): $(RACE_SOURCES:%.c=$(BUILD)/obj/races/%.o)
	@mkdir -p $(@D)
	$(LINK) $(THREAD_SANITIZER) -Wl,--gc-sections -o $@ $^ -lcmocka -pthread

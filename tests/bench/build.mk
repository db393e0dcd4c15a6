# The benchmarks. `make bench ONLY=reader` runs some of them; tests/bench/run has the names.
BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))

.PHONY: bench

bench: all $(BENCH_PROGRAMS) $(BUILD)/tests/programs/keep/service $(BUILD)/tests/tools/dump-context | needs-bench ## run the benchmarks, or those named in ONLY
	@tests/bench/run $(BUILD) $(ONLY)

$(filter-out %/shapes,$(BENCH_PROGRAMS)): $(BUILD)/%: $(BUILD)/obj/%.o $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LIB_LIBS)

# Every malloc and free that shapes.c calls must reach the allocator. It needs none of our libraries.
$(BUILD)/tests/bench/shapes: tests/bench/shapes.c | needs-build
	@mkdir -p $(@D)
	$(COMPILE) -fno-builtin -pthread $(LDFLAGS) -o $@ $<
